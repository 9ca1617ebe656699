/** Standard deflate with a dictionary that is indexed once. zlib indexes it for each op, which pays only for long ones. */

import { blockLengths } from '../../lib/formats/deflate/code-lengths.js';
import { countSymbols, DictionaryIndex, Matcher } from '../../lib/formats/deflate/matcher.js';
import {
  DISTANCE_EXTRA_BITS,
  END_OF_BLOCK,
  LENGTH_EXTRA_BITS,
  LITLEN_SYMBOLS,
  MAX_DISTANCE_BITS,
  MAX_LITLEN_BITS,
  SYMBOLS,
} from '../../lib/formats/deflate/symbols.js';
import { copySpan } from '../../lib/memory/copy.js';
import type { Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { PendingOutput } from '../../lib/soft/pending-output.js';
import { ZlibDeflater } from '../zlib/deflater.js';
import { BitWriter, WRITER_SLACK } from './bit-writer.js';
import { CodeBook } from './code-book.js';

/** Up to this much, plus half the dictionary's length, it is quicker than zlib. */
const SHORT_BYTES = 1024;
const STORED_HEADER_BITS = 40;
const ENDING_BYTES = 12;
/** About what a dynamic header takes, with a little over, as saving a few bits is not worth the time. */
const HEADER_BITS = 128;
const HEADER_BITS_PER_SYMBOL = 5;

const EXTRA_BITS = Uint8Array.of(...new Uint8Array(END_OF_BLOCK + 1), ...LENGTH_EXTRA_BITS, ...DISTANCE_EXTRA_BITS);
const counts = new Int32Array(SYMBOLS);
/** The symbols whose counts are not 0. */
const used = new Uint16Array(SYMBOLS);
let usedCount = 0;
const writer = new BitWriter();
const pendingOutput = new PendingOutput();
let books: { fixed: CodeBook; dynamic: CodeBook; bitsToPick: Float32Array } | undefined;

function makeBooks(): NonNullable<typeof books> {
  const bitsToPick = Float32Array.from({ length: 1 << 15 }, (_, n) => n && n * Math.log2(n));
  return { fixed: CodeBook.fixed(), dynamic: new CodeBook(), bitsToPick };
}

function bodyBits({ lengths }: CodeBook): number {
  let bits = 0;
  for (let i = 0; i < usedCount; i++) bits += counts[used[i]] * (lengths[used[i]] + EXTRA_BITS[used[i]]);
  return bits;
}

/** From the entropy. Building codes takes as long as all the rest, and for short texts it seldom pays. */
function likelyDynamicBits(tokens: number, bitsToPick: Float32Array): number {
  let matches = 0;
  let bits = HEADER_BITS + HEADER_BITS_PER_SYMBOL * usedCount;
  for (let i = 0; i < usedCount; i++) {
    const count = counts[used[i]];
    if (used[i] >= LITLEN_SYMBOLS) matches += count;
    bits += count * EXTRA_BITS[used[i]] - bitsToPick[count];
  }
  return (bits + bitsToPick[tokens + 1] + bitsToPick[matches]) | 0;
}

function tally(tokens: number): void {
  for (let i = 0; i < usedCount; i++) counts[used[i]] = 0;
  counts[END_OF_BLOCK] = 1;
  countSymbols(tokens, counts);
  let found = 0;
  for (let symbol = 0; symbol < SYMBOLS; symbol++) {
    used[found] = symbol;
    found += -counts[symbol] >>> 31;
  }
  usedCount = found;
}

export class DictionaryEncoder implements Codec {
  readonly engine = 'compressdev';
  readonly #matcher: Matcher;
  readonly #fixedOnly: boolean;
  readonly #longest: number;
  readonly #zlib: ZlibDeflater;
  /** The size of the body that `#chooseBook` chose for, with its header. */
  #bits = 0;

  constructor(xform: Xform, dictionary: Uint8Array) {
    const index = new DictionaryIndex(dictionary);
    this.#matcher = new Matcher(xform.level, xform.windowSize);
    this.#matcher.dictionary = index;
    this.#fixedOnly = xform.huffman === 'fixed';
    this.#longest = SHORT_BYTES + (index.length >> 1);
    this.#zlib = new ZlibDeflater(xform, false);
  }

  bound(length: number): number {
    return this.#zlib.bound(length);
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    const { length } = src;
    if (length > this.#longest) {
      this.#zlib.reset();
      return this.#zlib.process(src, dst, flush);
    }
    const matcher = this.#matcher;
    matcher.view = src.view;
    matcher.floor = matcher.start = src.start;
    matcher.end = src.end;
    const tokens = matcher.findTokens();
    const book = this.#chooseBook(tokens);
    const final = flush === 'final';
    const out = pendingOutput.open(dst, length + ENDING_BYTES + WRITER_SLACK);
    writer.reset();
    if (this.#bits > 8 * length + STORED_HEADER_BITS) {
      writer.beginStored(out, length, final);
      copySpan(src, out);
    } else {
      writer.beginBlock(out, book, final);
      writer.putTokens(out, book, tokens);
      writer.endBlock(out, book);
      src.start = src.end;
    }
    if (final) writer.align(out);
    else writer.beginStored(out, 0, false);
    pendingOutput.close(out);
    const fitted = pendingOutput.drain(dst);
    pendingOutput.clear();
    return fitted ? 'ok' : 'need-room';
  }

  #chooseBook(tokens: number): CodeBook {
    books ??= makeBooks();
    const { fixed, dynamic, bitsToPick } = books;
    tally(tokens);
    this.#bits = 3 + bodyBits(fixed);
    if (this.#fixedOnly || likelyDynamicBits(tokens, bitsToPick) >= this.#bits) return fixed;
    blockLengths(counts, 0, LITLEN_SYMBOLS, MAX_LITLEN_BITS, dynamic.lengths);
    blockLengths(counts, LITLEN_SYMBOLS, SYMBOLS, MAX_DISTANCE_BITS, dynamic.lengths);
    const bits = 1 + dynamic.describe() + bodyBits(dynamic);
    if (bits >= this.#bits) return fixed;
    this.#bits = bits;
    dynamic.layOut();
    return dynamic;
  }
}
