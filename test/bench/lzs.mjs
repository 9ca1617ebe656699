// LZS against Craig McQueen's C library. LZS_PEER_LIB is the path of an installed copy.

import koffi from 'koffi';
import { compare, hasCorpus, onDevice, piecesOf, row, skip, speedOf, start, total } from './harness.mjs';

const pieces = piecesOf(2048);
const device = start('compress_lzs');
const [quick, usual, best] = [1, -1, 9].map((level) => onDevice(device, pieces, { algo: 'lzs', level }));
const bytes = (count) => `${count.toLocaleString('en')} B`;

let peerSize = '';
if (process.env.LZS_PEER_LIB) {
  const library = koffi.load(process.env.LZS_PEER_LIB);
  const [compress, decompress] = ['lzs_compress', 'lzs_decompress'].map((name) =>
    library.func(`size_t ${name}(void *, size_t, void *, size_t)`),
  );
  const out = Buffer.alloc(4096);
  const packed = pieces.map((piece) => Buffer.from(out.subarray(0, compress(out, out.length, piece, piece.length))));
  const loop = (call, inputs) => {
    const [to, from] = [koffi.address(out), inputs.map(koffi.address)];
    return speedOf(() => {
      for (let i = 0; i < inputs.length; i++) call(to, out.length, from[i], inputs[i].length);
    });
  };
  peerSize = bytes(total(packed));
  await compare('2 KiB, level 1', quick.compress, loop(compress, pieces), 3);
  await compare('2 KiB, default level', usual.compress, loop(compress, pieces), 1.4);
  await compare('2 KiB, level 9', best.compress, loop(compress, pieces), undefined, 5);
  await compare('2 KiB, decompress', usual.decompress, loop(decompress, packed), 1.05);
} else skip('speed against the C library', 'set LZS_PEER_LIB to its path');

for (const [name, { size }, limit] of [
  ['level 1', quick],
  ['default level', usual, 1_484_000],
  ['level 9', best, 1_436_000],
]) {
  const applies = limit && hasCorpus && total(pieces) === 3_443_564;
  row(
    `2 KiB, ${name}, size`,
    bytes(size),
    peerSize,
    '',
    applies ? `at most ${bytes(limit)}` : '',
    !applies || size <= limit,
  );
}
