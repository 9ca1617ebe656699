/** Level 1: greedy, with one probe of one small table. */

import { MAX_OFFSET, MIN_MATCH } from './format.js';
import { type Block, HASH_MULTIPLIER, matchLength } from './parser.js';
import { literalToken, matchToken, tokens } from './tokens.js';

const HASH_BITS = 12;
const table = new Uint16Array(1 << HASH_BITS);

const slotOf = (word: number): number => Math.imul(word >>> 16, HASH_MULTIPLIER) >>> (32 - HASH_BITS);

export function parseQuickly({ view, floor, start, end }: Block): number {
  let count = 0;
  const last = (end - 4) | 0;
  // Positions inside matches are skipped, so an earlier op's entry could find a match that a new table would not.
  table.fill(0);
  for (let at = floor; at < start && at <= last; at++) table[slotOf(view.getInt32(at))] = at - floor;
  let at = start | 0;
  while (at <= last) {
    const word = view.getInt32(at);
    const slot = slotOf(word);
    const place = (at - floor) | 0;
    // Anything too far back becomes some offset within the window, which then fails the comparison.
    const offset = (place - table[slot]) & MAX_OFFSET;
    table[slot] = place;
    let length = offset === 0 ? 0 : Math.clz32(word ^ view.getInt32((at - offset) | 0)) >> 3;
    if (length < MIN_MATCH) {
      tokens[count++] = literalToken(word >>> 24);
      at = (at + 1) | 0;
      continue;
    }
    if (length === 4) length = matchLength(view, at, offset, end, 4);
    tokens[count++] = matchToken(offset, length);
    at = (at + length) | 0;
  }
  for (; at < end; at++) tokens[count++] = literalToken(view.getUint8(at));
  return count;
}
