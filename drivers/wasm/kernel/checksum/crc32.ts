/**
 * CRC-32 (RFC 1952) with no carry-less multiply, which WebAssembly lacks.
 *
 * x^300 + x^155 + x^117 + x^89 + 1 is a multiple of its polynomial, and stays one when every power is multiplied by 16.
 * So a byte can be removed by XORing it into four later ones, a vector at a time, without changing the CRC. That leaves
 * only the last 600 bytes for the tables. The input is at most `CHECKSUM_INPUT_BYTES` long, and is not changed.
 */

import { CHECKSUM_INPUT_BYTES, SLACK_BYTES } from '../../abi';
import { clear, VECTOR_BYTES } from '../bytes';

const POLYNOMIAL: u32 = 0xedb88320;
const SPAN: u32 = 2 * 300;
/** The four places that feed a byte lie this far into the span before it. */
const TAP_A: u32 = 2 * 89;
const TAP_B: u32 = 2 * 117;
const TAP_C: u32 = 2 * 155;
const MIN_FOLDED_BYTES: u32 = SPAN + 128;
const SLICES: u32 = 16;
const TABLE_BYTES: u32 = 4 * 256;

const TABLES = memory.data(SLICES * TABLE_BYTES, 64);
/** A span of zeros, and then each byte as it was when it was removed. */
const FOLDED = memory.data(SPAN + CHECKSUM_INPUT_BYTES + 2 * SLACK_BYTES, 64);
const REMAINDER = memory.data(SPAN + SLACK_BYTES, 64);

export function initCrc32(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (POLYNOMIAL & -(crc & 1));
    store<u32>(4 * byte, crc, TABLES);
  }
  for (let at: u32 = 0; at < (SLICES - 1) * TABLE_BYTES; at += 4) {
    const crc = load<u32>(at, TABLES);
    store<u32>(at, (crc >> 8) ^ load<u32>(4 * (crc & 255), TABLES), TABLES + TABLE_BYTES);
  }
}

export function crc32(value: u32, start: usize, length: u32): u32 {
  if (length < MIN_FOLDED_BYTES) return ~byTables(~value, start, length);
  const folded = (length - SPAN) & -VECTOR_BYTES;
  v128.store(0, v128.xor(v128.load(start), i32x4.replace_lane(i32x4.splat(0), 0, ~value)), FOLDED + SPAN);
  for (let at = VECTOR_BYTES; at < folded; at += VECTOR_BYTES) v128.store(at, fed(start, at), FOLDED + SPAN);
  clear(FOLDED + SPAN + folded, TAP_C + 2 * VECTOR_BYTES);
  for (let at = folded; at < length; at += VECTOR_BYTES) v128.store(at - folded, fed(start, at), REMAINDER);
  return ~byTables(0, REMAINDER, length - folded);
}

/** @inline */
function fed(start: usize, at: u32): v128 {
  const older = v128.xor(v128.load(at, FOLDED), v128.load(at, FOLDED + TAP_A));
  const newer = v128.xor(v128.load(at, FOLDED + TAP_B), v128.load(at, FOLDED + TAP_C));
  return v128.xor(v128.xor(v128.load(start + at), older), newer);
}

function byTables(initial: u32, start: usize, length: u32): u32 {
  const end = start + length;
  let crc = initial;
  let at = start;
  for (; at + SLICES <= end; at += SLICES) {
    const later = sliced(load<u32>(at, 4), 8) ^ sliced(load<u32>(at, 8), 4) ^ sliced(load<u32>(at, 12), 0);
    crc = later ^ sliced(load<u32>(at) ^ crc, 12);
  }
  for (; at < end; at++) crc = (crc >> 8) ^ load<u32>(4 * ((crc ^ u32(load<u8>(at))) & 255), TABLES);
  return crc;
}

/** What a word adds to the CRC when `following` bytes come after it. @inline */
function sliced(word: u32, following: u32): u32 {
  const tables = TABLES + following * TABLE_BYTES;
  const low =
    load<u32>(tables + ((word << 2) & 1020), 3 * TABLE_BYTES) ^
    load<u32>(tables + ((word >> 6) & 1020), 2 * TABLE_BYTES);
  return low ^ load<u32>(tables + ((word >> 14) & 1020), TABLE_BYTES) ^ load<u32>(tables + ((word >> 22) & 1020));
}
