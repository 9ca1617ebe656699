/** Cuts the input of a deflate stream into blocks, by length or by content. */

import type { CompressStream } from '../../index.js';
import { seededRandom } from '../random.js';
import type { Blocks } from './settings.js';

/** A cut comes where this many top bits of the hash are zero: once in 8 KiB. */
const CUT_BITS = 13;
const MIN_BLOCK_BYTES = 2 << 10;

const random = seededRandom(1);
/** Each step shifts the hash by a bit, so it is of the last 32 bytes alone. */
const GEAR = Int32Array.from({ length: 256 }, () => (random(1 << 16) << 16) | random(1 << 16));

export class BlockCutter {
  readonly #stream: CompressStream;
  readonly #blocks: Blocks;
  #hash = 0;
  #length = 0;

  constructor(stream: CompressStream, blocks: Blocks) {
    this.#stream = stream;
    this.#blocks = blocks;
  }

  write(bytes: Buffer, done: () => void): void {
    let start = 0;
    for (let end = this.#findEnd(bytes, 0); end >= 0; end = this.#findEnd(bytes, start)) {
      this.#stream.write(bytes.subarray(start, end));
      this.#stream.endChunk(this.#blocks.independent ? 'full' : 'sync');
      this.#length = 0;
      start = end;
    }
    this.#length += bytes.length - start;
    this.#stream.write(bytes.subarray(start), done);
  }

  /** -1 if the block goes on past `bytes`. */
  #findEnd(bytes: Buffer, start: number): number {
    const latest = start + this.#blocks.maxBytes - this.#length;
    const earliest = start + MIN_BLOCK_BYTES - this.#length;
    const stop = this.#blocks.byContent ? Math.min(latest, bytes.length) : start;
    let hash = this.#hash;
    let at = start;
    let isCut = false;
    while (at < stop && !isCut) {
      hash = ((hash << 1) + GEAR[bytes[at++]]) | 0;
      isCut = hash >>> (32 - CUT_BITS) === 0 && at >= earliest;
    }
    this.#hash = hash;
    return isCut ? at : latest <= bytes.length ? latest : -1;
  }
}
