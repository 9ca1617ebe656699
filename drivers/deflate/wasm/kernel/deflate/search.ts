/**
 * Finds the best match at a position that has been linked.
 *
 * A match is one word whose order is its worth: a gain that counts length against the bits of the distance, and under
 * it the distance. So one vector compare and a maximum judge a candidate, with no branch unless 16 bytes agree.
 *
 * A candidate counts only within `reachAt`, and a length stops at `Text.end`. Every walk of a chain has a count of
 * tries.
 */

import { matchLength, VECTOR_BYTES } from '../../../../common/wasm/kernel/bytes';
import { MAX_MATCH, MIN_MATCH } from '../format';
import { Links, latestQuad, latestTriple, nextInChain } from './links';
import { distanceTo, reachAt, TEXT, Text } from './text';

/** A byte of length is worth about as much as this many doublings of the distance. */
export const GAIN_PER_BYTE: u32 = 8;
export const GAIN_SHIFT: u32 = 16;
const CHAIN_HASH_BYTES: u32 = 6;
/** Further back, three literals are cheaper than their match. */
export const MAX_TRIPLE_DISTANCE: u32 = 4096;

/** @inline */
export function matchOf(length: u32, distance: u32): u32 {
  return ((GAIN_PER_BYTE * length + clz(distance)) << GAIN_SHIFT) | distance;
}

/** @inline */
export function distanceOf(match: u32): u32 {
  return match & 0xffff;
}

/** @inline */
export function lengthOf(match: u32): u32 {
  return ((match >> GAIN_SHIFT) - clz(distanceOf(match))) / GAIN_PER_BYTE;
}

/** Whether either of the latest candidates agrees in four bytes. If not, a search is seldom worth starting. @inline */
export function hasCandidate(position: u32): bool {
  const word = load<u32>(position, TEXT);
  const quad = load<u32>(position - distanceTo(position, latestQuad(position)), TEXT);
  const chained = load<u32>(position - distanceTo(position, nextInChain(position)), TEXT);
  return (u32(quad === word) | u32(chained === word)) !== 0;
}

/**
 * Gives a match that is better than `toBeat`, or else that. Without `withQuad` it finds few of under six bytes. @inline
 */
export function search(position: u32, toBeat: u32, knownLength: u32, depth: u32, withQuad: bool): u32 {
  if (CHECKED) assert(position < Links.end && position < Text.end);
  const here = v128.load(position, TEXT);
  const left = Text.end - position;
  // As a bit of a compare's mask, the end of the text is one more difference.
  const endBit = u32(1) << min(left, VECTOR_BYTES);
  const reach = reachAt(position);
  let best = toBeat;
  if (withQuad) {
    const near = distanceTo(position, latestQuad(position));
    const length = ctz(differences(here, position - near) | endBit);
    best = max(best, select<u32>(matchOf(length, near), 0, near - 1 < reach));
  }
  let entry = nextInChain(position);
  let distance = distanceTo(position, entry);
  let longest = VECTOR_BYTES - 1;
  for (let tries = i32(depth) - 1; (i32((reach - distance) | (distance - 1)) | tries) >= 0; tries--) {
    const from = position - distance;
    let length = ctz(differences(here, from) | endBit);
    entry = nextInChain(entry);
    // Only a candidate that agrees just past the longest so far can be longer.
    if (length === VECTOR_BYTES && load<u32>(from + longest, TEXT - 3) === load<u32>(position + longest, TEXT - 3)) {
      const most = min(MAX_MATCH, Text.end - position);
      length = matchLength(TEXT + position, TEXT + from, VECTOR_BYTES, most);
      longest = max(longest, length);
      if (length >= min(most, Text.niceLength)) tries = 0;
    }
    best = max(best, matchOf(length, distance));
    distance = distanceTo(position, entry);
  }
  // A look at the next position seldom wins, so only a search with extra tries follows it further, and less far.
  if (distance - 1 >= reach || !(withQuad || (Text.deepTries | Text.quadDepth) !== 0)) return best;
  const tailDepth = withQuad || Text.deepTries !== 0 ? Text.tailDepth : Text.tailDepth - min(Text.tailDepth >> 1, 3);
  return searchByTail(position, best, best === toBeat ? knownLength : lengthOf(best), tailDepth);
}

/**
 * Goes on with a search whose chain was too long to follow. A longer match must have the first byte that the best so
 * far lacks, so the chain of the six bytes that end there has it too, and that chain is mostly far shorter.
 */
export function searchByTail(position: u32, toBeat: u32, knownLength: u32, depth: u32): u32 {
  const most = min(MAX_MATCH, Text.end - position);
  const reach = reachAt(position);
  let best = toBeat;
  let longest = knownLength;
  const head = load<u32>(position, TEXT);
  // Effort is budgeted by the byte, so a longer match earns more tries.
  const usualTries = (depth * (knownLength + 8)) >> 4;
  const deepTries = i32(usualTries * Text.deepTries);
  let tries = i32(usualTries) + deepTries;
  while (longest >= CHAIN_HASH_BYTES && longest < most && tries > 0) {
    const tail = min(position + longest + 1 - CHAIN_HASH_BYTES, Links.end - 1);
    const before = longest;
    const half = (longest - 3) >> 1;
    const middle = load<u32>(position + half, TEXT);
    for (let entry = nextInChain(tail); longest === before; entry = nextInChain(entry)) {
      const distance = distanceTo(tail, entry);
      if (distance - 1 >= reach || tries-- <= 0) return best;
      // The chain vouches for the end of a longer match, so most candidates fail at its start or in its middle.
      const from = position - distance;
      if ((load<u32>(from, TEXT) ^ head) | (load<u32>(from + half, TEXT) ^ middle)) continue;
      const length = matchLength(TEXT + position, TEXT + from, 0, most);
      longest = max(longest, length);
      best = max(best, matchOf(length, distance));
    }
    if (tries < deepTries) Text.deepGain += longest - before;
  }
  return best;
}

/** Looks for a match of five bytes, which no six-byte chain leads to, through earlier places of its first four. */
export function searchQuads(position: u32, toBeat: u32): u32 {
  const here = v128.load(position, TEXT);
  const endBit = u32(1) << min(Text.end - position, VECTOR_BYTES);
  const reach = reachAt(position);
  let best = toBeat;
  let distance = distanceTo(position, latestQuad(position));
  if (distance - 1 >= reach) return best;
  for (let tries = Text.quadDepth; tries !== 0 && i32(position - distance) >= Links.quadsStart; tries--) {
    distance = distanceTo(position, latestQuad(position - distance));
    if (distance - 1 >= reach) break;
    best = max(best, matchOf(ctz(differences(here, position - distance) | endBit), distance));
  }
  return best;
}

/** @inline */
function differences(here: v128, from: u32): u32 {
  return i8x16.bitmask(i8x16.eq(here, v128.load(from, TEXT))) ^ 0xffff;
}

/** The distance of a match of three bytes that is worth taking, or 0. @inline */
export function tripleAt(position: u32): u32 {
  const distance = distanceTo(position, latestTriple(position));
  const word = load<u32>(position, TEXT);
  const agrees = (word ^ load<u32>(position - distance, TEXT)) << 8 === 0;
  const usable =
    u32(distance - 1 < min(reachAt(position), MAX_TRIPLE_DISTANCE)) & u32(position + MIN_MATCH <= Text.end);
  if ((u32(agrees) & usable) === 0) return 0;
  const hasTwoZeros = u32((word & 0xffff) === 0) | u32((word & 0xffff00) === 0);
  return select<u32>(0, distance, hasTwoZeros & u32(distance > Text.zeroTripleDistance));
}
