/**
 * History that stays where it is: a prepared dictionary, or the window of a stream that sends short messages.
 *
 * Copying and linking 32 KB would cost far more than the message does. This index is made once and only added to, and
 * is small enough for every stream to keep. It has two tables of buckets, for hashes of four bytes and of eight, and a
 * bucket holds the low 16 bits of its four latest positions.
 */

import { BUCKET_BYTES, TEXT_START } from '../../abi';
import { commonPrefix, matchLength, VECTOR_BYTES } from '../bytes';
import { MAX_MATCH } from '../format';
import { HASH_MULTIPLIER } from './links';
import { matchOf } from './search';
import { TEXT, Text } from './text';
import { TOKENS, Tokens, tokenLength } from './tokens';

const LONG_MULTIPLIER: u64 = (u64(HASH_MULTIPLIER) << 32) | 0x85ebca87;
const LONG_HASH_BYTES: u32 = 8;

export class History {
  /** The address after its last byte, and the position of that. */
  static end: usize = 0;
  static endPosition: u32 = 0;
  /** 0 if there is none. */
  static length: u32 = 0;
  static index: usize = 0;
  /** In each table. 0 if there is no index. */
  static buckets: u32 = 0;
  /** Whether the text joins it, as in a stream. The text is then at most one strip. */
  static grows: bool = false;
}

/** For the next op only. */
export function useHistory(end: usize, endPosition: u32, length: u32, index: usize, buckets: u32, grows: bool): void {
  History.grows = grows;
  History.end = end;
  History.endPosition = endPosition;
  History.length = length;
  History.index = index;
  History.buckets = buckets;
}

/** @inline */
function shortBucket(text: usize): usize {
  const hash: u32 = load<u32>(text) * HASH_MULTIPLIER;
  return History.index + BUCKET_BYTES * u32((u64(hash) * History.buckets) >> 32);
}

/** @inline */
function longBucket(text: usize): usize {
  const hash = (load<u64>(text) * LONG_MULTIPLIER) >> 32;
  return History.index + BUCKET_BYTES * (History.buckets + u32((hash * History.buckets) >> 32));
}

/** @inline */
function push(bucket: usize, position: u32): void {
  store<u64>(bucket, (load<u64>(bucket) << 16) | u64(position & 0xffff));
}

/** Adds every `stride`th position of the history to a cleared index. */
export function indexHistory(stride: u32): void {
  for (let back = i32(History.length); back >= i32(LONG_HASH_BYTES); back -= stride) {
    push(shortBucket(History.end - back), History.endPosition - back);
    push(longBucket(History.end - back), History.endPosition - back);
  }
  History.buckets = 0;
}

/** Adds the text that has just been parsed. Later matches tend to start where these tokens do. */
export function indexTokens(): void {
  let text = TEXT + TEXT_START;
  const shift = History.endPosition - text;
  for (let at = TOKENS; at < Tokens.end; at += 4) {
    push(shortBucket(text), text + shift);
    push(longBucket(text), text + shift);
    text += tokenLength(load<u32>(at));
  }
}

/** Gives `toBeat` unless there is a better match. @inline */
export function searchHistory(position: u32, toBeat: u32): u32 {
  const best = searchBucket(position, load<u64>(longBucket(TEXT + position)), toBeat);
  return searchBucket(position, load<u64>(shortBucket(TEXT + position)), best);
}

/** @inline */
function searchBucket(position: u32, bucket: u64, toBeat: u32): u32 {
  const here = v128.load(position, TEXT);
  const behind = position - TEXT_START;
  const reach = u32(max(min(i32(History.length), i32(Text.window - behind)), 0));
  const most = min(MAX_MATCH, Text.end - position);
  let best = toBeat;
  for (let shift: u64 = 0; shift < 64; shift += 16) {
    const entry = (History.endPosition - u32(bucket >> shift)) & 0xffff;
    const back = select<u32>(entry, 0, entry <= reach);
    let length = min(commonPrefix(here, v128.load(History.end - back)), back);
    if (length === VECTOR_BYTES)
      length = matchLength(TEXT + position, History.end - back, VECTOR_BYTES, back < most ? back : most);
    best = max(best, select<u32>(matchOf(min(length, most), behind + back), 0, back !== 0));
  }
  return best;
}

/** Whether a match that starts in the history could start a byte sooner. @inline */
export function extendsBack(position: u32, distance: u32): bool {
  const back = distance - (position - TEXT_START) + 1;
  return i32(back) > 1 && back <= History.length && load<u8>(History.end - back) === load<u8>(position, TEXT - 1);
}
