/** Level 1: one probe at each position, the first match is taken, and only the ends of a match are indexed. */

import { TEXT_START } from '../../abi';
import { clear, matchLength } from '../bytes';
import { MAX_MATCH } from '../format';
import { HASH_MULTIPLIER, QUAD_HEADS } from './links';
import { distanceTo, TEXT, Text } from './text';
import { putLiteral, putMatch, Tokens } from './tokens';

const MAX_QUICK_HASH_BITS: u32 = 14;
const PROBE_BYTES: u32 = 4;
/** With this much text, the latest place with the same four bytes is too often a poor one, so five are hashed. */
const MIN_FIVE_BYTE_HASH_BITS: u32 = 15;
const MULTIPLIER: u64 = (u64(HASH_MULTIPLIER) << 32) | 0x85ebca87;
const HISTORY_STRIDE: u32 = 2;

let multiplier: u64 = 0;
let shift: u64 = 0;

export function resetQuickParser(historyEnd: u32): void {
  const bits = min(Text.hashBits, MAX_QUICK_HASH_BITS);
  multiplier = Text.hashBits >= MIN_FIVE_BYTE_HASH_BITS ? MULTIPLIER << 24 : u64(HASH_MULTIPLIER) << 32;
  shift = 64 - bits;
  clear(QUAD_HEADS, 2 << bits);
  const factor = multiplier;
  for (let position: u32 = TEXT_START; position < historyEnd; position += HISTORY_STRIDE) {
    insert(load<u64>(position, TEXT), position, factor, 64 - bits);
  }
}

/** @inline */
function slotOf(bytes: u64, factor: u64, bits: u64): u32 {
  return u32((bytes * factor) >> bits) << 1;
}

/** @inline */
function insert(bytes: u64, position: u32, factor: u64, bits: u64): void {
  store<u16>(slotOf(bytes, factor, bits), position, QUAD_HEADS);
}

export function parseQuickly(start: u32, stop: u32): u32 {
  const factor = multiplier;
  const bits = shift;
  let end = Tokens.end;
  let position = start;
  while (position < stop) {
    const bytes = load<u64>(position, TEXT);
    const slot = slotOf(bytes, factor, bits);
    const distance = distanceTo(position, load<u16>(slot, QUAD_HEADS));
    store<u16>(slot, position, QUAD_HEADS);
    const from = position - distance;
    if (
      load<u32>(from, TEXT) !== u32(bytes) ||
      distance - 1 >= Text.window ||
      from < u32(TEXT_START) ||
      Text.end - position < PROBE_BYTES
    ) {
      end = putLiteral(end, u32(bytes) & 255);
      position++;
      continue;
    }
    const length = matchLength(TEXT + position, TEXT + from, PROBE_BYTES, min(MAX_MATCH, Text.end - position));
    end = putMatch(end, length, distance);
    insert(bytes >> 8, position + 1, factor, bits);
    insert(bytes >> 16, position + 2, factor, bits);
    position += length;
    const last = load<u64>(position, TEXT - 2);
    insert(last, position - 2, factor, bits);
    insert(last >> 8, position - 1, factor, bits);
  }
  Tokens.end = end;
  return position;
}
