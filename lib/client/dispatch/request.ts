/** One op that a call wants run, and how it went. It holds no memory for its output until its turn comes. */

import type { Failure } from '../../base/errors.js';
import { CompressdevError } from '../../base/errors.js';
import type { Flush, OpStatus } from '../../model/status.js';
import type { Stream } from '../../model/stream.js';
import type { Plan } from './plan.js';

export const NO_BYTES: Buffer = Buffer.alloc(0);
/** As `room`: whatever the handle's `bound` says. */
export const BOUND = -1;

const MESSAGES: Partial<Record<Failure, string>> = {
  truncated: 'the compressed data ends too soon',
  corrupt: 'the data is damaged, or is not in this format',
  'checksum-mismatch': 'the data does not match its checksum',
  'need-dictionary': 'the data needs a dictionary other than the one given, if any',
  'window-too-large': "the data needs a larger window than the device's",
};

export function failure(reason: Failure): CompressdevError {
  return new CompressdevError(reason, MESSAGES[reason] ?? `the device failed with ${reason}`);
}

/** Where a request waits. */
export interface RequestQueue {
  schedule(): void;
  complete(request: Request): void;
}

export class Request {
  readonly plan: Plan;
  readonly src: Uint8Array;
  readonly flush: Flush;
  readonly room: number;
  readonly stream: Stream | undefined;
  /** False if only the count of the output is wanted. */
  keepOutput = true;
  /** Whether the output is expected to fill `room` exactly, so that it can be written in its place. */
  exact = false;
  cancelled = false;
  channel: RequestQueue | undefined;
  next: Request | undefined;
  /** Called once it is done, and never from inside another call. */
  resume: (() => void) | undefined;

  done = false;
  /** Why it could not be run at all. */
  error: unknown;
  status: OpStatus = 'not-processed';
  reason: Failure | undefined;
  consumed = 0;
  produced = 0;
  endOfStream = false;
  output = NO_BYTES;

  constructor(plan: Plan, src: Uint8Array, flush: Flush, room: number, stream?: Stream) {
    this.plan = plan;
    this.src = src;
    this.flush = flush;
    this.room = room;
    this.stream = stream;
  }

  /** Throws unless it succeeded, or is a stream's and only ran out of room. */
  check(): this {
    if (this.reason !== undefined) throw failure(this.reason);
    return this;
  }
}
