/** A dynamic block header for a table's codes, written in the plainest way. */

import {
  BLOCK_TYPE,
  DISTANCE_SYMBOLS,
  FIRST_LENGTH,
  LENGTH_CODE_ORDER,
  LITLEN_SYMBOLS,
  REVERSED_BYTE,
} from './symbols.js';

const LENGTH_BITS = 4;

/** Packs bits from the lowest of each byte. */
export class BitPacker {
  readonly bytes: number[] = [];
  #bits = 0;
  #count = 0;

  put(value: number, width: number): void {
    this.#bits |= value << this.#count;
    for (this.#count += width; this.#count >= 8; this.#count -= 8) {
      this.bytes.push(this.#bits & 255);
      this.#bits >>= 8;
    }
  }

  align(): void {
    this.put(0, -this.#count & 7);
  }
}

/** Each length is sent as itself in four bits, with no repeats. That comes to 1,338 bits. */
export function putBlockHeader(packer: BitPacker, lengths: Uint8Array, isLast: boolean): void {
  packer.put(Number(isLast) | (BLOCK_TYPE.dynamic << 1), 3);
  packer.put(LITLEN_SYMBOLS - FIRST_LENGTH, 5);
  packer.put(DISTANCE_SYMBOLS - 1, 5);
  packer.put(LENGTH_CODE_ORDER.length - 4, 4);
  for (const symbol of LENGTH_CODE_ORDER) packer.put(symbol < 2 ** LENGTH_BITS ? LENGTH_BITS : 0, 3);
  for (const length of lengths) packer.put(REVERSED_BYTE[length] >> LENGTH_BITS, LENGTH_BITS);
}

/** Of a last block, after `emptyBlocks` blocks of 10 bits. Three of those make it end on a byte. */
export function blockHeaderFor(lengths: Uint8Array, emptyBlocks = 0): Uint8Array {
  const packer = new BitPacker();
  for (let i = 0; i < emptyBlocks; i++) packer.put(BLOCK_TYPE.fixed << 1, 10);
  putBlockHeader(packer, lengths, true);
  packer.align();
  return Uint8Array.from(packer.bytes);
}
