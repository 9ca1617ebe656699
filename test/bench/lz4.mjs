// LZ4 against bare calls to the same library.

import koffi from 'koffi';
import { lz4 } from '../../dist/drivers/lz4/binding.js';
import { compare, onDevice, piecesOf, skip, speedOf, start } from './harness.mjs';

if (lz4.optional) {
  const { compress, decompress, stateBytes } = lz4.api;
  const pieces = piecesOf(65_536);
  const ours = onDevice(start('compress_lz4'), pieces, { algo: 'lz4' });
  const packed = ours.workload.packed();
  const outputs = pieces.map(() => Buffer.alloc(66_000));
  const state = Buffer.alloc(stateBytes);
  const [plainAt, packedAt, outAt, [stateAt]] = [pieces, packed, outputs, [state]].map((list) =>
    list.map(koffi.address),
  );
  const bareCompress = speedOf(() => {
    for (let i = 0; i < pieces.length; i++)
      compress(stateAt, plainAt[i], outAt[i], pieces[i].length, outputs[i].length, 1);
    return state;
  });
  const bareDecompress = speedOf(() => {
    for (let i = 0; i < pieces.length; i++) decompress(packedAt[i], outAt[i], packed[i].length, outputs[i].length);
  });
  await compare('64 KiB, compress, against a bare koffi loop', ours.compress, bareCompress, 0.9);
  await compare('64 KiB, decompress, against a bare koffi loop', ours.decompress, bareDecompress, 0.9);
} else skip('LZ4', lz4.unavailable());
