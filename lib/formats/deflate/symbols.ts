/** The alphabets of deflate (RFC 1951, 3.2.5). */

export const BLOCK_TYPE = { stored: 0, fixed: 1, dynamic: 2 } as const;
/** The order in which a dynamic header lists the code that its code lengths are written in. */
export const LENGTH_CODE_ORDER = Uint8Array.of(16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15);
/** The symbols of that code which stand for runs, and the extra bits of each. */
export const REPEAT = { previous: 16, fewZeros: 17, manyZeros: 18 } as const;
export const REPEAT_BITS = [2, 3, 7];

export const END_OF_BLOCK = 256;
export const FIRST_LENGTH = 257;
export const LITLEN_SYMBOLS = 286;
export const DISTANCE_SYMBOLS = 30;
/** Arrays with an entry for each symbol have the literals and lengths first, and then the distances. */
export const SYMBOLS = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;
export const MIN_MATCH = 3;
export const MAX_MATCH = 258;
export const MAX_DISTANCE = 32_768;

/**
 * Deflate allows 15 bits. With these a literal and a match fit the 56 bits beyond which QPL would change a table.
 */
export const MAX_LITLEN_BITS = 13;
export const MAX_DISTANCE_BITS = 12;

function bases(first: number, extraBits: Uint8Array): Uint16Array {
  const base = new Uint16Array(extraBits.length).fill(first);
  for (let i = 1; i < base.length; i++) base[i] = base[i - 1] + (1 << extraBits[i - 1]);
  return base;
}

export const LENGTH_EXTRA_BITS = Uint8Array.from({ length: 29 }, (_, i) => (i < 8 || i === 28 ? 0 : (i >> 2) - 1));
export const LENGTH_BASE = bases(MIN_MATCH, LENGTH_EXTRA_BITS).fill(MAX_MATCH, 28);
export const DISTANCE_EXTRA_BITS = Uint8Array.from({ length: DISTANCE_SYMBOLS }, (_, i) => Math.max((i >> 1) - 1, 0));
export const DISTANCE_BASE = bases(1, DISTANCE_EXTRA_BITS);

export function distanceSymbol(distance: number): number {
  const extraBits = 30 - Math.clz32((distance - 1) | 2);
  return 2 * extraBits + ((distance - 1) >> extraBits);
}

export const REVERSED_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit);
  return reversed;
});
const nextCode = new Int32Array(17);

/** Gives the symbols from `start` to `end` their canonical codes, with the bits in the order that they are sent. */
export function assignCodes(lengths: Uint8Array, start: number, end: number, codes: Uint16Array): void {
  for (let length = 0; length < nextCode.length; length++) nextCode[length] = 0;
  for (let symbol = start; symbol < end; symbol++) if (lengths[symbol] > 0) nextCode[lengths[symbol] + 1]++;
  for (let length = 2; length < 16; length++) nextCode[length] = (nextCode[length - 1] + nextCode[length]) << 1;
  for (let symbol = start; symbol < end; symbol++) {
    const length = lengths[symbol];
    if (length === 0) continue;
    const code = nextCode[length]++;
    codes[symbol] = ((REVERSED_BYTE[code & 255] << 8) | REVERSED_BYTE[code >> 8]) >> (16 - length);
  }
}
