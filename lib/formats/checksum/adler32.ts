/** Adler-32 (RFC 1950), for when no native library has it. */

import type { Region } from '../../memory/region.js';

export const ADLER_MODULUS = 65_521;
/** The most bytes after which both sums still fit a signed 32-bit integer. */
const RUN = 3800;

export function portableAdler32(value: number, { bytes }: Region, start: number, end: number): number {
  let low = value & 0xffff;
  let high = value >>> 16;
  for (let at = start; at < end; ) {
    for (const stop = Math.min(end, at + RUN); at < stop; at++) {
      low += bytes[at];
      high += low;
    }
    low %= ADLER_MODULUS;
    high %= ADLER_MODULUS;
  }
  return (high << 16) | low;
}
