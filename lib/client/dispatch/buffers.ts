/** Buffers for results and for work. A result has memory of its own, where Node would cut it from a common pool. */

import { liveLength, sizeClassOf } from '../../memory/region.js';

export const NO_BYTES: Buffer = Buffer.alloc(0);

export function ownCopy(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/** Whether the view's memory has been transferred, which otherwise looks like being empty. */
export function isDetached(bytes: ArrayBufferView): boolean {
  try {
    if ((bytes instanceof Uint8Array ? liveLength(bytes) : bytes.byteLength) > 0) return false;
    return new Uint8Array(bytes.buffer, 0, 0).length !== 0;
  } catch {
    return true;
  }
}

const MIN_CLASS = 12;
const MAX_IDLE_BYTES = 6 << 20;
const idle: Buffer[][] = [];
let idleBytes = 0;
/** For each size class, the count of allocations at its latest. */
const usedAt = new Float64Array(33);
let allocations = 0;

/** A reused buffer of at least `length` bytes. It still holds old data, so it is never given to a caller. */
export function allocWorkBuffer(length: number): Buffer {
  const sizeClass = sizeClassOf(length, MIN_CLASS);
  usedAt[sizeClass] = ++allocations;
  const buffer = idle[sizeClass]?.pop();
  if (buffer === undefined) return Buffer.allocUnsafeSlow(1 << sizeClass);
  idleBytes -= buffer.length;
  return buffer;
}

export function freeWorkBuffer(buffer: Buffer): void {
  const sizeClass = sizeClassOf(buffer.length, MIN_CLASS);
  if (buffer.length !== 1 << sizeClass) return;
  while (idleBytes + buffer.length > MAX_IDLE_BYTES) if (!dropOlderThan(sizeClass)) return;
  idle[sizeClass] ??= [];
  idle[sizeClass].push(buffer);
  idleBytes += buffer.length;
}

/** Drops a buffer of the class that was used longest ago, or sizes that are no longer asked for would fill the pool. */
function dropOlderThan(sizeClass: number): boolean {
  let oldest = sizeClass;
  for (let each = MIN_CLASS; each < idle.length; each++)
    if (idle[each]?.length > 0 && usedAt[each] < usedAt[oldest]) oldest = each;
  if (oldest === sizeClass) return false;
  idleBytes -= (idle[oldest].pop() as Buffer).length;
  return true;
}

export function trimWorkBuffers(): void {
  idle.length = 0;
  idleBytes = 0;
}
