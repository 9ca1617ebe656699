// What the benchmarks share: the data, paired timing, and the table that they print.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readInput } from '../../dist/app/perf/input.js';
import { cut, Workload } from '../../dist/app/perf/workload.js';
import { createRegistry } from '../../dist/index.js';

export const COMMAND = fileURLToPath(new URL('../../dist/cjs/command.js', import.meta.url));
export const CORPUS_DIR = process.env.BENCH_CORPUS ?? fileURLToPath(new URL('../../../shared/corpus', import.meta.url));
export const hasCorpus = existsSync(CORPUS_DIR);
export const corpus = hasCorpus
  ? Buffer.concat(
      readdirSync(CORPUS_DIR)
        .sort()
        .map((name) => readFileSync(join(CORPUS_DIR, name))),
    )
  : readInput();

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 31);
const ROUND_MS = 30;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const total = (pieces) => pieces.reduce((sum, piece) => sum + piece.length, 0);
export const sizeName = (bytes) => (bytes % 1024 ? `${bytes} B` : `${bytes / 1024} KiB`);

/** A contender: repeats `pass` for a moment and gives MB/s. */
export function speedOf(pass, bytes = corpus.length, roundMs = ROUND_MS) {
  return async () => {
    // The other contender has just emptied the caches.
    await pass();
    const start = performance.now();
    let passes = 0;
    do {
      await pass();
      passes++;
    } while (performance.now() - start < roundMs);
    return (passes * bytes) / (performance.now() - start) / 1000;
  };
}

/** Takes turns, and gives the medians. The ratio is the median of each round's, which cancels drift. */
export async function race(ours, peer, rounds = ROUNDS) {
  await ours();
  await peer();
  const results = [];
  for (let round = 0; round < rounds; round++) {
    const peerFirst = round % 2 ? await peer() : undefined;
    results.push([await ours(), peerFirst ?? (await peer())]);
  }
  const [a, b] = [0, 1].map((side) => median(results.map((pair) => pair[side])));
  return { ours: a, peer: b, ratio: median(results.map(([x, y]) => x / y)) };
}

export function row(measure, ours, peer, result, target = '', met = true) {
  console.log(`| ${measure} | ${ours} | ${peer} | ${result} | ${target}${met ? '' : ' **missed**'} |`);
}

export async function compare(measure, ours, peer, target, rounds) {
  const result = await race(ours, peer, rounds);
  const speed = (value) => `${value.toFixed(value < 20 ? 1 : 0)} MB/s`;
  const goal = target === undefined ? '' : `${target}x`;
  row(measure, speed(result.ours), speed(result.peer), `${result.ratio.toFixed(2)}x`, goal, !(result.ratio < target));
}

/** `limit` is the largest ratio allowed. */
export function compareSize(measure, ours, peer, limit) {
  const percent = (ratio) => `${ratio >= 1 ? '+' : ''}${(100 * (ratio - 1)).toFixed(1)}%`;
  const [a, b] = [ours, peer].map((bytes) => `${bytes.toLocaleString('en')} B`);
  row(measure, a, b, percent(ours / peer), limit ? `at most ${percent(limit)}` : '', !(ours / peer > limit));
}

export function skip(measure, why) {
  row(measure, '', '', `skipped: ${why}`);
}

export function start(spec, depth = 512) {
  const device = createRegistry().createVdev(spec);
  device.configure({ queuePairs: 1 });
  device.setupQueuePair(0, { maxInflightOps: depth });
  device.start();
  return device;
}

/** The same verified loop as `compressdev perf`, as two contenders. */
export function onDevice(device, pieces, settings) {
  const shape = { segmentBytes: pieces[0].length, segmentsPerOp: 1, external: false, burstSize: 32, stateful: false };
  const workload = new Workload(device, pieces, settings, shape);
  workload.verify();
  return {
    workload,
    size: workload.compressedBytes,
    compress: speedOf(() => workload.compress.run(), total(pieces)),
    decompress: speedOf(() => workload.decompress.run(), total(pieces)),
  };
}

export const piecesOf = (opBytes, data = corpus) => cut(data, opBytes);

let scratch;
export function scratchFile(name, bytes) {
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), 'compressdev-bench-'));
    process.on('exit', () => rmSync(scratch, { recursive: true }));
  }
  if (bytes) writeFileSync(join(scratch, name), bytes);
  return join(scratch, name);
}

export const installed = (command) => spawnSync(command, ['--version']).error === undefined;

// With this set, Node parses certificates for some 40 ms before it runs anything.
delete process.env.NODE_EXTRA_CA_CERTS;

/** The median time of Node with `args`, beside that of a Node that does nothing. */
export function compareStartUp(measure, args, maxExtraMs) {
  const time = (given) => {
    const start = performance.now();
    execFileSync(process.execPath, given);
    return performance.now() - start;
  };
  const pairs = Array.from({ length: 21 }, () => [time(args), time(['-e', '0'])]);
  const [a, b] = [0, 1].map((side) => pairs.map((pair) => pair[side]).sort((x, y) => x - y)[10]);
  const ms = (value) => `${value.toFixed(0)} ms`;
  row(measure, ms(a), ms(b), `+${ms(a - b)}`, `at most +${maxExtraMs} ms`, a - b <= maxExtraMs);
}
