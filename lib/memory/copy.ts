/** Copies between regions. */

import { type CopyFunction, nativeServices } from '../native-services.js';
import type { Region, Span } from './region.js';

const SHORT_COPY = 24;
let copyLong: CopyFunction | undefined;

function copyWithView(from: Region, fromStart: number, to: Region, toStart: number, length: number): void {
  to.bytes.set(from.bytes.subarray(fromStart, fromStart + length), toStart);
}

/** Prefers memmove: `set` needs a new view each time, and goes byte by byte in unaligned shared memory. */
export function copyBytes(from: Region, fromStart: number, to: Region, toStart: number, length: number): void {
  const source = from.bytes;
  const target = to.bytes;
  if (length <= 0) return;
  if (fromStart + length > source.length || toStart + length > target.length) {
    throw new RangeError('copy out of bounds');
  }
  if (length <= SHORT_COPY) {
    for (let i = 0; i < length; i++) target[toStart + i] = source[fromStart + i];
    return;
  }
  copyLong ??= nativeServices.copy?.() ?? copyWithView;
  copyLong(from, fromStart, to, toStart, length);
}

/** Moves as much of `from` as fits into `to`, and says whether that was all of it. */
export function pour(from: Span, to: Span): boolean {
  const length = Math.min(from.length, to.length);
  copyBytes(from.region, from.start, to.region, to.start, length);
  from.start += length;
  to.start += length;
  return from.start === from.end;
}
