/**
 * Decoding tables, and how they are built.
 *
 * A short op spends much of its time here, so nothing is sorted and no loop's length depends on how many codes have a
 * given length. Each code is put once into a level for its length, and the levels are then merged by vectors. Codes too
 * long for a table are rare, and are found by comparing, so there are no sub-tables.
 */

import { clear, VECTOR_BYTES } from '../bytes';
import {
  DISTANCE_SYMBOLS,
  distanceBase,
  distanceExtraBits,
  END_OF_BLOCK,
  FIRST_LENGTH,
  FIXED_DISTANCE_SYMBOLS,
  FIXED_LITLEN_SYMBOLS,
  LENGTH_SYMBOLS,
  lengthBase,
  lengthExtraBits,
  MAX_CODE_BITS,
  MAX_MATCH,
  reverse16,
} from '../format';

export const LITLEN_BITS: u32 = 10;
export const DISTANCE_BITS: u32 = 8;
export const LITLEN_MASK: u32 = (1 << LITLEN_BITS) - 1;
export const DISTANCE_MASK: u32 = (1 << DISTANCE_BITS) - 1;

/** A set of tables has these four parts. The litlen table comes first. */
export const DISTANCE_TABLE: u32 = 4 << LITLEN_BITS;
export const LONG_LITLENS: u32 = DISTANCE_TABLE + (4 << DISTANCE_BITS);
export const LONG_DISTANCES: u32 = LONG_LITLENS + 1536;

/** The long codes: for each length the code after its last and where its entries start, and then the entries. */
const LONG_LIMITS: u32 = 0;
const LONG_STARTS: u32 = 64;
const LONG_ENTRIES: u32 = 128;

/**
 * The bytes of an entry. Byte 0 has the bits to consume, extra bits included, so that the entry itself can be a shift
 * count. Byte 1 has the bits of the code alone, or a literal. A distance has its base in the upper half. A length has a
 * mask for its extra bits and then its base, which for a literal is 1.
 */
export const ENTRY_VALUE: u32 = 1;
export const ENTRY_EXTRA_MASK: u32 = 2;
export const ENTRY_BASE: u32 = 3;
export const BITS_MASK: u32 = 63;
export const IS_LITERAL: u32 = 0x80;
/** Marks the end of a block, or a symbol that may not be used. Its base is 0. */
export const IS_SPECIAL: u32 = 0x40;
const IS_FORBIDDEN: u32 = 0x8000;
/** A code that is too long for its table, or bits that are no code. */
export const NO_ENTRY: u32 = 0;
/** zlib knows that bits are no code after reading one of them, since only a lone 1-bit code may leave a gap. */
const NO_CODE: u32 = 1 | IS_SPECIAL | IS_FORBIDDEN;
/** A base of 258 does not fit its byte, and is held as this. */
export const MAX_MATCH_BASE: u32 = 255;

/** Each symbol's entry, lacking the length of its code. */
export const LITLEN_ENTRIES = memory.data(4 * FIXED_LITLEN_SYMBOLS, 16);
export const DISTANCE_ENTRIES = memory.data(4 * FIXED_DISTANCE_SYMBOLS, 16);

/** A code in a list: its symbol, its length, and how many of that length come before it. */
export const CODE_LENGTH_BYTE: u32 = 0;
export const CODE_SYMBOL_SHIFT: u32 = 8;
export const CODE_RANK_SHIFT: u32 = 20;
export const CODE_SYMBOL_MASK: u32 = 511;

/** The level for length n starts at entry 2^n. */
const LEVELS = memory.data(8 << LITLEN_BITS, 64);
const FIRST_CODES = memory.data(64, 16);
const WHOLE_SPACE: u32 = 1 << 16;

export const COMPLETE: u32 = 0;
/** No codes, or one of one bit. */
export const SPARSE: u32 = 1;
export const INVALID: u32 = 2;

export function initEntries(): void {
  for (let byte: u32 = 0; byte < END_OF_BLOCK; byte++) {
    store<u32>(4 * byte, IS_LITERAL | (byte << 8) | (1 << 24), LITLEN_ENTRIES);
  }
  store<u32>(4 * END_OF_BLOCK, IS_SPECIAL, LITLEN_ENTRIES);
  for (let index: u32 = 0; index < FIXED_LITLEN_SYMBOLS - FIRST_LENGTH; index++) {
    const extra = lengthExtraBits(index);
    const entry = extra | (((1 << extra) - 1) << 16) | (min(lengthBase(index), MAX_MATCH_BASE) << 24);
    store<u32>(4 * (FIRST_LENGTH + index), index < LENGTH_SYMBOLS ? entry : IS_SPECIAL | IS_FORBIDDEN, LITLEN_ENTRIES);
  }
  for (let symbol: u32 = 0; symbol < FIXED_DISTANCE_SYMBOLS; symbol++) {
    const entry = distanceExtraBits(symbol) | (distanceBase(symbol) << 16);
    store<u32>(4 * symbol, symbol < DISTANCE_SYMBOLS ? entry : IS_SPECIAL, DISTANCE_ENTRIES);
  }
}

/** At least 57 bits, from a position counted in bits. @inline */
export function peek(position: u32): u64 {
  return load<u64>(position >> 3) >> u64(position & 7);
}

/** @inline */
export function lengthOf(entry: u32, bits: u64): u32 {
  const base = entry >> 24;
  return select<u32>(MAX_MATCH, base, base === MAX_MATCH_BASE) + ((u32(bits) >> (entry >> 8)) & (entry >> 16) & 31);
}

/** @inline */
export function distanceOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((u32(bits) & ~(u32(-1) << entry)) >> (entry >> 8));
}

/** Of a special entry. @inline */
export function isEndOfBlock(entry: u32): bool {
  return (entry & IS_FORBIDDEN) === 0;
}

/** For bits whose table has `NO_ENTRY`. */
export function findLongCode(longCodes: usize, tableBits: u32, bits: u64): u32 {
  const code = reverse16(u32(bits));
  for (let length = tableBits + 1; length <= MAX_CODE_BITS; length++) {
    const limits = longCodes + 4 * length;
    if (code < load<u32>(limits, LONG_LIMITS) && code >= load<u32>(limits - 4, LONG_LIMITS)) {
      return load<u32>(longCodes + 4 * (load<u32>(limits, LONG_STARTS) + (code >> (16 - length))), LONG_ENTRIES);
    }
  }
  return NO_CODE;
}

/** `counts` has a word for each length. `entries` is indexed by the symbols of the list. @inline */
export function buildTable(
  table: usize,
  tableBits: u32,
  longCodes: usize,
  list: usize,
  listEnd: usize,
  counts: usize,
  entries: usize,
  maxBits: u32,
): u32 {
  // Codes are held in the upper bits of 16, where the next is a fixed step away.
  let code: u32 = 0;
  let longest: u32 = 0;
  let longCount: u32 = 0;
  for (let length: u32 = 1; length <= maxBits; length++) {
    const count = load<u32>(counts + 4 * length);
    store<u32>(4 * length, code, FIRST_CODES);
    if (maxBits > tableBits && length >= tableBits) {
      store<u32>(longCodes + 4 * length, longCount - (code >> (16 - length)), LONG_STARTS);
      store<u32>(longCodes + 4 * length, code + (count << (16 - length)), LONG_LIMITS);
      longCount += select<u32>(count, 0, length > tableBits);
    }
    code += count << (16 - length);
    longest = select<u32>(length, longest, count !== 0);
  }
  if (code > WHOLE_SPACE || (code < WHOLE_SPACE && longest > 1)) return INVALID;

  const topLevel = min(max(longest, 4), tableBits);
  clear(LEVELS, 8 << topLevel);
  for (let at = list; at < listEnd; at += 4) {
    const listed = load<u32>(at);
    const length: u32 = load<u8>(at, CODE_LENGTH_BYTE);
    const own = load<u32>(4 * length, FIRST_CODES) + ((listed >> CODE_RANK_SHIFT) << (16 - length));
    const bare = load<u32>(entries + 4 * ((listed >> CODE_SYMBOL_SHIFT) & CODE_SYMBOL_MASK));
    const entry = bare + length + select<u32>(0, length << 8, (bare & IS_LITERAL) !== 0);
    if (length <= tableBits) store<u32>(4 * ((1 << length) + reverse16(own)), entry, LEVELS);
    else {
      const index = load<u32>(longCodes + 4 * length, LONG_STARTS) + (own >> (16 - length));
      store<u32>(longCodes + 4 * index, entry, LONG_ENTRIES);
    }
  }
  mergeLevels(table, tableBits, topLevel);
  return code === WHOLE_SPACE ? COMPLETE : SPARSE;
}

/** No code starts another, so at most one level has an entry for any bits, and OR merges them. @inline */
function mergeLevels(table: usize, tableBits: u32, topLevel: u32): void {
  const upToTwo = v128.or(v128.load64_splat(LEVELS + 8), v128.load(LEVELS + 16));
  v128.store(LEVELS + 32, v128.or(upToTwo, v128.load(LEVELS + 32)));
  v128.store(LEVELS + 48, v128.or(upToTwo, v128.load(LEVELS + 48)));
  const topBytes: u32 = 4 << topLevel;
  for (let size: u32 = 32; size < topBytes; size <<= 1) {
    for (let at = size; at < 2 * size; at += 2 * VECTOR_BYTES) {
      const first = v128.load(at, LEVELS);
      const second = v128.load(at, LEVELS + 16);
      const low = at + size;
      const high = low + size;
      v128.store(low, v128.or(first, v128.load(low, LEVELS)), LEVELS);
      v128.store(low, v128.or(second, v128.load(low, LEVELS + 16)), LEVELS + 16);
      v128.store(high, v128.or(first, v128.load(high, LEVELS)), LEVELS);
      v128.store(high, v128.or(second, v128.load(high, LEVELS + 16)), LEVELS + 16);
    }
  }
  for (let at: u32 = 0; at < 4 << tableBits; at += 4 * VECTOR_BYTES) {
    const from = topBytes + (at & (topBytes - 1));
    const to = table + at;
    v128.store(to, v128.load(from, LEVELS));
    v128.store(to, v128.load(from, LEVELS + 16), 16);
    v128.store(to, v128.load(from, LEVELS + 32), 32);
    v128.store(to, v128.load(from, LEVELS + 48), 48);
  }
}
