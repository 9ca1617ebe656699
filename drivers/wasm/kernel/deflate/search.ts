/**
 * Finds the best match at a position that has been linked.
 *
 * A match is one word whose order is its worth: a gain that counts length against the bits of the distance, and under
 * it the distance. So one vector compare and a maximum judge a candidate, with no branch unless 16 bytes agree.
 */

import { commonPrefix, matchLength, VECTOR_BYTES } from '../bytes';
import { MAX_MATCH } from '../format';
import { latestQuad, nextInChain } from './links';
import { distanceTo, reachAt, TEXT, Text } from './text';

/** A byte of length is worth about as much as this many doublings of the distance. */
export const GAIN_PER_BYTE: u32 = 4;
export const GAIN_SHIFT: u32 = 16;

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

/** Gives `toBeat` unless there is a better match. @inline */
export function search(position: u32, toBeat: u32, depth: u32): u32 {
  const here = v128.load(position, TEXT);
  const most = min(MAX_MATCH, Text.end - position);
  const reach = reachAt(position);
  let best = toBeat;
  let entry = nextInChain(position);
  let distance = distanceTo(position, entry);

  const near = distanceTo(position, latestQuad(position));
  const nearLength = min(commonPrefix(here, v128.load(position - near, TEXT)), most);
  best = max(best, select<u32>(matchOf(nearLength, near), 0, near - 1 < reach));

  let longest = VECTOR_BYTES - 1;
  for (let tries = depth; tries !== 0 && distance - 1 < reach; tries--) {
    const from = position - distance;
    let length = commonPrefix(here, v128.load(from, TEXT));
    entry = nextInChain(entry);
    // Only a candidate that agrees just past the longest so far can be longer.
    if (length === VECTOR_BYTES && load<u32>(from + longest, TEXT - 3) === load<u32>(position + longest, TEXT - 3)) {
      length = matchLength(TEXT + position, TEXT + from, VECTOR_BYTES, most);
      longest = max(longest, length);
      if (length >= min(most, Text.niceLength)) tries = 1;
    }
    best = max(best, matchOf(min(length, most), distance));
    distance = distanceTo(position, entry);
  }
  return best;
}
