/** A device's counters. */

export class Counters {
  enqueued = 0;
  dequeued = 0;
  /** Ops refused as invalid. A full queue is not an error. */
  enqueueErrors = 0;
  /** Ops that came back failed. Running out of room in a stream is not a failure. */
  dequeueErrors = 0;
  bytesIn = 0;
  bytesOut = 0;
}

/** Some drivers add counters of their own. */
export type Stats = Readonly<Counters> & Readonly<Record<string, number>>;
