/** The gzip member header (RFC 1952). */

import type { Span } from '../memory/region.js';
import { portableChecksums } from './checksum/functions.js';
import { ResumableSum } from './checksum/sums.js';

export const GZIP_ID1 = 0x1f;
export const GZIP_ID2 = 0x8b;
const METHOD_DEFLATE = 8;
export const FIXED_BYTES = 10;
export const FLAGS_AT = 3;
export const FLAG = { text: 1, headerCrc: 2, extra: 4, name: 8, comment: 16, reserved: 0xe0 } as const;
export const SIGNATURE = [GZIP_ID1, GZIP_ID2, METHOD_DEFLATE];

/** The parts of a header in order, with the flag that makes each present. */
const PART = { fixed: 0, extraLength: 1, extra: 2, name: 3, comment: 4, crc: 5, done: 6 } as const;
const PART_FLAGS = [0, FLAG.extra, FLAG.extra, FLAG.name, FLAG.comment, FLAG.headerCrc];

export type HeaderProgress = 'more' | 'done' | 'corrupt';

/** Walks a header that arrives in any pieces. It keeps none of it, so a huge field costs no memory. */
export class GzipHeaderParser {
  readonly #crc = new ResumableSum('crc32', portableChecksums);
  #part: number = PART.fixed;
  #flags = 0;
  /** Bytes read of the present part, and for a 16-bit part their value. */
  #count = 0;
  #value = 0;

  reset(): void {
    this.#crc.start();
    this.#part = PART.fixed;
    this.#flags = 0;
    this.#count = 0;
    this.#value = 0;
  }

  copy(from: GzipHeaderParser): void {
    this.#crc.copy(from.#crc);
    this.#part = from.#part;
    this.#flags = from.#flags;
    this.#count = from.#count;
    this.#value = from.#value;
  }

  feed(src: Span): HeaderProgress {
    while (this.#part !== PART.done) {
      const from = src.start;
      const progress = this.#readPart(src);
      if (progress === 'corrupt') return progress;
      const mayHaveCrc = (this.#flags & FLAG.headerCrc) !== 0 || (this.#part === PART.fixed && this.#count <= FLAGS_AT);
      if (mayHaveCrc && this.#part !== PART.crc) this.#crc.update(src.region, from, src.start);
      if (progress === 'more') return progress;
      this.#count = 0;
      do this.#part++;
      while (this.#part !== PART.done && (this.#flags & PART_FLAGS[this.#part]) === 0);
    }
    return 'done';
  }

  #readPart(src: Span): HeaderProgress {
    switch (this.#part) {
      case PART.fixed:
        return this.#readFixed(src);
      case PART.extraLength:
        return this.#readUint16(src);
      case PART.extra: {
        const skipped = Math.min(this.#value - this.#count, src.length);
        src.start += skipped;
        this.#count += skipped;
        return this.#count === this.#value ? 'done' : 'more';
      }
      case PART.crc:
        if (this.#readUint16(src) === 'more') return 'more';
        return this.#value === (this.#crc.value & 0xffff) ? 'done' : 'corrupt';
      default:
        while (src.start < src.end) if (src.bytes[src.start++] === 0) return 'done';
        return 'more';
    }
  }

  #readFixed(src: Span): HeaderProgress {
    for (; this.#count < FIXED_BYTES; this.#count++) {
      if (src.start === src.end) return 'more';
      const byte = src.bytes[src.start++];
      if (this.#count === FLAGS_AT) this.#flags = byte;
      else if (this.#count < FLAGS_AT && byte !== SIGNATURE[this.#count]) return 'corrupt';
      if ((this.#flags & FLAG.reserved) !== 0) return 'corrupt';
    }
    return 'done';
  }

  #readUint16(src: Span): HeaderProgress {
    if (this.#count === 0) this.#value = 0;
    for (; this.#count < 2; this.#count++) {
      if (src.start === src.end) return 'more';
      this.#value |= src.bytes[src.start++] << (8 * this.#count);
    }
    return 'done';
  }
}
