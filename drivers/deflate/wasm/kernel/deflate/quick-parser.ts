/**
 * Levels 1 to 3: the latest one, two or four positions with the same hash are tried, and the best match is taken at
 * once. Only the ends of a match are indexed, so the time follows the tokens more than the bytes.
 *
 * Where the same bytes recur with many continuations, the latest few are poor candidates. Such a strip also chains what
 * it indexes, and follows the chains. A candidate is always held to the window and compared, so a stale one costs only
 * time.
 */

import { clear, commonPrefix, matchLength, VECTOR_BYTES } from '../../../../common/wasm/kernel/bytes';
import { TEXT_START } from '../../abi';
import { MAX_MATCH } from '../format';
import { clearChains, HASH_MULTIPLIER, NEAR_HISTORY_BYTES, nextInChain, QUAD_HEADS, setNextInChain } from './links';
import { distanceTo, reachAt, TEXT, Text } from './text';
import { putLiteral, putMatch, Tokens } from './tokens';

/** The table holds at most 2 to this power of positions. A bucket is one integer, with the latest position lowest. */
const MAX_TABLE_BITS: u32 = 15;
const PROBE_BYTES: u32 = 4;
/**
 * A text long enough for this many hash bits hashes five bytes, unless it is binary: the latest place with the same
 * four is too often a poor match.
 */
const MIN_FIVE_BYTE_HASH_BITS: u32 = 15;
const MULTIPLIER: u64 = (u64(HASH_MULTIPLIER) << 32) | 0x85ebca87;
const HISTORY_STRIDE: u32 = 2;
/** Stored text is matched only by long repeats, so few of its positions are needed. */
const STORED_STRIDE: u32 = 8;
/** The candidates tried in a chain at level 1. Each level above tries four times as many. */
const CHAIN_DEPTH: u32 = 6;

let multiplier: u64 = 0;
let hashShift: u64 = 0;
let tableBytes: u32 = 0;
/** How many bytes before the next strip were parsed with chains. Earlier positions have no links. */
let chainedBytes: u32 = 0;

export function resetQuickParser(level: u32, historyEnd: u32, isBinary: bool): void {
  const bits = min(Text.hashBits + level - 1, MAX_TABLE_BITS);
  multiplier = Text.hashBits >= MIN_FIVE_BYTE_HASH_BITS && !isBinary ? MULTIPLIER << 24 : u64(HASH_MULTIPLIER) << 32;
  hashShift = 64 - (bits - (level - 1));
  chainedBytes = 0;
  tableBytes = 2 << bits;
  clear(QUAD_HEADS, tableBytes);
  const nearStart = historyEnd - (isBinary ? min(historyEnd - TEXT_START, NEAR_HISTORY_BYTES) : 0);
  insertAll(level, TEXT_START, nearStart, HISTORY_STRIDE);
  insertAll(level, nearStart, historyEnd, 1);
}

/** Forgets all positions, for a piece with no history that is parsed again from its start. */
export function restartQuickParser(): void {
  chainedBytes = 0;
  clear(QUAD_HEADS, tableBytes);
}

/** Indexes a strip that is stored and not parsed, since later text may repeat it. */
export function indexStored(level: u32, start: u32, end: u32): void {
  chainedBytes = 0;
  insertAll(level, start, end, STORED_STRIDE);
}

function insertAll(level: u32, start: u32, end: u32, stride: u32): void {
  if (level === 1) insertRange<u16>(start, end, stride);
  else if (level === 2) insertRange<u32>(start, end, stride);
  else insertRange<u64>(start, end, stride);
}

export function parseQuickly(level: u32, start: u32, stop: u32, withChains: bool): u32 {
  if (level === 1) return parseStrip<u16>(start, stop, withChains, CHAIN_DEPTH);
  if (level === 2) return parseStrip<u32>(start, stop, withChains, 4 * CHAIN_DEPTH);
  return parseStrip<u64>(start, stop, withChains, 16 * CHAIN_DEPTH);
}

function parseStrip<Bucket>(start: u32, stop: u32, withChains: bool, depth: u32): u32 {
  const end = withChains ? parseChained<Bucket>(start, stop, depth) : parse<Bucket>(start, stop);
  chainedBytes = withChains ? min(chainedBytes + end - start, Text.window) : 0;
  return end;
}

function insertRange<Bucket>(start: u32, end: u32, stride: u32): void {
  const factor = multiplier;
  const shift = hashShift;
  for (let position = start; position < end; position += stride) {
    insert<Bucket>(load<u64>(position, TEXT), position, factor, shift);
  }
}

/** Adds a position to the bucket for its bytes, and gives the bucket as it was before. @inline */
function insert<Bucket>(bytes: u64, position: u32, factor: u64, shift: u64): u64 {
  const slot = u32((bytes * factor) >> shift) << alignof<Bucket>();
  const bucket = u64(load<Bucket>(slot, QUAD_HEADS));
  if (sizeof<Bucket>() === 2) store<u16>(slot, position, QUAD_HEADS);
  else store<Bucket>(slot, (bucket << 16) | u64(position & 0xffff), QUAD_HEADS);
  return bucket;
}

/** Ranks a candidate by its length, up to 16, and then by nearness. 0 if it is out of reach. @inline */
function rank(position: u32, here: v128, entry: u32, reach: u32): u32 {
  const distance = distanceTo(position, entry);
  const length = commonPrefix(here, v128.load(position - distance, TEXT));
  return select<u32>((length << 16) | (distance ^ 0xffff), 0, distance - 1 < reach);
}

function parse<Bucket>(start: u32, stop: u32): u32 {
  const factor = multiplier;
  const shift = hashShift;
  let end = Tokens.end;
  let position = start;
  while (position < stop) {
    const bytes = load<u64>(position, TEXT);
    const bucket = insert<Bucket>(bytes, position, factor, shift);
    let distance = distanceTo(position, u32(bucket));
    let length = PROBE_BYTES;
    if (sizeof<Bucket>() === 2) {
      if (load<u32>(position - distance, TEXT) !== u32(bytes)) {
        end = putLiteral(end, u32(bytes) & 255);
        position++;
        continue;
      }
      length &= -u32(distance - 1 < reachAt(position));
    } else {
      const here = v128.load(position, TEXT);
      const reach = reachAt(position);
      let best = max(rank(position, here, u32(bucket), reach), rank(position, here, u32(bucket >> 16), reach));
      if (sizeof<Bucket>() === 8) {
        best = max(
          best,
          max(rank(position, here, u32(bucket >> 32), reach), rank(position, here, u32(bucket >> 48), reach)),
        );
      }
      length = best >> 16;
      distance = ~best & 0xffff;
    }
    const most = min(MAX_MATCH, Text.end - position);
    if (min(length, most) < PROBE_BYTES) {
      end = putLiteral(end, u32(bytes) & 255);
      position++;
      continue;
    }
    const isOpen = sizeof<Bucket>() === 2 || length === VECTOR_BYTES;
    length = isOpen ? matchLength(TEXT + position, TEXT + position - distance, length, most) : min(length, most);
    end = putMatch(end, length, distance);
    insert<Bucket>(bytes >> 8, position + 1, factor, shift);
    insert<Bucket>(bytes >> 16, position + 2, factor, shift);
    position += length;
    const last = load<u64>(position, TEXT - 3);
    insert<Bucket>(last, position - 3, factor, shift);
    insert<Bucket>(last >> 8, position - 2, factor, shift);
    insert<Bucket>(last >> 16, position - 1, factor, shift);
  }
  Tokens.end = end;
  return position;
}

/** Adds a position to its chain, and gives the position before it there. @inline */
function link<Bucket>(position: u32, factor: u64, shift: u64): u32 {
  const entry = u32(insert<Bucket>(load<u64>(position, TEXT), position, factor, shift));
  setNextInChain(position, entry);
  return entry;
}

function parseChained<Bucket>(start: u32, stop: u32, depth: u32): u32 {
  // A stale entry may lead to a position inside a match, whose link must not be an earlier op's.
  clearChains(start, stop + MAX_MATCH);
  const factor = multiplier;
  const shift = hashShift;
  const firstLinked = start - chainedBytes;
  let end = Tokens.end;
  let position = start;
  // The distance of a match that only `MAX_MATCH` cut short. Its source may lie inside an earlier match, and so in no
  // chain.
  let unfinished: u32 = 0;
  while (position < stop) {
    let distance = distanceTo(position, link<Bucket>(position, factor, shift));
    // Most literals have no candidate within reach, and so skip the search.
    const reach = reachAt(position);
    if (unfinished === 0 && distance - 1 >= reach) {
      end = putLiteral(end, load<u8>(position++, TEXT));
      continue;
    }
    const most = min(MAX_MATCH, Text.end - position);
    const enough = min(most, Text.niceLength);
    let longest = PROBE_BYTES - 1;
    if (unfinished !== 0) longest = max(longest, matchLength(TEXT + position, TEXT + position - unfinished, 0, most));
    let best = select<u32>(unfinished, 0, longest >= PROBE_BYTES);
    for (let tries = depth; tries !== 0 && distance - 1 < reach && longest < enough; tries--) {
      const from = position - distance;
      if (load<u32>(from + longest, TEXT - 3) === load<u32>(position + longest, TEXT - 3)) {
        const length = matchLength(TEXT + position, TEXT + from, 0, most);
        best = select<u32>(distance, best, length > longest);
        longest = max(longest, length);
      }
      if (distance > position - firstLinked) break;
      distance = distanceTo(position, nextInChain(from));
    }
    unfinished = select<u32>(best, 0, longest === MAX_MATCH);
    if (best === 0) {
      end = putLiteral(end, load<u8>(position++, TEXT));
      continue;
    }
    end = putMatch(end, longest, best);
    link<Bucket>(position + 1, factor, shift);
    link<Bucket>(position + 2, factor, shift);
    position += longest;
    if (longest > 5) link<Bucket>(position - 3, factor, shift);
    if (longest > 4) link<Bucket>(position - 2, factor, shift);
    link<Bucket>(position - 1, factor, shift);
  }
  Tokens.end = end;
  return position;
}
