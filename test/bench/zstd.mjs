// Zstandard against bare calls to the same library, and against the calls of a Node that has it.

import zlib from 'node:zlib';
import koffi from 'koffi';
import { compressSync, decompressSync } from '../../dist/index.js';
import { compare, onDevice, piecesOf, skip, speedOf, start, total } from './harness.mjs';

const algo = 'zstd';
const device = start('compress_zstd');
const library = koffi.load(zlib.zstdCompressSync ? null : 'libzstd.so.1');
const [encoder, decoder] = ['C', 'D'].map((kind) => library.func(`void *ZSTD_create${kind}Ctx()`)());
const compress = library.func('int64_t ZSTD_compressCCtx(void *, void *, size_t, void *, size_t, int)');
const decompress = library.func('int64_t ZSTD_decompressDCtx(void *, void *, size_t, void *, size_t)');

const pieces = piecesOf(65_536);
const ours = onDevice(device, pieces, { algo, level: 3 });
const packed = ours.workload.packed();
const outputs = pieces.map(() => Buffer.alloc(66_000));
const bare = (call) => speedOf(() => total(pieces.map((_, i) => ({ length: call(i) }))));
const bareCompress = bare((i) => compress(encoder, outputs[i], outputs[i].length, pieces[i], pieces[i].length, 3));
const bareDecompress = bare((i) => decompress(decoder, outputs[i], outputs[i].length, packed[i], packed[i].length));
await compare('64 KiB, compress, against a bare koffi loop', ours.compress, bareCompress, 0.9);
await compare('64 KiB, decompress, against a bare koffi loop', ours.decompress, bareDecompress, 0.9);

if (zlib.zstdCompressSync) {
  const short = piecesOf(256).filter((_, i) => i % 8 === 0);
  const frames = short.map((piece) => zlib.zstdCompressSync(piece));
  const options = { algo };
  const over = (call, inputs) => speedOf(() => total(inputs.map((input) => call(input))), total(short));
  const bursts = onDevice(start('compress_zstd'), short, { algo, level: 3 });
  for (const [way, call, theirs, inputs] of [
    ['compress', compressSync, zlib.zstdCompressSync, short],
    ['decompress', decompressSync, zlib.zstdDecompressSync, frames],
  ]) {
    await compare(
      `256 B, ${way}Sync, against node:zlib`,
      over((input) => call(input, options), inputs),
      over(theirs, inputs),
      2,
    );
    await compare(`256 B, ${way} in bursts, against node:zlib`, bursts[way], over(theirs, inputs), 2);
  }
} else skip('256 B, against node:zlib', 'this Node has no Zstandard');
