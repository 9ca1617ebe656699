/** The list of tokens that a parser makes, and the loop that packs it into bits. Apart, each stays small and quick. */

import type { Span } from '../../lib/memory/region.js';
import {
  END_MARKER,
  FULL_GROUP,
  LONG_MATCH,
  lengthBits,
  MAX_SHORT_OFFSET,
  MIN_MATCH,
  SHORT_OFFSET_BITS,
} from './format.js';
import { MAX_BLOCK_BYTES } from './parser.js';

/** Each has its leading bits in the high half and any length in the low. */
export const tokens = new Int32Array(MAX_BLOCK_BYTES + 1);

const LONG_OFFSET_PREFIX = 0b10 << 11;

export const literalToken = (byte: number): number => byte << 16;

export function matchToken(offset: number, length: number): number {
  const far = (MAX_SHORT_OFFSET - offset) >> 31;
  return (((END_MARKER ^ (far & (END_MARKER ^ LONG_OFFSET_PREFIX))) | offset) << 16) | length;
}

/** The first length that needs a second group. */
const TWO_GROUPS = LONG_MATCH + FULL_GROUP;

/** For each length up to that, its code and then its width in four bits. */
const LENGTH_CODES = Uint16Array.from({ length: TWO_GROUPS + 1 }, (_, length) => {
  if (length < MIN_MATCH) return 0;
  const code = length < 5 ? length - MIN_MATCH : length < LONG_MATCH ? 0b1100 + length - 5 : 0xf0 + length - LONG_MATCH;
  return (code << 4) | Math.min(lengthBits(length), 8);
});

/** The packer stores four bytes at a time with no branch, so it needs that many to spare. */
export const PACKER_SLACK = 4;

export class Packer {
  /** The bits that do not yet fill a byte. */
  #bits = 0;
  #count = 0;

  reset(): void {
    this.#count = 0;
  }

  pack(parsed: number, endsPacket: boolean, out: Span): void {
    const { view } = out;
    let at = out.start | 0;
    let bits = this.#bits | 0;
    let count = this.#count | 0;
    tokens[parsed] = END_MARKER << 16;
    for (let i = 0, total = endsPacket ? parsed + 1 : parsed; i < total; i++) {
      const token = tokens[i];
      const length = token & 0xffff;
      const entry = LENGTH_CODES[Math.min(length, TWO_GROUPS)];
      const width = SHORT_OFFSET_BITS + ((token >> 26) & 4) + (entry & 15);
      bits = (bits << width) | ((token >> 16) << (entry & 15)) | (entry >> 4);
      count = (count + width) | 0;
      view.setInt32(at, bits << (32 - count));
      for (let rest = (length - TWO_GROUPS) | 0; rest >= 0; rest -= FULL_GROUP) {
        at = (at + (count >> 3)) | 0;
        bits = (bits << 4) | Math.min(rest, FULL_GROUP);
        count = (count & 7) + 4;
        view.setInt32(at, bits << (32 - count));
      }
      at = (at + (count >> 3)) | 0;
      count &= 7;
    }
    // The last store has already padded the last byte with zeros.
    out.start = endsPacket && count > 0 ? at + 1 : at;
    this.#bits = bits & 0xff;
    this.#count = endsPacket ? 0 : count;
  }
}
