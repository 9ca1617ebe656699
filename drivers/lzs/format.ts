/** The LZS bit stream (ANSI X3.241, RFC 2395). Bits are packed from the most significant down. */

export const HISTORY_BYTES = 2048;
export const MAX_OFFSET = 2047;
export const MAX_SHORT_OFFSET = 127;
export const MIN_MATCH = 2;
/** From here on, a length is `1111` and then groups of four bits. */
export const LONG_MATCH = 8;
/** A group with this value is followed by another. */
export const FULL_GROUP = 15;

export const LITERAL_BITS = 9;
export const SHORT_OFFSET_BITS = 9;
export const LONG_OFFSET_BITS = 13;
/** A short offset of zero. */
export const END_MARKER = 0b1_1000_0000;

/** Every byte a literal, and the end marker. */
export function worstCase(length: number): number {
  return Math.ceil((LITERAL_BITS * length + SHORT_OFFSET_BITS) / 8);
}

export function lengthBits(length: number): number {
  if (length < LONG_MATCH) return length < 5 ? 2 : 4;
  return 8 + 4 * (((length - LONG_MATCH) / FULL_GROUP) | 0);
}
