// Promises and streams against node:zlib.

import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import * as ours from '../../dist/index.js';
import { compare, corpus, piecesOf, sizeName, speedOf, total } from './harness.mjs';

const [gzip, gunzip] = [zlib.gzip, zlib.gunzip].map(promisify);

/** Long enough for each side to pay for its own garbage. */
const ROUND_MS = 400;

/** Keeps `outstanding` calls going until each input has had one. */
function many(call, inputs, outstanding, bytes) {
  return speedOf(
    () => {
      let next = 0;
      const caller = async () => {
        while (next < inputs.length) await call(inputs[next++]);
      };
      return Promise.all(Array.from({ length: outstanding }, caller));
    },
    bytes,
    ROUND_MS,
  );
}

async function both(name, pieces, outstanding, [a, b], [peerA, peerB], targets) {
  const packed = pieces.map((piece) => zlib.gzipSync(piece));
  const of = (call, inputs) => many(call, inputs, outstanding, total(pieces));
  await compare(`${name}, gzip`, of(a, pieces), of(peerA, pieces), targets[0], 7);
  await compare(`${name}, gunzip`, of(b, packed), of(peerB, packed), targets[1], 7);
}

const through = (create) => (input) =>
  pipeline(
    Readable.from(piecesOf(65_536, input)),
    create(),
    new Writable({ write: (_chunk, _encoding, done) => done() }),
  );
const sample = (opBytes) => piecesOf(opBytes).filter((_, i, all) => i % Math.ceil(all.length / 400) === 0);
const promises = [ours.compress, ours.decompress];

for (const opBytes of [256, 65_536, corpus.length]) {
  const size = opBytes === corpus.length ? 'whole corpus' : sizeName(opBytes);
  const streams = [ours.createCompressStream, ours.createDecompressStream].map(through);
  await both(`${size}, one promise at a time`, sample(opBytes), 1, promises, [gzip, gunzip], [1, 1]);
  await both(
    `${size}, sync`,
    sample(opBytes),
    1,
    [ours.compressSync, ours.decompressSync],
    [zlib.gzipSync, zlib.gunzipSync],
    [1, 1],
  );
  await both(`${size}, stream`, sample(opBytes), 1, streams, [zlib.createGzip, zlib.createGunzip].map(through), [1, 1]);
}
