/**
 * Decodes the tokens of one block, for one stream.
 *
 * Far from the end of its input and of its room, a loop runs with no check of either: it keeps its bits in a register,
 * and looks up the next code before it copies a match. What that loop will not take goes a token at a time, where a
 * token is decoded first and kept only if all its bits were there.
 */

import {
  BAD_DISTANCE,
  BAD_LITLEN,
  BLOCK_END,
  INFLATER_DISTANCE,
  INFLATER_LEFT,
  INFLATER_WINDOW,
  INFLATER_WINDOW_FILL,
  INFLATER_WINDOW_HEAD,
  INFLATER_WINDOW_MASK,
  NEED_INPUT,
  NEED_ROOM,
  TOO_FAR_BACK,
} from '../../abi';
import { copyOver } from '../bytes';
import { MAX_MATCH } from '../format';
import { copyMatch } from './copy';
import {
  BITS_MASK,
  DISTANCE_BITS,
  DISTANCE_MASK,
  DISTANCE_TABLE,
  distanceOf,
  findLongCode,
  IS_LITERAL,
  IS_SPECIAL,
  isEndOfBlock,
  LITLEN_BITS,
  LITLEN_MASK,
  LONG_DISTANCES,
  LONG_LITLENS,
  lengthOf,
  NO_ENTRY,
  peek,
} from './tables';

/** One turn of the fast loop takes at most two literals and a match. */
const MAX_TURN_BITS: u32 = 64;
const MAX_TURN_BYTES: u32 = MAX_MATCH + 2;

/** Where the call that is running stands. The output from `floor` on is history too; before it comes the window. */
export class Cursor {
  static state: usize = 0;
  static position: u32 = 0;
  static endBit: u32 = 0;
  static out: usize = 0;
  static outEnd: usize = 0;
  static floor: usize = 0;
  static windowBytes: u32 = 0;
}

export function decodeTokens(tables: usize): i32 {
  if (!copyWhatFits(load<u32>(Cursor.state, INFLATER_DISTANCE), load<u32>(Cursor.state, INFLATER_LEFT)))
    return NEED_ROOM;
  while (true) {
    if (Cursor.position + MAX_TURN_BITS <= Cursor.endBit && Cursor.out + MAX_TURN_BYTES <= Cursor.outEnd)
      decodeFast(tables);
    let bits = peek(Cursor.position);
    let entry = load<u32>(tables + ((u32(bits) & LITLEN_MASK) << 2));
    if (entry === NO_ENTRY) entry = findLongCode(tables + LONG_LITLENS, LITLEN_BITS, bits);
    let position = Cursor.position + (entry & BITS_MASK);
    if (position > Cursor.endBit) return NEED_INPUT;
    if (entry & IS_LITERAL) {
      if (Cursor.out === Cursor.outEnd) return NEED_ROOM;
      store<u8>(Cursor.out++, entry >> 8);
      Cursor.position = position;
      continue;
    }
    if (entry & IS_SPECIAL) {
      Cursor.position = position;
      return isEndOfBlock(entry) ? BLOCK_END : BAD_LITLEN;
    }
    const length = lengthOf(entry, bits);
    bits >>= u64(entry);
    entry = load<u32>(tables + ((u32(bits) & DISTANCE_MASK) << 2), DISTANCE_TABLE);
    if (entry === NO_ENTRY) entry = findLongCode(tables + LONG_DISTANCES, DISTANCE_BITS, bits);
    position += entry & BITS_MASK;
    if (position > Cursor.endBit) return NEED_INPUT;
    // As in zlib, a distance is judged only once there is room to use it.
    if ((entry & IS_SPECIAL) === 0 && Cursor.out === Cursor.outEnd) return NEED_ROOM;
    Cursor.position = position;
    if (entry & IS_SPECIAL) return BAD_DISTANCE;
    const distance = distanceOf(entry, bits);
    if (distance > Cursor.out - Cursor.floor + Cursor.windowBytes) return TOO_FAR_BACK;
    if (!copyWhatFits(distance, length)) return NEED_ROOM;
  }
}

function decodeFast(tables: usize): void {
  const lastPosition = Cursor.endBit - MAX_TURN_BITS;
  const lastOut = Cursor.outEnd - MAX_TURN_BYTES;
  const floor = Cursor.floor;
  let position = Cursor.position;
  let out = Cursor.out;
  let bits = peek(position);
  let entry = load<u32>(tables + ((u32(bits) & LITLEN_MASK) << 2));
  do {
    // Only the next code is needed from the old bits, so this load is not waited for.
    bits = peek(position);
    if (entry & IS_LITERAL) {
      store<u8>(out++, entry >> 8);
      bits >>= u64(entry);
      position += entry & BITS_MASK;
      entry = load<u32>(tables + ((u32(bits) & LITLEN_MASK) << 2));
      if (entry & IS_LITERAL) {
        store<u8>(out++, entry >> 8);
        bits >>= u64(entry);
        position += entry & BITS_MASK;
        entry = load<u32>(tables + ((u32(bits) & LITLEN_MASK) << 2));
        if (entry & IS_LITERAL) {
          store<u8>(out++, entry >> 8);
          bits >>= u64(entry);
          position += entry & BITS_MASK;
          entry = load<u32>(tables + ((u32(bits) & LITLEN_MASK) << 2));
          continue;
        }
        bits = peek(position);
      }
    }
    if (entry < 1 << 24) break;
    const length = lengthOf(entry, bits);
    bits >>= u64(entry);
    const far = load<u32>(tables + ((u32(bits) & DISTANCE_MASK) << 2), DISTANCE_TABLE);
    const distance = distanceOf(far, bits);
    if (distance - 1 >= out - floor) break;
    position += (entry + far) & BITS_MASK;
    entry = load<u32>(tables + ((u32(bits >> u64(far)) & LITLEN_MASK) << 2));
    copyMatch(out, distance, length);
    out += length;
  } while (position <= lastPosition && out <= lastOut);
  Cursor.position = position;
  Cursor.out = out;
}

/** False if some of the match is left for the next call. */
function copyWhatFits(distance: u32, length: u32): bool {
  const state = Cursor.state;
  let out = Cursor.out;
  const end = out + min(length, Cursor.outEnd - out);
  store<u32>(state, length - (end - out), INFLATER_LEFT);
  store<u32>(state, distance, INFLATER_DISTANCE);
  while (out < end && distance > out - Cursor.floor) {
    const back = distance - (out - Cursor.floor);
    const mask = load<u32>(state, INFLATER_WINDOW_MASK);
    const from = (load<u32>(state, INFLATER_WINDOW_HEAD) - back) & mask;
    const count = min(min(back, end - out), mask + 1 - from);
    copyOver(out, state + INFLATER_WINDOW + from, count);
    out += count;
  }
  if (out < end) copyMatch(out, distance, end - out);
  Cursor.out = end;
  return load<u32>(state, INFLATER_LEFT) === 0;
}

/** Puts the window in front of the output, so that no match has to look for it. */
export function unrollWindow(): void {
  const state = Cursor.state;
  const window = state + INFLATER_WINDOW;
  const fill = load<u32>(state, INFLATER_WINDOW_FILL);
  const newer = min(load<u32>(state, INFLATER_WINDOW_HEAD), fill);
  const older = fill - newer;
  Cursor.floor -= fill;
  Cursor.windowBytes = 0;
  memory.copy(Cursor.floor, window + load<u32>(state, INFLATER_WINDOW_MASK) + 1 - older, older);
  memory.copy(Cursor.floor + older, window + load<u32>(state, INFLATER_WINDOW_HEAD) - newer, newer);
}
