// The burst API against node:zlib and DPDK.

import zlib from 'node:zlib';
import { dpdk, hasDpdk } from './dpdk-peer.mjs';
import { compare, onDevice, piecesOf, sizeName, skip, speedOf, start } from './harness.mjs';

const inline = start('compress_deflate');
for (const opBytes of [2048, 65_536]) {
  const at = sizeName(opBytes);
  const pieces = piecesOf(opBytes);
  const six = onDevice(inline, pieces, { algo: 'deflate', level: 6 });
  const one = onDevice(inline, pieces, { algo: 'deflate', level: 1 });
  const packed = pieces.map((piece) => zlib.deflateRawSync(piece));
  const nodeDeflate = speedOf(() => pieces.map((piece) => zlib.deflateRawSync(piece).length));
  const nodeInflate = speedOf(() => packed.map((piece) => zlib.inflateRawSync(piece).length));
  await compare(`${at}, level 6, against node:zlib sync`, six.compress, nodeDeflate, 1.6);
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
}
