/**
 * Levels 10 and 11: the cheapest path through all the matches of a span of text.
 *
 * What a symbol costs depends on the path, so the parser starts from a lazy path, and then takes each path's costs for
 * the next. Positions inside a very long match get no matches of their own, which keeps the time linear on runs.
 *
 * A position's matches rise in length, so every length up to a match's own is true at its distance. A path's cost is
 * far below 2^32.
 */

import { clear, increment, matchLength } from '../../../../common/wasm/kernel/bytes';
import {
  DISTANCE_SYMBOLS,
  distanceExtraBits,
  END_OF_BLOCK,
  FIRST_LENGTH,
  lengthExtraBits,
  MAX_MATCH,
  MIN_MATCH,
} from '../format';
import { BLOCK_COUNTS } from './blocks';
import { LENGTHS, planDynamicCodes } from './codes';
import { COST_SCALE, symbolCosts } from './entropy';
import { latestQuad, latestTriple, linkUpTo, nextInChain } from './links';
import { distanceOf, lengthOf, searchByTail } from './search';
import { distanceTo, reachAt, STRIP_BYTES, TEXT, Text } from './text';
import {
  COUNTS_BYTES,
  distanceSymbol,
  FIRST_DISTANCE,
  lengthSlot,
  putLiteral,
  putMatch,
  SYMBOLS,
  Tokens,
} from './tokens';

export const SPAN_BYTES: u32 = 4 * STRIP_BYTES;
const MAX_MATCHES_AT_POSITION: u32 = 8;
/** In pricing symbols, the open block's counts are shifted down by this, as the span may yet get a block of its own. */
const BLOCK_WEIGHT_SHIFT: u32 = 3;
const LATER_WEIGHT_SHIFT: u32 = 1;

/** Each position's matches, with rising lengths: a distance, and above it a length. */
const MATCHES = memory.scratch(4 * MAX_MATCHES_AT_POSITION * SPAN_BYTES, 64);
const MATCH_COUNTS = memory.scratch(SPAN_BYTES, 64);
/** For each position, the cost from there to the end of the span, and the first step of that path. */
const PATH_COSTS = memory.scratch(4 * (SPAN_BYTES + MAX_MATCH + 64), 64);
const STEPS = memory.scratch(4 * SPAN_BYTES, 64);
const PATH_COUNTS = memory.scratch(COUNTS_BYTES, 64);
const SYMBOL_COSTS = memory.scratch(COUNTS_BYTES, 64);
const LENGTH_COSTS = memory.scratch(4 * (MAX_MATCH + 1), 16);
/**
 * The first path takes matches of three bytes only this near, where they nearly always pay. Without any, none would be
 * priced fairly.
 */
const MAX_FIRST_TRIPLE_DISTANCE: u32 = 256;
const LITERAL_STEP: u32 = 1 << 16;

export function parseOptimally(start: u32, stop: u32, passes: u32): u32 {
  const size = stop - start;
  Text.minLength = MIN_MATCH;
  const matchesEnd = findMatches(start, stop);
  putOffShortMatches(size);
  clear(PATH_COSTS + 4 * size, 4 * MAX_MATCH);
  for (let pass: u32 = 0; pass < passes; pass++) {
    priceSymbols(start, size, pass >= passes / 3);
    choosePath(start, size, matchesEnd);
  }
  let end = Tokens.end;
  let done: u32 = 0;
  while (done < size) {
    const step = load<u32>(4 * done, STEPS);
    end =
      step === LITERAL_STEP ? putLiteral(end, load<u8>(start + done, TEXT)) : putMatch(end, step >> 16, step & 0xffff);
    done += step >> 16;
  }
  Tokens.end = end;
  return start + done;
}

/** Lists each position's matches in `MATCHES` and gives their end. It also leaves a greedy path in `STEPS`. */
function findMatches(start: u32, stop: u32): usize {
  let end = MATCHES;
  let skipUntil = start;
  for (let position = start; position < stop; position++) {
    if ((position - start) % STRIP_BYTES === 0) linkUpTo(position, min(position + STRIP_BYTES, stop));
    const first = end;
    if (position >= skipUntil) end = matchesAt(position, first);
    const longest = end > first ? load<u32>(end - 4) : 0;
    store<u8>(position - start, (end - first) >> 2, MATCH_COUNTS);
    store<u32>(
      4 * (position - start),
      longest >> 16 > MIN_MATCH || (longest !== 0 && (longest & 0xffff) <= MAX_FIRST_TRIPLE_DISTANCE)
        ? longest
        : LITERAL_STEP,
      STEPS,
    );
    if (longest >> 16 >= Text.niceLength) skipUntil = position + (longest >> 16);
  }
  return end;
}

/** Makes the first path lazy. Prices from a greedy path can keep every later path from the longer matches. */
function putOffShortMatches(size: u32): void {
  for (let at: u32 = 0; at + 2 < size; at++) {
    const length = load<u32>(4 * at, STEPS) >> 16;
    if (load<u32>(4 * at, STEPS + 4) >> 16 > length + 1 || load<u32>(4 * at, STEPS + 8) >> 16 > 2 * length)
      store<u32>(4 * at, LITERAL_STEP, STEPS);
  }
}

/** Lists a position's matches. Candidates come nearest first, and are kept only if longer than all before. */
function matchesAt(position: u32, first: usize): usize {
  const most = min(MAX_MATCH, Text.end - position);
  const enough = min(most, Text.niceLength);
  const reach = reachAt(position);
  let end = first;
  let longest = MIN_MATCH - 1;
  let entry = position;
  for (let tried: u32 = 0; tried < Text.depth && longest < enough; tried++) {
    if (tried >= 2) entry = nextInChain(entry);
    const distance = distanceTo(
      position,
      tried === 0 ? latestTriple(position) : tried === 1 ? latestQuad(position) : entry,
    );
    if (distance - 1 >= reach) {
      if (tried >= 2) return end;
      continue;
    }
    const from = position - distance;
    if (load<u16>(from + longest, TEXT - 1) !== load<u16>(position + longest, TEXT - 1)) continue;
    const length = matchLength(TEXT + position, TEXT + from, 0, most);
    if (length <= longest) continue;
    longest = length;
    end = keepMatch(first, end, length, distance);
  }
  const match = longest < enough ? searchByTail(position, 0, longest, Text.tailDepth) : 0;
  return match !== 0 && lengthOf(match) > longest ? keepMatch(first, end, lengthOf(match), distanceOf(match)) : end;
}

/** Adds a match to a position's list. If the list is full, the match replaces the last. @inline */
function keepMatch(first: usize, end: usize, length: u32, distance: u32): usize {
  const at = min(end, first + 4 * (MAX_MATCHES_AT_POSITION - 1));
  store<u32>(at, (length << 16) | distance);
  return at + 4;
}

function priceSymbols(start: u32, size: u32, byCodes: bool): void {
  for (let at: u32 = 0; at < COUNTS_BYTES; at += 16) {
    v128.store(
      at,
      i32x4.shr_u(v128.load(at, BLOCK_COUNTS), byCodes ? LATER_WEIGHT_SHIFT : BLOCK_WEIGHT_SHIFT),
      PATH_COUNTS,
    );
  }
  for (let done: u32 = 0; done < size; ) {
    const step = load<u32>(4 * done, STEPS);
    if (step === LITERAL_STEP) increment(PATH_COUNTS + 4 * u32(load<u8>(start + done, TEXT)));
    else {
      increment(PATH_COUNTS + lengthSlot(step >> 16));
      increment(PATH_COUNTS + 4 * (FIRST_DISTANCE + distanceSymbol(step & 0xffff)));
    }
    done += step >> 16;
  }
  symbolCosts(PATH_COUNTS, SYMBOL_COSTS);
  if (byCodes) priceByCodes();
  for (let length = MIN_MATCH; length <= MAX_MATCH; length++) {
    const slot = lengthSlot(length);
    const extra = COST_SCALE * lengthExtraBits((slot >> 2) - FIRST_LENGTH);
    store<u32>(4 * length, load<u32>(slot, SYMBOL_COSTS) + extra, LENGTH_COSTS);
  }
  for (let symbol: u32 = 0; symbol < DISTANCE_SYMBOLS; symbol++) {
    const cost = SYMBOL_COSTS + 4 * (FIRST_DISTANCE + symbol);
    store<u32>(cost, load<u32>(cost) + COST_SCALE * distanceExtraBits(symbol));
  }
}

/**
 * Prices symbols by real codes, which are far from the entropy where a few symbols are most of the data. A symbol with
 * no code keeps its estimate.
 */
function priceByCodes(): void {
  store<u32>(4 * END_OF_BLOCK, 1, PATH_COUNTS);
  planDynamicCodes(PATH_COUNTS);
  for (let symbol: u32 = 0; symbol < SYMBOLS; symbol++) {
    const bits: u32 = load<u8>(symbol, LENGTHS);
    if (bits !== 0) store<u32>(4 * symbol, COST_SCALE * bits, SYMBOL_COSTS);
  }
}

/** Finds the cheapest path, working back from the end of the span. A match may run past that end at no further cost. */
function choosePath(start: u32, size: u32, matchesEnd: usize): void {
  let end = matchesEnd;
  for (let at = size - 1; i32(at) >= 0; at--) {
    const first = end - 4 * u32(load<u8>(at, MATCH_COUNTS));
    const literal = load<u32>(4 * u32(load<u8>(start + at, TEXT)), SYMBOL_COSTS) + load<u32>(4 * at, PATH_COSTS + 4);
    let best = (u64(literal) << 32) | LITERAL_STEP;
    let length = MIN_MATCH;
    for (let match = first; match < end; match += 4) {
      const distance: u32 = load<u16>(match);
      const distanceCost = load<u32>(4 * distanceSymbol(distance), SYMBOL_COSTS + 4 * FIRST_DISTANCE);
      for (const longest: u32 = load<u16>(match, 2); length <= longest; length++) {
        const cost = distanceCost + load<u32>(4 * length, LENGTH_COSTS) + load<u32>(4 * (at + length), PATH_COSTS);
        best = min(best, (u64(cost) << 32) | u64((length << 16) | distance));
      }
    }
    store<u32>(4 * at, u32(best >> 32), PATH_COSTS);
    store<u32>(4 * at, u32(best), STEPS);
    end = first;
  }
}
