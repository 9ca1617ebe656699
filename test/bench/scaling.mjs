// Ten times the size should cost about ten times the time.

import { gzipSync } from 'node:zlib';
import { compress, decompressSync, Mbuf, OpPool } from '../../dist/index.js';
import { corpus, race, row, start } from './harness.mjs';

const XFORM = { type: 'compress', algo: 'deflate', level: 1 };
const device = start('compress_deflate');
const [op] = new OpPool({ size: 1 }).allocBulk(1);
const privXform = device.createPrivXform(XFORM);
const dst = Buffer.alloc(32e6);
const message = corpus.subarray(0, 256);

function run(fields) {
  const qp = device.queuePair(0);
  qp.enqueueBurst([Object.assign(op, { privXform: undefined, stream: undefined, flush: 'final', dst }, fields)]);
  qp.dequeueBurst([], 1);
  if (op.status !== 'success') throw new Error(op.reason);
}

/** For each, the smaller count, and a function that makes the work for a count. */
const CASES = {
  'bytes in one op': [
    3e6,
    (count) => {
      const src = Buffer.alloc(count, corpus);
      return () => run({ privXform, src });
    },
  ],
  'segments in a chain': [
    6000,
    (count) => () => {
      const src = Mbuf.wrap(message);
      for (let i = 1; i < count; i++) src.chain(Mbuf.wrap(message));
      run({ privXform, src });
    },
  ],
  'gzip members': [
    5000,
    (count) => {
      const members = Buffer.concat(Array(count).fill(gzipSync(message)));
      return () => decompressSync(members);
    },
  ],
  'open streams': [
    200,
    (count) => () => {
      const streams = Array.from({ length: count }, () => device.createStream(XFORM));
      for (const stream of streams) run({ stream, src: message, flush: 'sync' });
      for (const stream of streams) stream.free();
    },
  ],
  'waiting promises': [10_000, (count) => () => Promise.all(Array.from({ length: count }, () => compress(message)))],
};

const timed = (work) => async () => {
  globalThis.gc();
  const begin = performance.now();
  await work();
  return performance.now() - begin;
};

for (const [name, [count, make]] of Object.entries(CASES)) {
  const { ours, peer, ratio } = await race(timed(make(10 * count)), timed(make(count)), 7);
  const measure = `${(10 * count).toLocaleString('en')} ${name}, against a tenth as many`;
  row(measure, `${ours.toFixed(1)} ms`, `${peer.toFixed(1)} ms`, `${ratio.toFixed(1)}x`, 'about 10x', ratio < 15);
}
