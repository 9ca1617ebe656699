/** An op as a driver sees it: checked, and out of the caller's reach. One job serves each slot of a queue. */

import type { Session } from '../device/driver.js';
import type { Handle } from '../device/handles.js';
import { Extent } from '../memory/extent.js';
import type { Failure, Flush, Op, OpStatus } from '../memory/op.js';

const MAX_DIGEST_BYTES = 32;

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
  /** Signed or unsigned; the op gets them unsigned. */
  checksum = 0;
  checksumHigh = 0;
  /** Whether `digest` holds this job's hash. */
  hasDigest = false;
  #digest: Uint8Array | undefined;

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
    this.checksum = 0;
    this.checksumHigh = 0;
    this.hasDigest = false;
  }

  fail(reason: Failure): void {
    this.finish('error', 0, 0, reason);
  }
}
