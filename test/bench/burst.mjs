// The burst API against node:zlib, DPDK, and bare calls to the same library.

import zlib from 'node:zlib';
import koffi from 'koffi';
import { libdeflate } from '../../dist/drivers/libdeflate/binding.js';
import { dpdk, hasDpdk } from './dpdk-peer.mjs';
import { compare, compareSize, onDevice, piecesOf, sizeName, skip, speedOf, start, total } from './harness.mjs';

/** The least that any caller of libdeflate could do: fixed pointers, and one output buffer that stays in the cache. */
function bareLoops(pieces, packed) {
  const { allocCompressor, allocDecompressor, compress, decompress } = libdeflate.api;
  const [compressor, decompressor] = [allocCompressor(6), allocDecompressor()];
  const out = Buffer.alloc(2 * pieces[0].length);
  const counts = Buffer.alloc(128);
  const [to, count] = [out, counts].map(koffi.address);
  const [plainAt, packedAt] = [pieces, packed].map((list) => list.map(koffi.address));
  return {
    keep: counts,
    compress: speedOf(() => {
      for (let i = 0; i < pieces.length; i++) compress(compressor, plainAt[i], pieces[i].length, to, out.length);
    }),
    decompress: speedOf(() => {
      for (let i = 0; i < packed.length; i++) {
        decompress(decompressor, packedAt[i], packed[i].length, to, out.length, count, count);
      }
    }),
  };
}

const inline = start('compress_deflate');
const workers = start('compress_deflate,workers=2');
for (const opBytes of [2048, 65_536]) {
  const at = sizeName(opBytes);
  const pieces = piecesOf(opBytes);
  const six = onDevice(inline, pieces, { algo: 'deflate', level: 6 });
  const one = onDevice(inline, pieces, { algo: 'deflate', level: 1 });
  const packed = pieces.map((piece) => zlib.deflateRawSync(piece));
  const nodeDeflate = speedOf(() => pieces.map((piece) => zlib.deflateRawSync(piece).length));
  const nodeInflate = speedOf(() => packed.map((piece) => zlib.inflateRawSync(piece).length));
  await compare(`${at}, level 6, against node:zlib sync`, six.compress, nodeDeflate, 1.6);
  compareSize(`${at}, level 6, size against node:zlib`, six.size, total(packed), 1.01);
  await compare(`${at}, inflate, against node:zlib sync`, six.decompress, nodeInflate, 1.5);

  for (const [name, ours, driver, level, direction, target] of [
    ['level 6', six, 'compress_zlib', 6, 'compress', 1.8],
    ['inflate', six, 'compress_zlib', 6, 'decompress', 1.35],
    ['level 1', one, 'compress_isal', 1, 'compress', 0.95],
    ['inflate', one, 'compress_isal', 1, 'decompress', 1],
  ]) {
    const measure = `${at}, ${name}, against DPDK ${driver}`;
    if (hasDpdk) await compare(measure, ours[direction], dpdk(driver, level, opBytes, direction), target, 9);
    else skip(measure, 'dpdk-test-compress-perf is not installed');
  }

  if (libdeflate.optional) {
    const bare = bareLoops(pieces, six.workload.packed());
    await compare(`${at}, level 6, against a bare koffi loop`, six.compress, bare.compress, 0.92);
    await compare(`${at}, inflate, against a bare koffi loop`, six.decompress, bare.decompress, 0.92);
  } else skip(`${at}, against a bare koffi loop`, libdeflate.unavailable());

  const parallel = onDevice(workers, pieces, { algo: 'deflate', level: 6 });
  await compare(`${at}, level 6, workers=2 against inline`, parallel.compress, six.compress, 1.7);
}
