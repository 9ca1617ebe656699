/** A plain matcher, for training tables and for hosts with no WebAssembly: hash chains, and one step of lazy matching. */

import {
  DISTANCE_BASE,
  DISTANCE_EXTRA_BITS,
  distanceSymbol,
  FIRST_LENGTH,
  LENGTH_BASE,
  LENGTH_EXTRA_BITS,
  LITLEN_SYMBOLS,
  MAX_DISTANCE,
  MAX_MATCH,
} from './symbols.js';

/** Takes a symbol, and the extra bits that follow it. */
export type SymbolVisitor = (symbol: number, extra: number, extraBits: number) => void;

const HASHED_BYTES = 4;
const HASH_BITS = 12;
const NONE = -1;
/** Candidates tried at each level. */
const DEPTHS = [0, 1, 2, 4, 6, 12, 32, 64, 128, 512];
const DEFAULT_LEVEL = 6;
const FIRST_LAZY_LEVEL = 4;

export class Matcher {
  readonly #depth: number;
  readonly #lazy: boolean;
  readonly #window: number;
  readonly #dictionaryBytes: number;
  /** As they are with only the dictionary in them. */
  readonly #firstHeads: Int32Array;
  readonly #heads = new Int32Array(1 << HASH_BITS).fill(NONE);
  /** The dictionary, and then the text. */
  #bytes: Buffer;
  /** The dictionary's links, and then a ring for those of the text. */
  readonly #links = new Int32Array(2 * MAX_DISTANCE);
  #end: number;
  #linked = 0;
  #distance = 0;

  constructor(level: number, windowSize: number, dictionary: Uint8Array | undefined) {
    const chosen = level < 0 ? DEFAULT_LEVEL : level;
    this.#depth = DEPTHS[chosen];
    this.#lazy = chosen >= FIRST_LAZY_LEVEL;
    this.#window = Math.min(1 << windowSize, MAX_DISTANCE - 1);
    this.#bytes = Buffer.from(dictionary?.subarray(-MAX_DISTANCE) ?? []);
    this.#dictionaryBytes = this.#end = this.#bytes.length;
    this.#linkUpTo(this.#end);
    this.#firstHeads = this.#heads.slice();
  }

  parse(text: Uint8Array, visit: SymbolVisitor): void {
    const start = this.#dictionaryBytes;
    this.#end = start + text.length;
    if (this.#end > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes.subarray(0, start)], this.#end);
    this.#bytes.set(text, start);
    this.#heads.set(this.#firstHeads);
    this.#linked = start;
    for (let at = start; at < this.#end; ) {
      const length = this.#search(at);
      const distance = this.#distance;
      if (length < HASHED_BYTES || (this.#lazy && this.#search(at + 1) > length)) {
        visit(this.#bytes[at++], 0, 0);
        continue;
      }
      const index = LENGTH_BASE.findLastIndex((base) => base <= length);
      const symbol = distanceSymbol(distance);
      visit(FIRST_LENGTH + index, length - LENGTH_BASE[index], LENGTH_EXTRA_BITS[index]);
      visit(LITLEN_SYMBOLS + symbol, distance - DISTANCE_BASE[symbol], DISTANCE_EXTRA_BITS[symbol]);
      at += length;
    }
  }

  #hash(at: number): number {
    return Math.imul(this.#bytes.readInt32LE(at), 0x9e3779b1) >>> (32 - HASH_BITS);
  }

  #linkOf(at: number): number {
    return at < this.#dictionaryBytes ? at : MAX_DISTANCE + (at % MAX_DISTANCE);
  }

  #linkUpTo(stop: number): void {
    for (; this.#linked < Math.min(stop, this.#end - HASHED_BYTES + 1); this.#linked++) {
      const hash = this.#hash(this.#linked);
      this.#links[this.#linkOf(this.#linked)] = this.#heads[hash];
      this.#heads[hash] = this.#linked;
    }
  }

  /** The length of the longest match, whose distance it leaves in `#distance`. */
  #search(at: number): number {
    const bytes = this.#bytes;
    const most = Math.min(this.#end - at, MAX_MATCH);
    if (most < HASHED_BYTES) return 0;
    this.#linkUpTo(at);
    let best = 0;
    let from = this.#heads[this.#hash(at)];
    for (let tries = this.#depth; tries > 0 && from !== NONE && at - from <= this.#window && best < most; tries--) {
      let length = 0;
      while (length < most && bytes[from + length] === bytes[at + length]) length++;
      if (length > best) [best, this.#distance] = [length, at - from];
      from = this.#links[this.#linkOf(from)];
    }
    return best;
  }
}
