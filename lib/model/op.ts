/** An operation: what to do, to which bytes, and how it went. */

import type { Failure } from '../base/errors.js';
import { CompressdevError } from '../base/errors.js';
import type { Mbuf } from '../memory/mbuf.js';
import type { Pool } from '../memory/pool.js';
import type { PrivXform } from './handles.js';
import type { Flush, OpStatus, Refusal } from './status.js';
import type { Stream } from './stream.js';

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
  /** @internal After `corrupt`, which of `DEFLATE_FAULTS` it was, if the codec said. */
  faultKind = 0;
  /**
   * @internal After a failure, the codec's own words for it. After a success, the device's failure that the host made
   * up for.
   */
  detail: string | undefined;
}

export class Op extends OpResult {
  privXform: PrivXform | undefined;
  stream: Stream | undefined;
  src: Mbuf | Uint8Array | undefined;
  dst: Mbuf | Uint8Array | undefined;
  srcOffset = 0;
  /** The length of the input. `undefined` means all of `src` from `srcOffset` on. */
  srcLength: number | undefined;
  dstOffset = 0;
  flush: Flush = 'final';
  inputChecksum: number | undefined;
  inputChecksumHigh: number | undefined;
  digest: Uint8Array | undefined;
  user: unknown;
  /** The pool's `userSize` bytes. The library never touches them. */
  readonly userData: Uint8Array;

  /** @internal For a handle that takes history: how much of the source is history, and not to be compressed. */
  historyLength = 0;
  /** @internal For a handle that takes members: the op decodes all the sound gzip members that fit, or none. */
  readsMembers = false;
  /** @internal The op is stateless, and so slow that it keeps away from workers that hold streams of messages. */
  isSlow = false;
  /** @internal */ readonly pool: Pool<Op>;
  /** @internal */ allocated = false;
  /** @internal */ inflight = false;
  /** @internal */ mark = 0;

  /** @internal */
  constructor(pool: Pool<Op>, userData: Uint8Array) {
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
    this.historyLength = 0;
    this.readsMembers = false;
    this.isSlow = false;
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
