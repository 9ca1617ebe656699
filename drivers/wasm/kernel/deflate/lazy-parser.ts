/** Levels 2 to 9: takes the best match at each position, unless the next position has one that is clearly better. */

import { MAX_MATCH, MIN_MATCH } from '../format';
import { extendsBack, searchHistory } from './history';
import { Links, latestTriple } from './links';
import { distanceOf, GAIN_PER_BYTE, GAIN_SHIFT, hasCandidate, lengthOf, search } from './search';
import { distanceTo, reachAt, TEXT, Text } from './text';
import { putLiteral, putMatch, TOKENS, Tokens, takeBackLiteral } from './tokens';

/** What putting a match off by one literal must gain. */
const LAZY_MARGIN: u32 = (3 << GAIN_SHIFT) | 0xffff;
/** Further back, three literals are cheaper than their match. */
const MAX_TRIPLE_DISTANCE: u32 = 4096;
/** The gain of the longest distance. */
const FARTHEST_GAIN: u32 = 16;

/** Each parses from `start` to `stop` or a match beyond, and says where it stopped. */
export function parseLazily(start: u32, stop: u32): u32 {
  return parse(start, stop, false);
}

export function parseWithHistory(start: u32, stop: u32): u32 {
  return parse(start, stop, true);
}

/** @inline */
function parse(start: u32, stop: u32, withHistory: bool): u32 {
  const tooShort = ((GAIN_PER_BYTE * Text.minLength + FARTHEST_GAIN) << GAIN_SHIFT) - 1;
  let end = Tokens.end;
  let position = start;
  while (position < stop) {
    let match = tooShort;
    if (hasCandidate(position)) match = search(position, match, Text.depth);
    if (withHistory) match = searchHistory(position, match);
    if (match === tooShort || lengthOf(match) < Text.minLength) {
      const distance = Links.hasTriples ? tripleAt(position) : 0;
      if (distance !== 0 && !(position + 1 < stop && hasCandidate(position + 1))) {
        end = putMatch(end, MIN_MATCH, distance);
        position += MIN_MATCH;
      } else end = putLiteral(end, load<u8>(position++, TEXT));
      continue;
    }
    while (lengthOf(match) < Text.lazyLength && position + 1 < stop) {
      const toBeat = (match & ~0xffff) + LAZY_MARGIN;
      let later = search(position + 1, toBeat, (Text.depth + 1) >> 1);
      if (withHistory) later = searchHistory(position + 1, later);
      if (later === toBeat || lengthOf(later) < Text.minLength) break;
      end = putLiteral(end, load<u8>(position++, TEXT));
      match = later;
    }
    let length = lengthOf(match);
    const distance = distanceOf(match);
    // The index of a history has only some of its positions, so a match may have been found late.
    while (
      withHistory &&
      length < MAX_MATCH &&
      end > TOKENS &&
      load<u32>(end - 4) < 256 &&
      extendsBack(position, distance)
    ) {
      end = takeBackLiteral(end);
      position--;
      length++;
    }
    end = putMatch(end, length, distance);
    position += length;
  }
  Tokens.end = end;
  return position;
}

/** The distance of a match of three bytes that is worth taking, or 0. @inline */
function tripleAt(position: u32): u32 {
  const distance = distanceTo(position, latestTriple(position));
  const agrees = (load<u32>(position, TEXT) ^ load<u32>(position - distance, TEXT)) << 8 === 0;
  const usable =
    u32(distance - 1 < min(reachAt(position), MAX_TRIPLE_DISTANCE)) & u32(position + MIN_MATCH <= Text.end);
  return distance & -(u32(agrees) & usable);
}
