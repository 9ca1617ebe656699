/** A file cut into ops, with a pass for each direction, and the check that every byte came back. */

import { inflateRawSync } from 'node:zlib';
import type { Device, Mbuf, XformOptions } from '../../index.js';
import { contents, fill, makeChains, wipe } from './buffers.js';
import { Pass, type PassSettings } from './pass.js';

export type Settings = Omit<XformOptions, 'type'>;

export interface Shape extends PassSettings {
  readonly segmentBytes: number;
  readonly segmentsPerOp: number;
  readonly external: boolean;
}

/** For a stream's flushes, and so that a decoding stream sees that it has no more to write. */
const SPARE_ROOM = 64;

export function cut(input: Buffer, opBytes: number): Buffer[] {
  const count = Math.ceil(input.length / opBytes);
  return Array.from({ length: count }, (_, i) => input.subarray(i * opBytes, (i + 1) * opBytes));
}

export class Workload {
  readonly compress: Pass;
  readonly decompress: Pass;
  readonly #pieces: readonly Buffer[];
  readonly #packed: Mbuf[];
  readonly #restored: Mbuf[];
  readonly #settings: Settings;
  readonly #stateful: boolean;

  /** Compresses once, unless `compressed` gives the one op's data. */
  constructor(device: Device, pieces: readonly Buffer[], settings: Settings, shape: Shape, compressed?: Buffer) {
    const { segmentBytes, segmentsPerOp, external } = shape;
    const sizer = device.createPrivXform({ ...settings, type: 'compress' });
    const room = Math.max(sizer.bound(pieces[0].length), compressed?.length ?? 0) + SPARE_ROOM;
    sizer.free();
    const chains = (length: number): Mbuf[] =>
      makeChains(new Array<number>(pieces.length).fill(length), Math.ceil(length / segmentsPerOp), external);
    const lengths = pieces.map((piece) => piece.length);
    const plain = makeChains(lengths, segmentBytes, external);
    for (const [i, piece] of pieces.entries()) fill(plain[i], piece);
    this.#pieces = pieces;
    this.#packed = chains(room);
    this.#restored = chains(pieces[0].length + SPARE_ROOM);
    this.#settings = settings;
    this.#stateful = shape.stateful;
    this.compress = new Pass(
      device,
      { ...settings, type: 'compress' },
      shape,
      plain,
      Int32Array.from(lengths),
      this.#packed,
    );
    const sizes = this.compress.produced;
    this.decompress = new Pass(device, { ...settings, type: 'decompress' }, shape, this.#packed, sizes, this.#restored);
    if (compressed === undefined) this.compress.run();
    else {
      fill(this.#packed[0], compressed);
      sizes[0] = compressed.length;
    }
  }

  get compressedBytes(): number {
    return this.compress.produced.reduce((sum, size) => sum + size, 0);
  }

  packed(): Buffer[] {
    return this.#packed.map((chain, i) => contents(chain, this.compress.produced[i]));
  }

  /** Decodes what was last compressed, on the device and for deflate with node:zlib too, and compares every byte. */
  verify(): void {
    for (const chain of this.#restored) wipe(chain);
    this.decompress.run();
    this.#pieces.forEach((piece, i) => {
      if (!contents(this.#restored[i], this.decompress.produced[i]).equals(piece)) {
        throw new Error(`op ${i} did not decompress to its input`);
      }
    });
    const { algo, dictionary, huffman } = this.#settings;
    if (algo !== 'deflate' || huffman === 'canned') return;
    const streams = this.#stateful ? [Buffer.concat(this.packed())] : this.packed();
    const plains = this.#stateful ? [Buffer.concat(this.#pieces)] : this.#pieces;
    const wrong = streams.findIndex((stream, i) => !inflateRawSync(stream, { dictionary }).equals(plains[i]));
    if (wrong >= 0) throw new Error(`node:zlib does not read op ${wrong} as its input`);
  }

  close(): void {
    this.compress.close();
    this.decompress.close();
  }
}
