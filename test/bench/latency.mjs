// How long a call waits under load, and how long the event loop does.

import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { compress, decompress } from '../../dist/index.js';
import { median, piecesOf, row, sizeName } from './harness.mjs';

const OUTSTANDING = 64;
const ROUNDS = 3;
const ROUND_MS = 1000;

/** Each caller lets the loop turn between its calls, as one that answers a socket would. */
async function underLoad(call, inputs) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  const waits = [];
  const end = performance.now() + ROUND_MS;
  let next = 0;
  async function caller() {
    for (let begin = performance.now(); begin < end; begin = performance.now()) {
      await call(inputs[next++ % inputs.length]);
      waits.push(performance.now() - begin);
      await nextTurn();
    }
  }
  globalThis.gc();
  delay.enable();
  await Promise.all(Array.from({ length: OUTSTANDING }, caller));
  delay.disable();
  const sorted = Float64Array.from(waits).sort();
  return {
    latency: [0.5, 0.99].map((share) => sorted[Math.floor(share * sorted.length)]),
    'event-loop delay': [50, 99].map((percent) => delay.percentile(percent) / 1e6),
  };
}

for (const opBytes of [2048, 65_536]) {
  const pieces = piecesOf(opBytes);
  for (const [name, call, inputs] of [
    ['gzip', compress, pieces],
    ['gunzip', decompress, pieces.map((piece) => zlib.gzipSync(piece))],
  ]) {
    const rounds = [];
    for (let i = 0; i <= ROUNDS; i++)
      rounds.push([await underLoad(call, inputs), await underLoad(promisify(zlib[name]), inputs)]);
    for (const kind of ['latency', 'event-loop delay']) {
      const [ours, peer] = [0, 1].map((side) =>
        [0, 1].map((at) => median(rounds.slice(1).map((round) => round[side][kind][at]))),
      );
      const both = (values) => `${values.map((value) => value.toFixed(1)).join(' / ')} ms`;
      const result = `p99 ${(ours[1] / peer[1]).toFixed(2)}x`;
      row(`${sizeName(opBytes)} ${name}, ${kind}, p50 / p99`, both(ours), both(peer), result);
    }
  }
}
