// Canned tables and prepared dictionaries on short messages. They are made from every other piece, and measured on the rest.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import zlib from 'node:zlib';
import { createRegistry, HuffmanTable } from '../../dist/index.js';
import { CORPUS_DIR, compare, compareSize, onDevice, piecesOf, skip, speedOf, start, total } from './harness.mjs';

const device = start('compress_deflate');
const missing = createRegistry()
  .drivers()
  .find(({ name }) => name === 'compress_libdeflate').reason;

for (const name of ['html', 'urls.10K', 'lcet10.txt']) {
  if (missing || !existsSync(join(CORPUS_DIR, name))) {
    skip(name, missing ?? 'it is not in the corpus');
    continue;
  }
  for (const opBytes of [256, 1500]) {
    const target = (figure) => (opBytes === 256 ? figure : undefined);
    const all = piecesOf(opBytes, readFileSync(join(CORPUS_DIR, name)));
    const [samples, pieces] = [0, 1].map((side) => all.filter((_, i) => i % 2 === side));
    const at = `${name}, ${opBytes} B`;

    const canned = onDevice(device, pieces, {
      algo: 'deflate',
      level: 1,
      huffman: 'canned',
      huffmanTable: HuffmanTable.train(samples),
    });
    const peer = onDevice(start('compress_libdeflate'), pieces, { algo: 'deflate', level: 1 });
    await compare(`${at}, canned level 1, against libdeflate`, canned.compress, peer.compress, target(2), 15);
    await compare(`${at}, canned decompress, against libdeflate`, canned.decompress, peer.decompress, target(1.7), 15);
    compareSize(`${at}, canned size`, canned.size, peer.size, target(0.95));

    const dictionary = Buffer.concat(samples).subarray(-32_768);
    const prepared = onDevice(device, pieces, { algo: 'deflate', level: 6, dictionary });
    const withNode = () => total(pieces.map((piece) => zlib.deflateRawSync(piece, { dictionary })));
    await compare(
      `${at}, dictionary, against node:zlib`,
      prepared.compress,
      speedOf(withNode, total(pieces)),
      target(8),
      7,
    );
    compareSize(`${at}, dictionary size`, prepared.size, withNode(), target(1.03));
  }
}
