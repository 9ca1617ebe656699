/** One op that a call wants run, and how it went. It holds no memory for its output until its turn comes. */

import type { Failure } from '../../base/errors.js';
import { CompressdevError } from '../../base/errors.js';
import type { Flush, OpStatus } from '../../model/status.js';
import type { Stream } from '../../model/stream.js';
import { NO_BYTES } from './buffers.js';
import type { Plan } from './plan.js';

/** As `room`: whatever the handle's `bound` says. */
export const BOUND = -1;

const MESSAGES: Partial<Record<Failure, string>> = {
  truncated: 'the compressed data ends too soon',
  corrupt: 'the data is damaged, or is not in this format',
  'checksum-mismatch': 'the data does not match its checksum',
  'need-dictionary': 'the data needs a dictionary other than the one given, if any',
  'buffer-detached': 'the input was transferred or shrunk before it had been read',
  'window-too-large': "the data needs a larger window than the device's",
};

export function failure(reason: Failure, cause?: Error): CompressdevError {
  const message = MESSAGES[reason] ?? `the device failed with ${reason}`;
  return cause
    ? new CompressdevError(reason, `${message}: ${cause.message}`, { cause })
    : new CompressdevError(reason, message);
}

/** Where a request waits. */
export interface RequestQueue {
  schedule(): void;
  /** Runs it now if that is quick, and otherwise schedules it. */
  hasten(request: Request): void;
  complete(request: Request): void;
}

export class Request {
  readonly plan: Plan;
  /** Let go of once it is done. */
  src: Uint8Array;
  readonly length: number;
  /** How much of `src` is history. */
  historyLength = 0;
  readonly flush: Flush;
  readonly room: number;
  readonly stream: Stream | undefined;
  /** False if only the count of the output is wanted. */
  keepOutput = true;
  /** Whether the output is expected to fill `room` exactly, so that it can be written in its place. */
  exact = false;
  /** Room of the caller's, in place of `room` and `output`. */
  into: Uint8Array | undefined;
  cancelled = false;
  channel: RequestQueue | undefined;
  next: Request | undefined;
  /** Called once it is done, and never from inside another call. */
  resume: (() => void) | undefined;
  /** The same, for an owner that is not waiting for it. It is called first. */
  onDone: (() => void) | undefined;

  done = false;
  /** Why it could not be run at all. */
  error: unknown;
  status: OpStatus = 'not-processed';
  reason: Failure | undefined;
  faultKind = 0;
  /** Of a `device-fault`. */
  cause: Error | undefined;
  consumed = 0;
  produced = 0;
  endOfStream = false;
  output = NO_BYTES;

  constructor(plan: Plan, src: Uint8Array, flush: Flush, room: number, stream?: Stream) {
    this.plan = plan;
    this.src = src;
    this.length = src.length;
    this.flush = flush;
    this.room = room;
    this.stream = stream;
  }

  /** Throws unless it succeeded, or is a stream's and only ran out of room. */
  check(): this {
    if (this.error !== undefined) throw this.error;
    if (this.reason !== undefined) throw failure(this.reason, this.cause);
    return this;
  }
}
