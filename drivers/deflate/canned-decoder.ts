/**
 * Decodes a deflate block that has no header, with tables that were built once.
 *
 * Every code is complete, so any bits are some symbol, and only a distance can be wrong. Far from the end of both
 * buffers, one look-up gives up to two literals. The rest goes a symbol at a time, with every step checked.
 */

import {
  assignCodes,
  DISTANCE_BASE,
  DISTANCE_EXTRA_BITS,
  END_OF_BLOCK,
  FIRST_LENGTH,
  LENGTH_BASE,
  LENGTH_EXTRA_BITS,
  LITLEN_SYMBOLS,
  MAX_DISTANCE,
  MAX_DISTANCE_BITS,
  MAX_LITLEN_BITS,
  SYMBOLS,
} from '../../lib/formats/deflate/symbols.js';
import { Region, type Span } from '../../lib/memory/region.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';

const PAIR_BITS = 12;
const PAIR_MASK = (1 << PAIR_BITS) - 1;
/** Keeps a count of bits within 31 bits. */
const STRETCH_BYTES = 1 << 26;

/** For any `bits` bits, the symbol that they start with, less `start`, and then four bits with its length. */
function symbolTable(lengths: Uint8Array, start: number, end: number, bits: number): Uint16Array {
  const codes = new Uint16Array(SYMBOLS);
  const table = new Uint16Array(1 << bits);
  assignCodes(lengths, start, end, codes);
  for (let symbol = start; symbol < end; symbol++) {
    for (let i = codes[symbol]; i < table.length; i += 1 << lengths[symbol])
      table[i] = ((symbol - start) << 4) | lengths[symbol];
  }
  return table;
}

/** One or two literals from bit 8 up, their number from bit 4, and their length. 0 where a literal does not come first. */
function pairTable(litlens: Uint16Array): Int32Array {
  return Int32Array.from({ length: PAIR_MASK + 1 }, (_, bits) => {
    const first = litlens[bits];
    const second = litlens[bits >> (first & 15)];
    const both = (first & 15) + (second & 15);
    if (first >> 4 >= END_OF_BLOCK || (first & 15) > PAIR_BITS) return 0;
    if (second >> 4 >= END_OF_BLOCK || both > PAIR_BITS) return ((first >> 4) << 8) | (1 << 4) | (first & 15);
    return ((second >> 4) << 16) | ((first >> 4) << 8) | (2 << 4) | both;
  });
}

/** At least 25 bits from `bit` on, with zeros for any past `end`. */
function peek(input: DataView, base: number, bit: number, end: number): number {
  const at = (base + (bit >> 3)) | 0;
  if (at + 4 <= end) return input.getInt32(at, true) >> (bit & 7);
  let word = 0;
  for (let i = end - 1; i >= at; i--) word = (word << 8) | input.getUint8(i);
  return word >> (bit & 7);
}

export class CannedDecoder implements Codec {
  readonly engine = 'compressdev';
  readonly #litlens: Uint16Array;
  readonly #distances: Uint16Array;
  readonly #pairs: Int32Array;
  readonly #dictionary: Region;

  constructor(lengths: Uint8Array, dictionary: Uint8Array | undefined) {
    this.#litlens = symbolTable(lengths, 0, LITLEN_SYMBOLS, MAX_LITLEN_BITS);
    this.#distances = symbolTable(lengths, LITLEN_SYMBOLS, SYMBOLS, MAX_DISTANCE_BITS);
    this.#pairs = pairTable(this.#litlens);
    this.#dictionary = new Region(dictionary?.subarray(-MAX_DISTANCE));
  }

  process(src: Span, dst: Span): Outcome {
    const pairs = this.#pairs;
    const litlens = this.#litlens;
    const input = src.view;
    const output = dst.view;
    const inputEnd = src.end | 0;
    const floor = dst.start | 0;
    const outputEnd = dst.end | 0;
    let base = src.start | 0;
    let bit = 0;
    let out = floor;
    let outcome: Outcome;
    for (;;) {
      base = (base + (bit >> 3)) | 0;
      bit &= 7;
      const bitsLeft = Math.min((inputEnd - base) | 0, STRETCH_BYTES) << 3;
      while (bit <= bitsLeft - 32 && out <= outputEnd - 4) {
        const word = input.getInt32((base + (bit >> 3)) | 0, true) >> (bit & 7);
        const first = pairs[word & PAIR_MASK];
        // If the first is no literal it has no length, so this is the same entry again, and nothing moves.
        const second = pairs[(word >> (first & 15)) & PAIR_MASK];
        output.setInt16(out, first >> 8, true);
        out = (out + ((first >> 4) & 3)) | 0;
        output.setInt16(out, second >> 8, true);
        out = (out + ((second >> 4) & 3)) | 0;
        bit = (bit + (first & 15) + (second & 15)) | 0;
        if (second === 0) break;
      }
      if (bit > (STRETCH_BYTES - 8) << 3) continue;

      const word = peek(input, base, bit, inputEnd);
      const entry = litlens[word & ((1 << MAX_LITLEN_BITS) - 1)];
      const symbol = entry >> 4;
      bit = (bit + (entry & 15)) | 0;
      if (symbol <= END_OF_BLOCK) {
        outcome = bit > bitsLeft ? 'truncated' : symbol === END_OF_BLOCK ? 'end' : 'need-room';
        if (bit > bitsLeft || symbol === END_OF_BLOCK || out === outputEnd) break;
        output.setUint8(out++, symbol);
        continue;
      }
      const lengthBits = LENGTH_EXTRA_BITS[symbol - FIRST_LENGTH];
      const length = LENGTH_BASE[symbol - FIRST_LENGTH] + ((word >> (entry & 15)) & ((1 << lengthBits) - 1));
      const next = peek(input, base, (bit + lengthBits) | 0, inputEnd);
      const code = this.#distances[next & ((1 << MAX_DISTANCE_BITS) - 1)];
      const distanceBits = DISTANCE_EXTRA_BITS[code >> 4];
      const distance = DISTANCE_BASE[code >> 4] + ((next >> (code & 15)) & ((1 << distanceBits) - 1));
      bit = (bit + lengthBits + (code & 15) + distanceBits) | 0;
      const from = (out - distance) | 0;
      const valid = from >= floor - this.#dictionary.bytes.length;
      outcome = bit > bitsLeft ? 'truncated' : valid ? 'need-room' : 'corrupt';
      if (bit > bitsLeft || !valid || length > outputEnd - out) break;
      if (from >= floor && distance >= 4 && length + 8 <= outputEnd - out) {
        output.setInt32(out, output.getInt32(from, true), true);
        output.setInt32((out + 4) | 0, output.getInt32((from + 4) | 0, true), true);
        for (let i = 8; i < length; i += 4) output.setInt32((out + i) | 0, output.getInt32((from + i) | 0, true), true);
      } else this.#copyWithCare(output, floor, out, distance, length);
      out = (out + length) | 0;
    }
    if (outcome === 'end') src.start = base + ((bit + 7) >> 3);
    dst.start = out;
    return outcome;
  }

  #copyWithCare(output: DataView, floor: number, out: number, distance: number, length: number): void {
    const { view, bytes } = this.#dictionary;
    const before = floor - (out - distance);
    const known = Math.min(before, length);
    let i = 0;
    for (; i + 4 <= known; i += 4) output.setInt32(out + i, view.getInt32(bytes.length - before + i, true), true);
    for (; i < known; i++) output.setUint8(out + i, bytes[bytes.length - before + i]);
    for (; i < length; i++) output.setUint8(out + i, output.getUint8(out + i - distance));
  }
}
