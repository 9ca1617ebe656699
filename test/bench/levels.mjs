// Each level on the whole corpus, against the same level of node:zlib, or its 9.

import zlib from 'node:zlib';
import { compare, compareSize, corpus, onDevice, speedOf, start } from './harness.mjs';

const device = start('compress_deflate');
for (let level = 1; level <= 11; level++) {
  const ours = onDevice(device, [corpus], { algo: 'deflate', level });
  const peer = () => zlib.deflateRawSync(corpus, { level: Math.min(level, 9) });
  const isOrdinary = level >= 2 && level <= 9;
  await compare(`level ${level}`, ours.compress, speedOf(peer), isOrdinary ? 1 : undefined, level > 8 ? 1 : 5);
  compareSize(`level ${level}, size`, ours.size, peer().length, isOrdinary ? 1.01 : { 11: 0.97 }[level]);
}
