/** Turns a finished deflate stream into one that ends in a full flush, which libdeflate cannot write itself. */

import { type Region, Scratch, Span } from '../../lib/memory/region.js';
import { DATA_TYPE, Z_FLUSH, zlib } from '../zlib/binding.js';
import { sharedInflater } from '../zlib/inflater.js';
import { check } from '../zlib/z-stream.js';

const BLOCK_HEADER_BITS = 3;
const EMPTY_STORED_LENGTHS = [0, 0, 0xff, 0xff];
export const REOPEN_BYTES = 1 + EMPTY_STORED_LENGTHS.length;

const DISCARD_BYTES = 512 << 10;
const discard = new Scratch();
const input = new Span();

/** Clears the last block's final bit and appends an empty stored block. Returns the new end. */
export function reopen(region: Region, start: number, end: number): number {
  const { inflate, inflateReset } = zlib.api;
  const context = sharedInflater();
  check(inflateReset(context.pointer));
  input.point(region, start, end);
  // Blocks have no length field, so only decoding finds where the last begins and ends.
  let lastBlockBit = 8 * start;
  let spareBits = 0;
  for (;;) {
    const out = discard.take(DISCARD_BYTES);
    check(context.run(inflate, Z_FLUSH.block, input, out));
    const { dataType } = context;
    spareBits = dataType & DATA_TYPE.unusedBits;
    if ((dataType & DATA_TYPE.atBoundary) === 0) {
      if (out.length > 0) throw new Error('libdeflate wrote an unfinished stream');
    } else if (dataType & DATA_TYPE.lastBlock) break;
    else lastBlockBit = 8 * input.start - spareBits;
  }
  input.clear();
  const { bytes } = region;
  bytes[Math.floor(lastBlockBit / 8)] &= ~(1 << (lastBlockBit % 8));
  bytes[end - 1] &= 0xff >> spareBits;
  let at = end;
  if (spareBits < BLOCK_HEADER_BITS) bytes[at++] = 0;
  bytes.set(EMPTY_STORED_LENGTHS, at);
  return at + EMPTY_STORED_LENGTHS.length;
}
