/**
 * Finds a deflate context's window, so that what an earlier op left there can be wiped.
 *
 * The zlib in Node hashes four bytes at a time, and so looks one byte past the end of its input. In a new context that
 * byte is zero. In a reused one it belongs to an earlier op, and would change this op's output.
 */

import { koffi } from '../native/library.js';

/** The fields lie well within this much of the private state, which is several times larger. */
const SEARCH_BYTES = 512;

/** Looks for `w_size`, `w_bits`, `w_mask`, `window` and `window_size` in a row. A zlib without them has no such habit. */
export function findWindow(state: bigint, windowBits: number): Uint8Array | undefined {
  const size = 2 ** windowBits;
  const fields = new DataView(koffi().view(state, SEARCH_BYTES));
  const word = (at: number): number => fields.getUint32(at, true);
  for (let at = 0; at + 32 <= SEARCH_BYTES; at += 4) {
    const pointerAt = (at + 12 + 7) & ~7;
    const found = word(at) === size && word(at + 4) === windowBits && word(at + 8) === size - 1;
    if (found && word(pointerAt + 8) === 2 * size) {
      return new Uint8Array(koffi().view(fields.getBigUint64(pointerAt, true), 2 * size));
    }
  }
  return undefined;
}
