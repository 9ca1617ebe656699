/** The words in which an op is flushed, and in which its result is given. */

import type { Failure } from '../base/errors.js';
import type { BufferRefusal } from '../memory/extent.js';

export const FLUSHES = ['none', 'sync', 'full', 'final', 'partial', 'block'] as const;
export type Flush = (typeof FLUSHES)[number];

export const STATUSES = [
  'not-processed',
  'success',
  'invalid-args',
  'invalid-state',
  'error',
  'out-of-space-terminated',
  'out-of-space-recoverable',
  'checksum-failed',
] as const;
export type OpStatus = (typeof STATUSES)[number];

/** Why an op was not taken. */
export type Refusal =
  | 'device-not-started'
  | 'op-in-flight'
  | 'op-freed'
  | 'bad-handle'
  | 'handle-freed'
  | 'handle-in-use'
  | 'stream-failed'
  | 'stream-finishing'
  | 'bad-flush'
  | BufferRefusal
  | 'overlap'
  | 'chain-unsupported'
  | 'bad-checksum-input'
  | 'bad-digest'
  | 'not-shared';

/** The part of a job's result that moves a stream on. */
export interface JobResult {
  readonly status: OpStatus;
  readonly reason: Failure | undefined;
  readonly consumed: number;
  readonly produced: number;
  readonly endOfStream: boolean;
  readonly unusedBits: number;
}
