/**
 * Finds the matches of a short text, in itself and in a dictionary that was indexed beforehand.
 *
 * It is quick on short texts because nothing is cleared or built for each. Every text gets places after those of the
 * last, so whatever an earlier one left in the tables is out of reach.
 */

import {
  DISTANCE_SHIFT,
  distanceSymbol,
  HEAD_SYMBOL,
  LENGTH_BIAS,
  LITLEN_SYMBOLS,
  MAX_DISTANCE,
  MAX_MATCH,
  TOKEN_HEADS,
} from './symbols.js';

export const MAX_PIECE_BYTES = 128 << 10;
/** What `findTokens` has found. */
export const tokens = new Int32Array(MAX_PIECE_BYTES);

const HASHED_BYTES = 4;
const HASH_BITS = 13;
const DICTIONARY_HASH_BITS = 15;
const HASH_MULTIPLIER = 0x9e3779b1 | 0;
const latest = new Int32Array(1 << HASH_BITS);
const earlier = new Int32Array(MAX_DISTANCE);
let nextPlace = 1;

/** Candidates tried at each level, in the text and again in the dictionary. */
const DEPTHS = [0, 1, 2, 4, 6, 12, 32, 64, 128, 512];
const DEFAULT_LEVEL = 6;
const FIRST_LAZY_LEVEL = 4;
/** A match this long is taken at once. */
const LONG_ENOUGH = 32;

/** The positions of a dictionary, grouped by hash, nearest the end first. A group lies in one or two cache lines. */
export class DictionaryIndex {
  readonly length: number;
  readonly view: DataView;
  readonly groupStart = new Uint16Array((1 << DICTIONARY_HASH_BITS) + 1);
  readonly positions: Uint16Array;

  constructor(dictionary: Uint8Array) {
    const tail = dictionary.subarray(Math.max(dictionary.length - MAX_DISTANCE, 0));
    // Padded, so that a probe near the end needs no check.
    const padded = new Uint8Array(tail.length + MAX_MATCH + HASHED_BYTES);
    padded.set(tail);
    this.length = tail.length;
    this.view = new DataView(padded.buffer);
    this.positions = new Uint16Array(Math.max(tail.length - HASHED_BYTES + 1, 0));
    const { groupStart, positions, view } = this;
    const groupAt = (at: number): number =>
      Math.imul(view.getInt32(at, true), HASH_MULTIPLIER) >>> (32 - DICTIONARY_HASH_BITS);
    for (let at = 0; at < positions.length; at++) groupStart[groupAt(at)]++;
    for (let group = 1; group < groupStart.length; group++) groupStart[group] += groupStart[group - 1];
    for (let at = 0; at < positions.length; at++) positions[--groupStart[groupAt(at)]] = at;
  }
}

export class Matcher {
  /** The text. The bytes from `floor` to `start` are its history, and the dictionary comes just before `floor`. */
  view: DataView = NO_VIEW;
  floor = 0;
  start = 0;
  end = 0;
  dictionary: DictionaryIndex | undefined;
  readonly #depth: number;
  readonly #lazy: boolean;
  readonly #window: number;
  #shift = 0;
  #distance = 0;

  constructor(level: number, windowSize: number) {
    const chosen = level < 0 ? DEFAULT_LEVEL : level;
    this.#depth = DEPTHS[chosen];
    this.#lazy = chosen >= FIRST_LAZY_LEVEL;
    // The place that is a whole window back shares its link with the present one.
    this.#window = Math.min(1 << windowSize, MAX_DISTANCE - 1);
  }

  /** Fills `tokens` and returns how many. It then forgets the text. */
  findTokens(): number {
    if (nextPlace > 1 << 29) {
      latest.fill(0);
      nextPlace = 1;
    }
    this.#shift = (nextPlace - this.floor) | 0;
    nextPlace += this.end - this.floor;
    this.#insert(this.floor, this.start);
    const count = this.#depth === 1 && this.dictionary === undefined ? this.#parseQuickly() : this.#parse();
    this.view = NO_VIEW;
    return count;
  }

  #parseQuickly(): number {
    const { view, floor, end } = this;
    const shift = this.#shift;
    const window = this.#window;
    const last = (end - HASHED_BYTES) | 0;
    let count = 0;
    let at = this.start | 0;
    while (at <= last) {
      const word = view.getInt32(at, true);
      const slot = Math.imul(word, HASH_MULTIPLIER) >>> (32 - HASH_BITS);
      const place = (at + shift) | 0;
      const distance = (place - latest[slot]) | 0;
      latest[slot] = place;
      const from = (at - distance) | 0;
      if (from < floor || distance > window || view.getInt32(from, true) !== word) {
        tokens[count++] = word & 255;
        at = (at + 1) | 0;
        continue;
      }
      const length = matchLength(view, at, view, from, Math.min(end - at, MAX_MATCH));
      tokens[count++] = (distance << DISTANCE_SHIFT) | (LENGTH_BIAS + length);
      at = (at + length) | 0;
    }
    while (at < end) tokens[count++] = view.getUint8(at++);
    return count;
  }

  #parse(): number {
    const { view, end } = this;
    const last = (end - HASHED_BYTES) | 0;
    let count = 0;
    let at = this.start | 0;
    while (at <= last) {
      let length = this.#search(at, HASHED_BYTES - 1, this.#depth);
      if (length === 0) {
        tokens[count++] = view.getUint8(at++);
        continue;
      }
      let searched = at;
      while (this.#lazy && length < LONG_ENOUGH && at < last) {
        const longer = this.#search(++searched, length, this.#depth >> 1);
        if (longer === 0) break;
        tokens[count++] = view.getUint8(at++);
        length = longer;
      }
      tokens[count++] = (this.#distance << DISTANCE_SHIFT) | (LENGTH_BIAS + length);
      at += length;
      this.#insert(searched + 1, at);
    }
    while (at < end) tokens[count++] = view.getUint8(at++);
    return count;
  }

  #insert(from: number, to: number): void {
    const { view } = this;
    const shift = this.#shift;
    for (let at = from, stop = Math.min(to, this.end - HASHED_BYTES + 1); at < stop; at++) {
      const slot = Math.imul(view.getInt32(at, true), HASH_MULTIPLIER) >>> (32 - HASH_BITS);
      earlier[(at + shift) & (MAX_DISTANCE - 1)] = latest[slot];
      latest[slot] = (at + shift) | 0;
    }
  }

  /** Inserts `at`, and returns the length of a match there that is longer than `toBeat`, or 0. */
  #search(at: number, toBeat: number, depth: number): number {
    const { view, dictionary } = this;
    const hash = Math.imul(view.getInt32(at, true), HASH_MULTIPLIER);
    const place = (at + this.#shift) | 0;
    const behind = (at - this.floor) | 0;
    const reach = Math.min(behind, this.#window);
    const most = Math.min((this.end - at) | 0, MAX_MATCH);
    let candidate = latest[hash >>> (32 - HASH_BITS)];
    earlier[place & (MAX_DISTANCE - 1)] = candidate;
    latest[hash >>> (32 - HASH_BITS)] = place;
    let best = toBeat;
    if (best >= most) return 0;
    // A longer match must agree in the four bytes that end just past the best so far.
    let probe = view.getInt32((at + best - 3) | 0, true);
    for (let tries = depth; tries > 0 && ((place - candidate) | 0) <= reach; tries--) {
      const from = (at - place + candidate) | 0;
      if (view.getInt32((from + best - 3) | 0, true) === probe) {
        const length = matchLength(view, at, view, from, most);
        if (length > best) {
          best = length;
          this.#distance = (at - from) | 0;
          if (best === most) return best;
          probe = view.getInt32((at + best - 3) | 0, true);
        }
      }
      candidate = earlier[candidate & (MAX_DISTANCE - 1)];
    }
    if (dictionary !== undefined) {
      const { groupStart, positions, view: known, length: size } = dictionary;
      const group = hash >>> (32 - DICTIONARY_HASH_BITS);
      const farthest = (size + behind - this.#window) | 0;
      for (let i = groupStart[group], stop = Math.min(groupStart[group + 1], i + depth); i < stop; i++) {
        const from = positions[i];
        if (known.getInt32((from + best - 3) | 0, true) !== probe) continue;
        if (from < farthest) break;
        const length = matchLength(view, at, known, from, Math.min(most, (size - from) | 0));
        if (length <= best) continue;
        best = length;
        this.#distance = (behind + size - from) | 0;
        if (best === most) break;
        probe = view.getInt32((at + best - 3) | 0, true);
      }
    }
    return best > toBeat ? best : 0;
  }
}

const NO_VIEW = new DataView(new ArrayBuffer(0));

function matchLength(text: DataView, at: number, known: DataView, from: number, most: number): number {
  let length = 0;
  for (; length + 4 <= most; length += 4) {
    const difference = text.getInt32((at + length) | 0, true) ^ known.getInt32((from + length) | 0, true);
    if (difference !== 0) return length + ((31 - Math.clz32(difference & -difference)) >> 3);
  }
  while (length < most && text.getUint8(at + length) === known.getUint8(from + length)) length++;
  return length;
}

/** Adds the symbols of the first `count` tokens to `counts`. */
export function countSymbols(count: number, counts: Int32Array | Float64Array): void {
  for (let i = 0; i < count; i++) {
    const token = tokens[i];
    counts[HEAD_SYMBOL[token & (TOKEN_HEADS - 1)]]++;
    if (token >= TOKEN_HEADS) counts[LITLEN_SYMBOLS + distanceSymbol(token >> DISTANCE_SHIFT)]++;
  }
}
