/**
 * Decodes LZS tokens into memory that has their history before it.
 *
 * Far from the end of both buffers, a loop reads a token with one load and copies eight bytes at a time. Everything
 * else goes a step at a time, taking no byte before it is needed, so it can stop and resume anywhere.
 */

import type { Span } from '../../lib/memory/region.js';
import {
  END_MARKER,
  FULL_GROUP,
  LITERAL_BITS,
  LONG_MATCH,
  LONG_OFFSET_BITS,
  MAX_OFFSET,
  MAX_SHORT_OFFSET,
  SHORT_OFFSET_BITS,
} from './format.js';

export type Stop = 'marker' | 'need-input' | 'need-room' | 'corrupt';

/** The quick loop reads up to 25 bits from any bit, and writes up to 24 bytes. */
const INPUT_MARGIN = 4;
const OUTPUT_MARGIN = 24;
/** Keeps a count of bits within 31 bits. */
const MAX_QUICK_INPUT = 1 << 26;

export class TokenReader {
  /** Bits taken from the input and not yet used, in the low `count` bits. */
  #bits = 0;
  #count = 0;
  /** The match being copied: its offset, the bytes still to copy, and whether a length group follows. */
  #offset = 0;
  #left = 0;
  #extending = false;

  reset(): void {
    this.#count = 0;
    this.#left = 0;
    this.#extending = false;
  }

  /** Goes on to the next end marker. No match may start before `floor`. */
  read(src: Span, dst: Span, floor: number): Stop {
    const first = src.start;
    for (;;) {
      if (this.#left > 0 && !this.#copy(dst)) return 'need-room';
      if (this.#extending) {
        if (!this.#has(4, src)) return 'need-input';
        this.#left = this.#take(4);
        this.#extending = this.#left === FULL_GROUP;
        continue;
      }
      const bitsAreInSource = this.#count === 0 || (this.#count < 8 && src.start > first);
      if (bitsAreInSource && src.length > INPUT_MARGIN && dst.length > OUTPUT_MARGIN) {
        this.#readQuickly(src, dst, floor);
        if (this.#extending) continue;
      }
      const stop = this.#readToken(src, dst, floor);
      if (stop !== undefined) return stop;
    }
  }

  #readQuickly(src: Span, dst: Span, floor: number): void {
    const input = src.view;
    const output = dst.view;
    const base = (src.start - (this.#count > 0 ? 1 : 0)) | 0;
    const lastBit = (8 * Math.min(src.end - base - INPUT_MARGIN, MAX_QUICK_INPUT)) | 0;
    const lastOut = (dst.end - OUTPUT_MARGIN) | 0;
    let bit = -this.#count & 7;
    let out = dst.start | 0;
    while (bit <= lastBit && out <= lastOut) {
      const word = input.getInt32((base + (bit >> 3)) | 0) << (bit & 7);
      if (word >= 0) {
        // The next token is written as a literal too, and counted if it is one.
        const two = (~word >>> 22) & 1;
        output.setInt16(out, ((word >>> 15) & 0xff00) | ((word >>> 14) & 0xff));
        out = (out + 1 + two) | 0;
        bit = (bit + (LITERAL_BITS << two)) | 0;
        continue;
      }
      const offsetBits = LONG_OFFSET_BITS - ((word >>> 28) & 4);
      const offset = (word << 2) >>> (34 - offsetBits);
      const from = (out - offset) | 0;
      if (offset === 0 || from < floor) break;
      const code = (word << offsetBits) >>> 28;
      const wide = (11 - code) >> 31;
      let length = (((code >> 2) + 2) & ~wide) | ((code - 7) & wide);
      bit = (bit + offsetBits + 2 + (wide & 2)) | 0;
      if (code === FULL_GROUP) {
        const group = (word << (offsetBits + 4)) >>> 28;
        bit = (bit + 4) | 0;
        length = LONG_MATCH + group;
        if (group === FULL_GROUP) {
          this.#offset = offset;
          this.#extending = true;
          this.#left = length;
          break;
        }
      }
      if (offset >= 4) {
        output.setInt32(out, output.getInt32(from, true), true);
        output.setInt32((out + 4) | 0, output.getInt32((from + 4) | 0, true), true);
        for (let i = 8; i < length; i += 4) output.setInt32((out + i) | 0, output.getInt32((from + i) | 0, true), true);
      } else {
        for (let i = 0; i < length; i++) output.setUint8((out + i) | 0, output.getUint8((from + i) | 0));
      }
      out = (out + length) | 0;
    }
    dst.start = out;
    src.start = base + ((bit + 7) >> 3);
    this.#count = -bit & 7;
    if (this.#count > 0) this.#bits = input.getUint8(src.start - 1);
  }

  #readToken(src: Span, dst: Span, floor: number): Stop | undefined {
    if (!this.#has(LITERAL_BITS, src)) return 'need-input';
    const head = this.#peek(LITERAL_BITS);
    if (head < 256) {
      if (dst.length === 0) return 'need-room';
      dst.bytes[dst.start++] = this.#take(LITERAL_BITS);
      return undefined;
    }
    if (head === END_MARKER) {
      this.#count = 0;
      return 'marker';
    }
    const short = head > END_MARKER;
    const offsetBits = short ? SHORT_OFFSET_BITS : LONG_OFFSET_BITS;
    if (!this.#has(offsetBits, src)) return 'need-input';
    const offset = this.#peek(offsetBits) & (short ? MAX_SHORT_OFFSET : MAX_OFFSET);
    if (offset === 0 || dst.start - offset < floor) return 'corrupt';
    if (!this.#has(offsetBits + 2, src)) return 'need-input';
    const wide = (this.#peek(offsetBits + 2) & 3) === 3;
    if (wide && !this.#has(offsetBits + 4, src)) return 'need-input';
    this.#offset = offset;
    this.#left = (this.#take(offsetBits + (wide ? 4 : 2)) & 3) + (wide ? 5 : 2);
    this.#extending = this.#left === LONG_MATCH;
    return undefined;
  }

  /** Whether all of the match fitted. */
  #copy(dst: Span): boolean {
    const { view } = dst;
    const offset = this.#offset;
    const end = dst.start + Math.min(this.#left, dst.length);
    let out = dst.start;
    // Once a short period has been written a few times over, a multiple of it is as good and allows whole words.
    const stride = offset >= 4 ? offset : offset === 3 ? 6 : 4;
    for (const ramp = Math.min(end, out + stride - offset); out < ramp; out++)
      view.setUint8(out, view.getUint8(out - offset));
    for (; out + 4 <= end; out += 4) view.setInt32(out, view.getInt32(out - stride, true), true);
    for (; out < end; out++) view.setUint8(out, view.getUint8(out - offset));
    this.#left -= end - dst.start;
    dst.start = end;
    return this.#left === 0;
  }

  #has(count: number, src: Span): boolean {
    for (; this.#count < count; this.#count += 8) {
      if (src.start === src.end) return false;
      this.#bits = ((this.#bits & 0xffff) << 8) | src.bytes[src.start++];
    }
    return true;
  }

  #peek(count: number): number {
    return (this.#bits >>> (this.#count - count)) & ((1 << count) - 1);
  }

  #take(count: number): number {
    const value = this.#peek(count);
    this.#count -= count;
    return value;
  }
}
