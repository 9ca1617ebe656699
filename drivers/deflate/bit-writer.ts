/** Packs deflate's bits. It stores four bytes at a time with no branch, so it needs that many to spare. */

import { tokens } from '../../lib/formats/deflate/matcher.js';
import { DISTANCE_SHIFT, TOKEN_HEADS } from '../../lib/formats/deflate/symbols.js';
import type { Span } from '../../lib/memory/region.js';
import { type CodeBook, WIDTH_BITS, WIDTH_MASK } from './code-book.js';

export const WRITER_SLACK = 4;

export class BitWriter {
  /** The bits that do not yet fill a byte. */
  #bits = 0;
  #count = 0;

  reset(): void {
    this.#bits = 0;
    this.#count = 0;
  }

  put(out: Span, bits: number, width: number): void {
    const all = this.#bits | (bits << this.#count);
    const count = this.#count + width;
    out.view.setInt32(out.start, all, true);
    out.start += count >> 3;
    this.#bits = all >>> (count & ~7);
    this.#count = count & 7;
  }

  align(out: Span): void {
    if (this.#count > 0) this.put(out, 0, 8 - this.#count);
  }

  beginBlock(out: Span, { header, headerFields }: CodeBook, final: boolean): void {
    this.put(out, final ? 1 : 0, 1);
    for (let i = 0; i < headerFields; i++) this.put(out, header[i] >> WIDTH_BITS, header[i] & WIDTH_MASK);
  }

  endBlock(out: Span, { endOfBlock }: CodeBook): void {
    this.put(out, endOfBlock >> WIDTH_BITS, endOfBlock & WIDTH_MASK);
  }

  /** With a length of 0, this is the marker of a flush. */
  beginStored(out: Span, length: number, final: boolean): void {
    this.put(out, final ? 1 : 0, 3);
    this.align(out);
    this.put(out, length, 16);
    this.put(out, length ^ 0xffff, 16);
  }

  putTokens(out: Span, { heads, distances }: CodeBook, total: number): void {
    const { view } = out;
    let at = out.start | 0;
    let bits = this.#bits | 0;
    let count = this.#count | 0;
    for (let i = 0; i < total; i++) {
      const token = tokens[i];
      const head = heads[token & (TOKEN_HEADS - 1)];
      bits |= (head >> WIDTH_BITS) << count;
      count = (count + (head & WIDTH_MASK)) | 0;
      view.setInt32(at, bits, true);
      at = (at + (count >> 3)) | 0;
      bits >>= count & 24;
      count &= 7;
      if (token < TOKEN_HEADS) continue;
      const back = ((token >> DISTANCE_SHIFT) - 1) | 0;
      const extraBits = 30 - Math.clz32(back | 2);
      const code = distances[2 * extraBits + (back >> extraBits)];
      const width = code & WIDTH_MASK;
      bits |= ((code >> WIDTH_BITS) | ((back & ((1 << extraBits) - 1)) << width)) << count;
      count = (count + width + extraBits) | 0;
      view.setInt32(at, bits, true);
      at = (at + (count >> 3)) | 0;
      // In two halves, as all 32 bits may go.
      bits = ((bits >>> ((count >> 3) << 2)) >>> ((count >> 3) << 2)) | 0;
      count &= 7;
    }
    out.start = at;
    this.#bits = bits;
    this.#count = count;
  }
}
