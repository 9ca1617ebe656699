/** An operation: what to do, to which bytes, and how it went. */

import type { PrivXform } from '../device/handles.js';
import type { Stream } from '../device/stream.js';
import { CompressdevError } from '../errors.js';
import type { Mbuf } from './mbuf.js';
import type { OpPool } from './op-pool.js';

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

/** Why an op that was taken failed. */
export const FAILURES = [
  'truncated',
  'corrupt',
  'need-dictionary',
  'window-too-large',
  'checksum-mismatch',
  'out-of-space',
  'buffer-detached',
  'out-of-memory',
  'block-too-late',
  'op-too-large',
  'codec-error',
  'device-fault',
] as const;
export type Failure = (typeof FAILURES)[number];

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
  | 'bad-buffer'
  | 'out-of-bounds'
  | 'over-2gib-limit'
  | 'overlap'
  | 'chain-unsupported'
  | 'bad-checksum-input'
  | 'bad-digest'
  | 'not-shared';

/** How an op went, on whichever thread dequeues it. */
export class OpResult {
  status: OpStatus = 'not-processed';
  reason: Failure | Refusal | undefined;
  consumed = 0;
  produced = 0;
  endOfStream = false;
  /** A decoder with flush `block` has stopped between two blocks. The stream's `bitPosition` says where. */
  blockBoundary = false;
  outputChecksum = 0;
  outputChecksumHigh = 0;
}

export class Op extends OpResult {
  privXform: PrivXform | undefined;
  stream: Stream | undefined;
  src: Mbuf | Uint8Array | undefined;
  dst: Mbuf | Uint8Array | undefined;
  srcOffset = 0;
  /** `undefined` means all the rest. */
  srcLength: number | undefined;
  dstOffset = 0;
  flush: Flush = 'final';
  inputChecksum: number | undefined;
  inputChecksumHigh: number | undefined;
  digest: Uint8Array | undefined;
  user: unknown;
  /** The pool's `userSize` bytes. The library never touches them. */
  readonly userData: Uint8Array;

  /** @internal */ readonly pool: OpPool;
  /** @internal */ allocated = false;
  /** @internal */ inflight = false;
  /** @internal */ mark = 0;

  /** @internal */
  constructor(pool: OpPool, userData: Uint8Array) {
    super();
    this.pool = pool;
    this.userData = userData;
  }

  get type(): 'stateless' | 'stateful' {
    return this.stream ? 'stateful' : 'stateless';
  }

  /** Returns the op to its pool. Its mbufs are not freed. */
  free(): void {
    this.checkFreeable();
    this.allocated = false;
    this.#dropReferences();
    this.pool.put(this);
  }

  /** @internal */
  checkFreeable(): void {
    if (!this.allocated) throw new CompressdevError('double-free', 'this op is already free');
    if (this.inflight) throw new CompressdevError('in-flight', 'this op is in flight; dequeue it before freeing it');
  }

  /** @internal */
  revive(): void {
    this.allocated = true;
    this.#dropReferences();
    this.srcOffset = 0;
    this.srcLength = undefined;
    this.dstOffset = 0;
    this.flush = 'final';
    this.inputChecksum = undefined;
    this.inputChecksumHigh = undefined;
    this.clearResult('not-processed', undefined);
  }

  /** @internal */
  clearResult(status: OpStatus, reason: Refusal | undefined): void {
    this.status = status;
    this.reason = reason;
    this.consumed = 0;
    this.produced = 0;
    this.endOfStream = false;
    this.blockBoundary = false;
    this.outputChecksum = 0;
    this.outputChecksumHigh = 0;
  }

  #dropReferences(): void {
    this.privXform = undefined;
    this.stream = undefined;
    this.src = undefined;
    this.dst = undefined;
    this.digest = undefined;
    this.user = undefined;
  }
}
