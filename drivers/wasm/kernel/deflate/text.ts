/** The text that is being compressed, with its history before it, and how hard to look for matches in it. */

import { MAX_LEVEL, SLACK_BYTES, TEXT_END, TEXT_START } from '../../abi';

/** Zeros follow the end of the text, so that what is read past it never depends on an earlier op. */
export const TEXT = memory.data(TEXT_END + 2 * SLACK_BYTES, 64);

/** The text is parsed a strip at a time, so that what one pass leaves for the next is still in the cache. */
export const STRIP_BYTES: u32 = 4096;

/** For each level: the candidates to try, a length that ends the search, and one below which the next byte is tried. */
const EFFORTS = memory.data<u16>([
  0, 0, 0, 0, 0, 0, 1, 16, 0, 4, 32, 0, 3, 32, 16, 6, 64, 32, 12, 128, 64, 32, 258, 128, 96, 258, 258, 384, 258, 258,
  32, 96, 0, 256, 258, 0,
]);

export class Text {
  static end: u32 = 0;
  static window: u32 = 0;
  /** Hash tables are sized to the op, so that a short one has little to clear. */
  static hashBits: u32 = 0;
  static depth: u32 = 0;
  static niceLength: u32 = 0;
  static lazyLength: u32 = 0;
  static minLength: u32 = 0;
}

export function setEffort(level: u32): void {
  const effort = EFFORTS + 6 * min<u32>(level, MAX_LEVEL);
  Text.depth = load<u16>(effort);
  Text.niceLength = load<u16>(effort, 2);
  Text.lazyLength = load<u16>(effort, 4);
}

/** How far back a match at `position` may start. @inline */
export function reachAt(position: u32): u32 {
  return min(position - TEXT_START, Text.window);
}

/** Tables hold the low 16 bits of positions. A stale one gives some distance, which is checked like any other. @inline */
export function distanceTo(position: u32, entry: u32): u32 {
  return (position - entry) & 0xffff;
}
