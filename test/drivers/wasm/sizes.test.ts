// Sizes against node:zlib's at the same level, on many kinds of data, whole and flushed.

import zlib from 'node:zlib';
import { expect, test } from 'vitest';
import { compressSync } from '../../../dist/index.js';
import { expectBytes, run, script, started, startSource } from '../../support/helpers.js';
import { KINDS } from '../../support/kinds.mjs';
import { ourFlushedSize, ourUnflushedSize, zlibFlushedSize } from '../../support/sizes.mjs';
import { byTier, FULL_ONLY, quickCases } from '../../support/tiers.js';

const WHOLE = Object.entries(KINDS).map(([kind, make]) => [kind, make(byTier(256 << 10, 512 << 10))]);
const SHORT = WHOLE.map(([kind, plain]) => [kind, plain.subarray(0, 128 << 10)]);
/** Of the input. */
const ALLOWANCE = 0.001;

const ourSize = (plain, level) => compressSync(plain, { format: 'raw', level }).length;

function expectSizes(samples, ours, theirs, most, mostOverAll) {
  const ratios = samples.map(([kind, plain]) => [kind, (ours(plain) - ALLOWANCE * plain.length) / theirs(plain)]);
  expect(ratios.filter(([, ratio]) => ratio > most)).toEqual([]);
  expect(ratios.reduce((sum, [, ratio]) => sum + ratio, 0) / ratios.length).toBeLessThanOrEqual(mostOverAll);
}

test.for(quickCases([1, 6, 9], 0, 1))(
  'whole or never flushed, at level %i, each kind is at most 2% larger, and all are no larger',
  (level) => {
    const sizes = new Map(WHOLE.map(([, plain]) => [plain, zlib.deflateRawSync(plain, { level }).length]));
    const theirs = (plain) => sizes.get(plain);
    expectSizes(WHOLE, (plain) => ourSize(plain, level), theirs, 1.02, 1);
    expectSizes(WHOLE, (plain) => ourUnflushedSize(plain, level, 1000), theirs, 1.02, 1);
  },
);

test.for(
  quickCases(
    [1, 6, 9].flatMap((level) => [60, 200, 2000].map((bytes) => [level, bytes])),
    0,
    4,
    8,
  ),
)('at level %i in messages of %i bytes, each kind is at most 5% larger, and all 1%', ([level, bytes]) => {
  const [ours, theirs] = [ourFlushedSize, zlibFlushedSize].map((size) => (plain) => size(plain, level, bytes));
  expectSizes(SHORT, ours, theirs, 1.05, 1.01);
});

test.for(quickCases([10, 11], 0))('level %i is at most 1% larger than the best lower one', (level) => {
  const samples = SHORT.map(([kind, plain]) => [kind, plain.subarray(0, 64 << 10)]).filter(
    (_, i) => i % byTier(3, 1) === 0,
  );
  const best = (plain) => Math.min(...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((lower) => ourSize(plain, lower)));
  expectSizes(samples, (plain) => ourSize(plain, level), best, 1.01, 1);
});

test.for([
  ['feature flags', 1],
  ['flat colours', 6],
])('a short op of %s at level %i, which is very repetitive, is at most 5% larger', ([kind, level]) => {
  const plain = KINDS[kind](2000);
  expect(ourSize(plain, level)).toBeLessThan(1.05 * zlib.deflateRawSync(plain, { level }).length);
});

test('a short text of three-byte characters is not taken for one of a tiny alphabet', () => {
  const plain = KINDS['Chinese prose'](2000);
  expect(ourSize(plain, 6)).toBeLessThan(1.02 * zlib.deflateRawSync(plain).length);
});

test.for(quickCases([6, 9], 0))(
  'at level %i, zlib reads each kind back from messages of all lengths, on a stream that is cloned',
  (level) => {
    const { device, qp } = started('compress_wasm');
    for (const [, whole] of SHORT) {
      const plain = whole.subarray(0, 90_000);
      let stream = device.createStream({ type: 'compress', algo: 'deflate', level });
      const pieces = [];
      for (let at = 0, i = 0; at < plain.length; i++) {
        const src = plain.subarray(at, at + (i === 99 ? 9000 : 1 + ((i * i) % 900)));
        at += src.length;
        pieces.push(run(qp, { stream, src, flush: at < plain.length ? 'sync' : 'final' }, 12_000).output);
        if (i % 50 > 0) continue;
        using old = stream;
        stream = old.clone();
      }
      stream.free();
      expectBytes(zlib.inflateRawSync(Buffer.concat(pieces)), plain);
    }
  },
);

test.for([
  ['JSON logs', 15, 68_000],
  ['JSON logs', 15, 68_000, 9],
  ['source', 15, 68_000],
  ['Float32Array of whole numbers', 15, 128_000],
  ['Float32Array of whole numbers', 10, 40_000],
])(
  'a stream of short messages of %s, with a window of %i, holds at most %i bytes',
  FULL_ONLY,
  ([kind, windowSize, most, level = 6]) => {
    const source = `${startSource('compress_wasm')}
    import { KINDS } from './test/support/kinds.mjs';
    const plain = KINDS['${kind}'](1e6);
    const op = Object.assign(new OpPool({ size: 1 }).alloc(), { dst: Buffer.alloc(2000), flush: 'sync' });
    const open = (_, i) => {
      op.stream = device.createStream({ type: 'compress', algo: 'deflate', windowSize: ${windowSize}, level: ${level} });
      for (let at = 0; at < 48_000; at += 1000) {
        op.src = plain.subarray(1500 * (i % 600) + at).subarray(0, 1000);
        qp.enqueueBurst([op]);
        qp.dequeueBurst([], 1);
      }
      return op.stream;
    };
    const resident = async () => {
      for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 20, gc()));
      return process.memoryUsage.rss();
    };
    const first = Array.from({ length: 300 }, open);
    const before = await resident();
    const streams = Array.from({ length: 1200 }, open);
    console.log(String(((await resident()) - before) / streams.length), String(first.length));`;
    // A young generation that grew meanwhile would be counted as the streams' memory.
    const held = script(source, { env: { NODE_OPTIONS: '--max-semi-space-size=1' } });
    expect(Number.parseFloat(held)).toBeLessThanOrEqual(most);
  },
);
