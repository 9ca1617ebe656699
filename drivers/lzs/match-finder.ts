/**
 * Hash chains on three bytes, and the latest place of each two.
 *
 * A block is indexed before it is parsed, in a loop with no branch to mispredict. The tables are never cleared: every
 * position is indexed and every candidate is compared, so an entry left by an earlier op can only name bytes that do
 * not match, and changes nothing.
 */

import { MAX_OFFSET, MAX_SHORT_OFFSET, MIN_MATCH } from './format.js';
import { type Block, HASH_MULTIPLIER, matchLength } from './parser.js';

const TRIPLE_BITS = 13;
const PLACE_MASK = 0xffff;
const latestTriple = new Uint16Array(1 << TRIPLE_BITS);
const latestPair = new Uint16Array(1 << 16);
/** For each position, where its three bytes were last seen, and where its two were. */
const earlierTriple = new Uint16Array(PLACE_MASK + 1);
const earlierPair = new Uint16Array(PLACE_MASK + 1);

/** What the last search found besides its length: the offset, and the longest match that has a short offset. */
export const found = { offset: 0, nearLength: 0, nearOffset: 0 };

/** Returns the end of what `findMatch` can search, which leaves out the last three bytes. */
export function indexBlock({ view, floor, end }: Block): number {
  const places = (end - 3 - floor) | 0;
  for (let place = 0; place < places; place = (place + 1) | 0) {
    const word = view.getInt32((floor + place) | 0, true);
    const triple = Math.imul(word << 8, HASH_MULTIPLIER) >>> (32 - TRIPLE_BITS);
    earlierTriple[place & PLACE_MASK] = latestTriple[triple];
    latestTriple[triple] = place;
    earlierPair[place & PLACE_MASK] = latestPair[word & 0xffff];
    latestPair[word & 0xffff] = place;
  }
  return end - 3;
}

/** The length of the longest match at `at`, or 0. It tries `depth` candidates, or until one has `enough` bytes. */
export function findMatch(
  view: DataView,
  at: number,
  floor: number,
  end: number,
  depth: number,
  enough: number,
): number {
  const word = view.getInt32(at);
  const place = (at - floor) & PLACE_MASK;
  const reach = Math.min(place, MAX_OFFSET);
  const pairOffset = (place - earlierPair[place]) | 0;
  if ((pairOffset - 1) >>> 0 >= reach || (view.getInt32((at - pairOffset) | 0) ^ word) >>> 16 !== 0) return 0;
  let best = MIN_MATCH;
  let bestOffset = pairOffset;
  let nearLength = MIN_MATCH & ((pairOffset - MAX_SHORT_OFFSET - 1) >> 31);
  let nearOffset = pairOffset;
  // A longer match must agree in the bytes that end just past the best so far.
  let probeAt = at;
  let probe = word;
  let probeMask = ~0xff;
  let candidate = earlierTriple[place];
  for (let tries = depth; tries > 0; tries = (tries - 1) | 0) {
    const offset = (place - candidate) | 0;
    if ((offset - 1) >>> 0 >= reach) break;
    if (((view.getInt32((probeAt - offset) | 0) ^ probe) & probeMask) === 0) {
      const length = matchLength(view, at, offset, end, 0);
      if (length > best) {
        best = length;
        bestOffset = offset;
        if (offset <= MAX_SHORT_OFFSET) {
          nearLength = length;
          nearOffset = offset;
        }
        if (length >= enough || ((at + length) | 0) === end) break;
        probeAt = (at + length - 3) | 0;
        probe = view.getInt32(probeAt);
        probeMask = -1;
      }
    }
    // The first of a chain points wherever an earlier op left it, and only going backwards is sure to end.
    const next = earlierTriple[candidate];
    if (next >= candidate) break;
    candidate = next;
  }
  found.offset = bestOffset;
  found.nearLength = nearLength;
  found.nearOffset = nearOffset;
  return best;
}

/** The same for the last bytes of a block, which matter in a short packet. It tries every offset up to `limit`. */
export function findMatchInTail({ view, floor, end }: Block, at: number, limit: number): number {
  if (end - at < MIN_MATCH) return 0;
  const pair = view.getUint16(at);
  let best = 0;
  found.nearLength = 0;
  for (let offset = 1, reach = Math.min(at - floor, limit); offset <= reach && at + best < end; offset++) {
    if (view.getUint16(at - offset) !== pair) continue;
    const length = matchLength(view, at, offset, end, MIN_MATCH);
    if (length <= best) continue;
    best = length;
    found.offset = offset;
    if (offset > MAX_SHORT_OFFSET) continue;
    found.nearLength = length;
    found.nearOffset = offset;
  }
  return best;
}
