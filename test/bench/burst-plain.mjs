// The burst API with no optional library. The runner hides them.

import zlib from 'node:zlib';
import { compare, onDevice, piecesOf, speedOf, start } from './harness.mjs';

const pieces = piecesOf(256);
const packed = pieces.map((piece) => zlib.deflateRawSync(piece));
const ours = onDevice(start('compress_deflate'), pieces, { algo: 'deflate', level: 6 });
const nodeDeflate = speedOf(() => pieces.map((piece) => zlib.deflateRawSync(piece).length));
const nodeInflate = speedOf(() => packed.map((piece) => zlib.inflateRawSync(piece).length));
await compare('256 B, level 6, against node:zlib sync', ours.compress, nodeDeflate, 1.6);
await compare('256 B, inflate, against node:zlib sync', ours.decompress, nodeInflate, 3);
