/** What the LZS parsers have in common. Each fills the token list, returns its length, and keeps nothing. */

/** Small enough for a position after `floor` to fit 16 bits. */
export const MAX_BLOCK_BYTES = 60 << 10;

/** Plain text to encode, with up to 2 KB of history before it. */
export interface Block {
  view: DataView;
  /** Where the history starts. */
  floor: number;
  start: number;
  end: number;
}

export const HASH_MULTIPLIER = 0x9e3779b1 | 0;

/** How many bytes from `at` on, short of `end`, repeat those `offset` back. The first `known` do. */
export function matchLength(view: DataView, at: number, offset: number, end: number, known: number): number {
  let to = (at + known) | 0;
  for (; to <= ((end - 4) | 0); to = (to + 4) | 0) {
    const difference = view.getInt32(to) ^ view.getInt32((to - offset) | 0);
    if (difference !== 0) return (to - at + (Math.clz32(difference) >> 3)) | 0;
  }
  while (to < end && view.getUint8(to) === view.getUint8(to - offset)) to++;
  return (to - at) | 0;
}
