/**
 * Decodes two whole ops at once.
 *
 * One decoder spends its time waiting for table loads, and on wrong guesses of literal or match. Here a step has no
 * branch on the kind of a token: a literal is copied from a table of all bytes, as if it were a match. Two lanes then
 * fill each other's waits.
 *
 * A lane only ever succeeds or gives up, and `inflate` says what is wrong with an op that it gave up on. So it looks for
 * the end of its input only between blocks: each step writes a byte, which bounds how far it can read. It writes nothing
 * but its own output, and never copies from before the start of that.
 */

import { DECODE_TABLES_BYTES, INFLATE_INPUT_BYTES, INFLATE_OUTPUT_BYTES, LANE_RESULT_BYTES } from '../../abi';
import { copyOver } from '../bytes';
import { BLOCK_DYNAMIC, BLOCK_FIXED, BLOCK_HEADER_BITS, BLOCK_STORED, MIN_MATCH } from '../format';
import { copyMatch } from './copy';
import { FIXED_TABLES, MIN_POSITION, readHeader } from './header';
import {
  BITS_MASK,
  DISTANCE_BITS,
  DISTANCE_MASK,
  DISTANCE_TABLE,
  distanceOf,
  ENTRY_BASE,
  ENTRY_EXTRA_MASK,
  ENTRY_VALUE,
  findLongCode,
  IS_LITERAL,
  IS_SPECIAL,
  isEndOfBlock,
  LITLEN_BITS,
  LITLEN_MASK,
  LONG_DISTANCES,
  LONG_LITLENS,
  lengthOf,
  MAX_MATCH_BASE,
  NO_ENTRY,
  peek,
} from './tables';

/** The parts of a lane. */
const END_BIT: u32 = DECODE_TABLES_BYTES;
const START_BYTE: u32 = END_BIT + 4;
const IS_LAST_BLOCK: u32 = END_BIT + 8;
const HAS_FIXED_TABLES: u32 = END_BIT + 12;
const CURSOR: u32 = END_BIT + 16;
const INPUT: u32 = END_BIT + 64;
const OUTPUT: u32 = INPUT + INFLATE_INPUT_BYTES + 64;
const EVERY_BYTE: u32 = OUTPUT + INFLATE_OUTPUT_BYTES + 512;
const LANE_BYTES: u32 = EVERY_BYTE + 320;

const LANES = memory.data(2 * LANE_BYTES, 64);
const SECOND_LANE: usize = LANES + LANE_BYTES;
export const LANE_INPUT: usize = LANES + INPUT;
export const LANE_OUTPUT: usize = LANES + OUTPUT;
export const LANE_STRIDE: u32 = LANE_BYTES;
export const LANE_RESULTS = memory.data(2 * LANE_RESULT_BYTES, 8);

/** A type stands for each lane, as only a generic function can have the lane's addresses as constants. */
type First = u8;
type Second = u16;

/** A cursor has the input's bit in its lower half and the output's length in its upper, to save registers. */
const IDLE: u64 = u64(1) << 62;
/** Set by a step that leaves its token to `slowStep`. */
const STALLED: u64 = u64(1) << 61;
const OUTPUT_FULL: u64 = u64(INFLATE_OUTPUT_BYTES) << 32;
const QUICK_COPY_BYTES: u32 = 32;

export function initLanes(): void {
  for (let lane = LANES; lane <= SECOND_LANE; lane += LANE_BYTES) {
    for (let byte: u32 = 0; byte < 256; byte++) store<u8>(lane + byte, byte, EVERY_BYTE);
    store<u64>(lane, IDLE, CURSOR);
  }
}

/** The op's input is `offset` bytes into the lane's. False if it is finished already. */
export function startLane(index: u32, offset: u32, length: u32): bool {
  const lane = LANES + index * LANE_BYTES;
  const start = lane + INPUT + offset;
  store<u32>(lane, start, START_BYTE);
  store<u32>(lane, 8 * (start + length), END_BIT);
  store<u32>(lane, 0, IS_LAST_BLOCK);
  const cursor = nextBlock(lane, 8 * start, 0);
  store<u64>(lane, cursor, CURSOR);
  return cursor !== IDLE;
}

/** Both lanes have an op. Runs until one is finished, and says which. */
export function runLanes(): u32 {
  let first = load<u64>(LANES, CURSOR);
  let second = load<u64>(SECOND_LANE, CURSOR);
  do {
    while ((first | second) < OUTPUT_FULL) {
      first = step<First>(first);
      second = step<Second>(second);
    }
    if (first >= OUTPUT_FULL) first = slowStep(LANES, first);
    else second = slowStep(SECOND_LANE, second);
  } while (first !== IDLE && second !== IDLE);
  store<u64>(LANES, first, CURSOR);
  store<u64>(SECOND_LANE, second, CURSOR);
  return u32(first !== IDLE);
}

/** For the last op of a burst. */
export function finishLane(index: u32): void {
  if (index === 0) runAlone<First>(LANES);
  else runAlone<Second>(SECOND_LANE);
}

/** @inline */
function runAlone<Lane>(lane: usize): void {
  let cursor = load<u64>(lane, CURSOR);
  while (cursor !== IDLE) cursor = cursor < OUTPUT_FULL ? step<Lane>(cursor) : slowStep(lane, cursor);
  store<u64>(lane, IDLE, CURSOR);
}

/** A literal if one comes next, and then a literal or a match. @inline */
function step<Lane>(from: u64): u64 {
  const lane: usize = LANES + (sizeof<Lane>() - 1) * LANE_BYTES;
  let cursor = from;
  let bits = peek(u32(cursor));
  const leading = (u32(bits) & LITLEN_MASK) << 2;
  const leadingBits = i64(load<i8>(leading, lane));
  store<u8>(u32(cursor >> 32), load<u8>(leading, lane + ENTRY_VALUE), lane + OUTPUT);
  const advance = u64(leadingBits >> 63) & u64(leadingBits) & ((u64(1) << 32) | BITS_MASK);
  bits >>= advance;
  cursor += advance;

  const out = u32(cursor >> 32);
  const slot = (u32(bits) & LITLEN_MASK) << 2;
  const litlenBits = i32(load<i8>(slot, lane));
  const value: u32 = load<u8>(slot, lane + ENTRY_VALUE);
  const length =
    u32(load<u8>(slot, lane + ENTRY_BASE)) + ((u32(bits) >> value) & u32(load<u8>(slot, lane + ENTRY_EXTRA_MASK)));
  const isMatch = ~(litlenBits >> 31);
  bits >>= u64(litlenBits);
  const entry = load<u32>((u32(bits) & DISTANCE_MASK) << 2, lane + DISTANCE_TABLE) & isMatch;
  const distance = distanceOf(entry, bits);
  const source = out - distance;
  // An entry that is special or missing has a base of 0, so its length or its distance is out of range.
  if (((length - 1) | (u32(i32((distance - length) | source) >> 31) & isMatch)) >= QUICK_COPY_BYTES) {
    if (i32(source) < 0 || distance === 0 || length - MIN_MATCH >= MAX_MATCH_BASE - MIN_MATCH) return cursor | STALLED;
    copyMatch(lane + OUTPUT + out, distance, length);
  } else {
    const at = select<u32>(source, value + (EVERY_BYTE - OUTPUT), isMatch);
    const low = v128.load(at, lane + OUTPUT);
    const high = v128.load(at, lane + OUTPUT + 16);
    v128.store(out, low, lane + OUTPUT);
    v128.store(out, high, lane + OUTPUT + 16);
  }
  return cursor + u64((litlenBits + entry) & BITS_MASK) + (u64(length) << 32);
}

/** Any one token. */
function slowStep(lane: usize, cursor: u64): u64 {
  let position = u32(cursor);
  const out = u32((cursor & ~STALLED) >> 32);
  if (out >= u32(INFLATE_OUTPUT_BYTES)) return finish(lane, -1, -1);
  let bits = peek(position);
  let entry = load<u32>(lane + ((u32(bits) & LITLEN_MASK) << 2));
  if (entry === NO_ENTRY) entry = findLongCode(lane + LONG_LITLENS, LITLEN_BITS, bits);
  position += entry & BITS_MASK;
  if (entry & IS_LITERAL) {
    store<u8>(lane + out, entry >> 8, OUTPUT);
    return cursorAt(position, out + 1);
  }
  if (entry & IS_SPECIAL) return isEndOfBlock(entry) ? nextBlock(lane, position, out) : finish(lane, -1, -1);
  const length = lengthOf(entry, bits);
  bits >>= u64(entry);
  entry = load<u32>(lane + ((u32(bits) & DISTANCE_MASK) << 2), DISTANCE_TABLE);
  if (entry === NO_ENTRY) entry = findLongCode(lane + LONG_DISTANCES, DISTANCE_BITS, bits);
  const distance = distanceOf(entry, bits);
  if ((entry & IS_SPECIAL) !== 0 || distance > out) return finish(lane, -1, -1);
  copyMatch(lane + OUTPUT + out, distance, length);
  return cursorAt(position + (entry & BITS_MASK), out + length);
}

/** Goes on to the next block that has codes. */
function nextBlock(lane: usize, from: u32, written: u32): u64 {
  const end = load<u32>(lane, END_BIT);
  let position = from;
  let out = written;
  while (position <= end) {
    if (load<u32>(lane, IS_LAST_BLOCK)) return finish(lane, ((position + 7) >> 3) - load<u32>(lane, START_BYTE), out);
    const header = u32(peek(position));
    const type = (header >> 1) & 3;
    store<u32>(lane, header & 1, IS_LAST_BLOCK);
    position += BLOCK_HEADER_BITS;
    if (type === BLOCK_FIXED) {
      if (!load<u32>(lane, HAS_FIXED_TABLES)) memory.copy(lane, FIXED_TABLES, DECODE_TABLES_BYTES);
      store<u32>(lane, 1, HAS_FIXED_TABLES);
      return cursorAt(position, out);
    }
    if (type === BLOCK_DYNAMIC) {
      store<u32>(lane, 0, HAS_FIXED_TABLES);
      position = readHeader(position, end, lane);
      if (position < MIN_POSITION) break;
      return cursorAt(position, out);
    }
    const at = (position + 7) >> 3;
    const length: u32 = load<u16>(at);
    position = 8 * (at + 4 + length);
    const sound = type === BLOCK_STORED && (length ^ u32(load<u16>(at, 2))) === 0xffff;
    if (!sound || position > end || out + length >= u32(INFLATE_OUTPUT_BYTES)) break;
    copyOver(lane + OUTPUT + out, at + 4, length);
    out += length;
  }
  return finish(lane, -1, -1);
}

/** @inline */
function cursorAt(position: u32, out: u32): u64 {
  return u64(position) | (u64(out) << 32);
}

function finish(lane: usize, consumed: i32, produced: i32): u64 {
  const result = LANE_RESULTS + (lane === LANES ? 0 : LANE_RESULT_BYTES);
  store<i32>(result, consumed);
  store<i32>(result, produced, 4);
  return IDLE;
}
