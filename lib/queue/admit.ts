/** The checks that an op passes once, whatever the driver. */

import { isUint8Array } from 'node:util/types';
import { overlaps } from '../memory/overlap.js';
import { type Handle, PrivXform } from '../model/handles.js';
import type { Job } from '../model/job.js';
import type { Op } from '../model/op.js';
import type { SessionTable } from '../model/session-table.js';
import type { Flush, OpStatus, Refusal } from '../model/status.js';
import { Stream } from '../model/stream.js';

const STATE_REFUSALS: readonly Refusal[] = [
  'device-not-started',
  'op-in-flight',
  'op-freed',
  'handle-in-use',
  'stream-failed',
];

export function statusOf(refusal: Refusal): OpStatus {
  return STATE_REFUSALS.includes(refusal) ? 'invalid-state' : 'invalid-args';
}

/** Fills `job` from `op`, or says why not. Nothing but the job is changed. */
export function admit(op: Op, job: Job, table: SessionTable): Refusal | undefined {
  if (op.inflight) return 'op-in-flight';
  if (!op.allocated) return 'op-freed';
  const { privXform, stream, flush } = op;
  let handle: Handle;
  if (stream == null && privXform instanceof PrivXform) handle = privXform;
  else if (privXform == null && stream instanceof Stream) handle = stream;
  else return 'bad-handle';
  if (handle.table !== table) return 'bad-handle';
  if (handle.freed) return 'handle-freed';
  if (handle.inflight > 0 && !handle.shareable) return 'handle-in-use';
  if (stream?.progress.failure !== undefined) return 'stream-failed';
  if (flush !== 'final' && !takesFlush(handle, flush)) return 'bad-flush';

  const { src, dst } = job;
  const refusal = src.resolve(op.src, op.srcOffset, op.srcLength) ?? dst.resolve(op.dst, op.dstOffset, undefined);
  if (refusal !== undefined) return refusal;
  if (!(src.contiguous && dst.contiguous) && !takesChains(handle, job)) return 'chain-unsupported';
  if (overlaps(src, dst)) return 'overlap';
  if (
    stream != null &&
    stream.progress.finishing >= 0 &&
    (flush !== 'final' || src.length > stream.progress.finishing)
  ) {
    return 'stream-finishing';
  }

  const { inputChecksum, inputChecksumHigh } = op;
  if ((inputChecksum !== undefined || inputChecksumHigh !== undefined) && !takesChecksumInput(handle, op)) {
    return 'bad-checksum-input';
  }
  if (handle.digestBytes > 0 && !hasRoomForDigest(handle, op)) return 'bad-digest';

  job.op = op;
  job.handle = handle;
  job.session = handle.session;
  job.flush = flush;
  job.historyLength = op.historyLength;
  job.readsMembers = op.readsMembers;
  job.isSlow = op.isSlow;
  job.inputChecksum = inputChecksum === undefined ? undefined : inputChecksum | 0;
  job.inputChecksumHigh = inputChecksumHigh === undefined ? undefined : inputChecksumHigh | 0;
  job.digestTarget = op.digest;
  // A driver that forgets to give a result must not pass off the last op's.
  job.finish('error', 0, 0, 'device-fault');
  return undefined;
}

function takesFlush(handle: Handle, flush: Flush): boolean {
  if (flush === 'partial' || flush === 'block') {
    const ownTable = handle.xform.type === 'compress' && handle.xform.huffman === 'static';
    return handle instanceof Stream && !ownTable && handle.features.has(`flush-${flush}`);
  }
  if (flush !== 'none' && flush !== 'sync' && flush !== 'full') return false;
  const { type, format } = handle.xform;
  if (handle instanceof Stream)
    return flush !== 'full' || type === 'decompress' || handle.algorithm.formats[format].hasFullFlush !== false;
  if (handle.xform.huffman === 'canned') return flush === 'none' && handle.xform.type === 'decompress';
  if (handle.xform.type === 'decompress') return flush === 'none' || handle.features.has('full-flush');
  // A wrapper has a header and a trailer, so its pieces could not be joined.
  return flush === 'full' && handle.xform.format === 'raw' && handle.features.has('full-flush');
}

function takesChains(handle: Handle, { src, dst }: Job): boolean {
  return handle.features.has(src.contiguous ? 'lb-in-sgl-out' : dst.contiguous ? 'sgl-in-lb-out' : 'sgl-in-sgl-out');
}

function isChecksum(value: number | undefined): boolean {
  return value === undefined || (typeof value === 'number' && value >>> 0 === value);
}

/** A stream carries its own checksum, and an xxHash value cannot be resumed. */
function takesChecksumInput(handle: Handle, op: Op): boolean {
  const { checksum } = handle.xform;
  if (handle instanceof Stream || checksum === 'none' || checksum === 'xxhash32') return false;
  return handle.features.has('multi-pkt-checksum') && isChecksum(op.inputChecksum) && isChecksum(op.inputChecksumHigh);
}

function hasRoomForDigest(handle: Handle, { digest, flush }: Op): boolean {
  if (digest === undefined) return handle instanceof Stream && flush !== 'final';
  return isUint8Array(digest) && digest.length >= handle.digestBytes;
}
