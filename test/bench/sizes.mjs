// Speed against message size on text, with the peers. It redraws docs/speed-by-size.svg.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { createRegistry, HuffmanTable } from '../../dist/index.js';
import { CORPUS_DIR, median, onDevice, piecesOf, row, skip, speedOf, start, total } from './harness.mjs';
import { plot } from './plot.mjs';

const SIZES = [64, 256, 1024, 4096, 16_384, 65_536];
const FILE = join(CORPUS_DIR, 'urls.10K');

function onNodeZlib(pieces, options) {
  const packed = pieces.map((piece) => zlib.deflateRawSync(piece, options));
  const over = (call, inputs) => speedOf(() => total(inputs.map((input) => call(input, options))), total(pieces));
  return { compress: over(zlib.deflateRawSync, pieces), decompress: over(zlib.inflateRawSync, packed) };
}

function contenders(size) {
  const all = piecesOf(size, readFileSync(FILE));
  const [samples, pieces] = [0, 1].map((side) => all.filter((_, i) => i % 2 === side).slice(0, 1000));
  const dictionary = Buffer.concat(samples).subarray(-32_768);
  const on = (driver, settings) => onDevice(start(driver), pieces, { algo: 'deflate', level: 1, ...settings });
  return {
    'compressdev, level 1': on('compress_wasm'),
    'compressdev, canned, level 1': on('compress_wasm', {
      huffman: 'canned',
      huffmanTable: HuffmanTable.train(samples),
    }),
    'compressdev, dictionary, level 6': on('compress_wasm', { level: 6, dictionary }),
    'libdeflate, level 1': on('compress_libdeflate'),
    'ISA-L, level 1': on('compress_isal'),
    'node:zlib, level 1': onNodeZlib(pieces, { level: 1 }),
  };
}

const missing = createRegistry()
  .drivers()
  .find(({ name, available }) => /isal|libdeflate/.test(name) && !available);
if (missing || !existsSync(FILE)) skip('the plot', missing?.reason ?? 'urls.10K is not in the corpus');
else {
  const bySize = SIZES.map(contenders);
  const names = Object.keys(bySize[0]);
  const panels = {};
  for (const direction of ['compress', 'decompress']) {
    const rounds = names.map(() => SIZES.map(() => []));
    for (let round = 0; round < 5; round++) {
      for (const [at, all] of bySize.entries())
        for (const [i, name] of names.entries()) rounds[i][at].push(await all[name][direction]());
    }
    panels[direction] = rounds.map((speeds) => speeds.map(median));
  }
  writeFileSync(new URL('../../docs/speed-by-size.svg', import.meta.url), plot(SIZES, names, panels));
  row('drew docs/speed-by-size.svg', '', '', '');
}
