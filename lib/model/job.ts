/** An op as a driver sees it: checked, and out of the caller's reach. One job serves each slot of a queue. */

import type { Failure } from '../base/errors.js';
import { Extent } from '../memory/extent.js';
import type { Handle } from './handles.js';
import type { Op, OpResult } from './op.js';
import type { Session } from './session.js';
import type { Flush, OpStatus } from './status.js';

export const MAX_DIGEST_BYTES = 32;
const STATUS_OF: Partial<Record<Failure, OpStatus>> = {
  'out-of-space': 'out-of-space-terminated',
  'checksum-mismatch': 'checksum-failed',
};

export class Job {
  readonly slot: number;
  session!: Session;
  readonly src = new Extent();
  readonly dst = new Extent();
  flush: Flush = 'final';
  /** Checksums to carry on from, as signed 32-bit values. */
  inputChecksum: number | undefined;
  inputChecksumHigh: number | undefined;

  status: OpStatus = 'not-processed';
  reason: Failure | undefined;
  consumed = 0;
  produced = 0;
  endOfStream = false;
  /** At a block boundary, the bits of the last byte consumed that come after it; otherwise -1. */
  unusedBits = -1;
  /** The checksums may be signed or unsigned; the op gets them unsigned. */
  checksum = 0;
  checksumHigh = 0;
  /** Whether `digest` holds this job's hash. */
  hasDigest = false;
  #digest: Uint8Array | undefined;

  /** @internal As on the op. */ historyLength = 0;
  /** @internal As on the op. */ readsMembers = false;
  /** @internal As on the op. */ isSlow = false;
  /** @internal */ faultKind = 0;
  /** @internal As on the op. */ detail: string | undefined;
  /** @internal */ op: Op | undefined;
  /** @internal */ handle: Handle | undefined;
  /** @internal */ digestTarget: Uint8Array | undefined;

  /** @internal */
  constructor(slot: number) {
    this.slot = slot;
  }

  get digest(): Uint8Array {
    this.#digest ??= new Uint8Array(MAX_DIGEST_BYTES);
    return this.#digest;
  }

  /** Sets the result, with no checksum, digest or end of stream. */
  finish(status: OpStatus, consumed: number, produced: number, reason?: Failure): void {
    this.status = status;
    this.reason = reason;
    this.consumed = consumed;
    this.produced = produced;
    this.endOfStream = false;
    this.unusedBits = -1;
    this.faultKind = 0;
    this.detail = undefined;
    this.checksum = 0;
    this.checksumHigh = 0;
    this.hasDigest = false;
  }

  /** Sets a result with nothing consumed or produced, and the status that goes with `reason`. */
  fail(reason: Failure): void {
    this.finish(STATUS_OF[reason] ?? 'error', 0, 0, reason);
  }
}

/** @internal */
export function copyResult(job: Job, op: OpResult): void {
  op.status = job.status;
  op.reason = job.reason;
  op.consumed = job.consumed;
  op.produced = job.produced;
  op.endOfStream = job.endOfStream;
  op.faultKind = job.faultKind;
  op.detail = job.detail;
  op.blockBoundary = job.unusedBits >= 0;
  op.outputChecksum = job.checksum >>> 0;
  op.outputChecksumHigh = job.checksumHigh >>> 0;
}
