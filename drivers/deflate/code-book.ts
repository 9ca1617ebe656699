/** A set of Huffman codes, laid out for writing, with the block header that describes it. */

import { blockLengths } from '../../lib/formats/deflate/code-lengths.js';
import {
  assignCodes,
  BLOCK_TYPE,
  DISTANCE_SYMBOLS,
  END_OF_BLOCK,
  FIRST_LENGTH,
  LENGTH_BASE,
  LENGTH_BIAS,
  LENGTH_CODE_ORDER,
  LENGTH_EXTRA_BITS,
  LITLEN_SYMBOLS,
  MAX_MATCH,
  REPEAT,
  REPEAT_BITS,
  SYMBOLS,
  TOKEN_HEADS,
} from '../../lib/formats/deflate/symbols.js';

/** A field is its bits, shifted past five that give their number. */
export const WIDTH_BITS = 5;
export const WIDTH_MASK = 31;
export const MAX_HEADER_BYTES = 300;

const LENGTH_CODE_SYMBOLS = LENGTH_CODE_ORDER.length;

const codes = new Uint16Array(SYMBOLS + 2);
const sent = new Uint8Array(SYMBOLS);
/** A length or a repeat in the low byte, and a repeat's count above. */
const runs = new Int32Array(SYMBOLS);
const runCounts = new Int32Array(LENGTH_CODE_SYMBOLS);
const runLengths = new Uint8Array(LENGTH_CODE_SYMBOLS);

const field = (bits: number, width: number): number => (bits << WIDTH_BITS) | width;

/** Fills `runs` from the first `total` of `sent`, and returns how many. */
function findRuns(total: number): number {
  let count = 0;
  for (let at = 0; at < total; ) {
    const length = sent[at];
    const most = Math.min(total - at, length === 0 ? 138 : at > 0 && sent[at - 1] === length ? 6 : 1);
    let run = 1;
    while (run < most && sent[at + run] === length) run++;
    if (run < 3) runs[count++] = length;
    else if (length > 0) runs[count++] = REPEAT.previous | ((run - 3) << 8);
    else runs[count++] = run < 11 ? REPEAT.fewZeros | ((run - 3) << 8) : REPEAT.manyZeros | ((run - 11) << 8);
    at += run < 3 ? 1 : run;
  }
  return count;
}

export class CodeBook {
  readonly lengths = new Uint8Array(SYMBOLS);
  /** The field for each head of a token, extra bits included, and for each distance symbol. */
  readonly heads = new Int32Array(TOKEN_HEADS);
  readonly distances = new Int32Array(DISTANCE_SYMBOLS);
  endOfBlock = 0;
  /** All of the block header but its final bit. */
  readonly header = new Int32Array(SYMBOLS + LENGTH_CODE_SYMBOLS + 1);
  headerFields = 0;

  static of(lengths: Uint8Array): CodeBook {
    const book = new CodeBook();
    book.lengths.set(lengths);
    book.describe();
    book.layOut();
    return book;
  }

  static fixed(): CodeBook {
    const book = new CodeBook();
    // The fixed code has two more symbols, which are never used but take up their places.
    const litlen = new Uint8Array(LITLEN_SYMBOLS + 2).fill(8).fill(9, 144).fill(7, 256).fill(8, 280);
    book.lengths.fill(5).set(litlen.subarray(0, LITLEN_SYMBOLS));
    book.layOut(litlen);
    book.header[book.headerFields++] = field(BLOCK_TYPE.fixed, 2);
    return book;
  }

  /** Makes the header from `lengths`, and returns its size in bits. */
  describe(): number {
    const { lengths, header } = this;
    let litlens = LITLEN_SYMBOLS;
    let distances = DISTANCE_SYMBOLS;
    while (lengths[litlens - 1] === 0) litlens--;
    while (lengths[LITLEN_SYMBOLS + distances - 1] === 0) distances--;
    for (let i = 0; i < litlens + distances; i++) sent[i] = lengths[i < litlens ? i : i - litlens + LITLEN_SYMBOLS];
    const count = findRuns(litlens + distances);
    for (let i = 0; i < LENGTH_CODE_SYMBOLS; i++) runCounts[i] = 0;
    for (let i = 0; i < count; i++) runCounts[runs[i] & 255]++;
    blockLengths(runCounts, 0, LENGTH_CODE_SYMBOLS, 7, runLengths);
    assignCodes(runLengths, 0, LENGTH_CODE_SYMBOLS, codes);
    let listed = LENGTH_CODE_SYMBOLS;
    while (listed > 4 && runLengths[LENGTH_CODE_ORDER[listed - 1]] === 0) listed--;

    let fields = 0;
    header[fields++] = field(
      BLOCK_TYPE.dynamic | ((litlens - FIRST_LENGTH) << 2) | ((distances - 1) << 7) | ((listed - 4) << 12),
      16,
    );
    for (let i = 0; i < listed; i++) header[fields++] = field(runLengths[LENGTH_CODE_ORDER[i]], 3);
    let bits = 16 + 3 * listed;
    for (let i = 0; i < count; i++) {
      const symbol = runs[i] & 255;
      const width = runLengths[symbol] + (symbol < REPEAT.previous ? 0 : REPEAT_BITS[symbol - REPEAT.previous]);
      header[fields++] = field(codes[symbol] | ((runs[i] >> 8) << runLengths[symbol]), width);
      bits += width;
    }
    this.headerFields = fields;
    return bits;
  }

  /** Makes the fields from `lengths`. */
  layOut(litlen: Uint8Array = this.lengths): void {
    const { lengths, heads, distances } = this;
    assignCodes(litlen, 0, litlen === lengths ? LITLEN_SYMBOLS : litlen.length, codes);
    for (let byte = 0; byte < END_OF_BLOCK; byte++) heads[byte] = field(codes[byte], lengths[byte]);
    this.endOfBlock = field(codes[END_OF_BLOCK], lengths[END_OF_BLOCK]);
    for (let i = 0; i < LENGTH_BASE.length; i++) {
      const width = lengths[FIRST_LENGTH + i];
      const count =
        width === 0
          ? 0
          : i + 1 < LENGTH_BASE.length
            ? LENGTH_BASE[i + 1] - LENGTH_BASE[i]
            : MAX_MATCH + 1 - LENGTH_BASE[i];
      for (let extra = 0; extra < count; extra++) {
        heads[LENGTH_BIAS + LENGTH_BASE[i] + extra] = field(
          codes[FIRST_LENGTH + i] | (extra << width),
          width + LENGTH_EXTRA_BITS[i],
        );
      }
    }
    assignCodes(lengths, LITLEN_SYMBOLS, SYMBOLS, codes);
    for (let i = 0; i < DISTANCE_SYMBOLS; i++)
      distances[i] = field(codes[LITLEN_SYMBOLS + i], lengths[LITLEN_SYMBOLS + i]);
  }
}
