// A random read in a 1 GB gzip file, against decoding up to it.

import { setTimeout as sleep } from 'node:timers/promises';
import { openGzipFile } from '../../dist/index.js';
import { corpus, median, row, scratchFile } from './harness.mjs';

const BYTES = 1e9;
const path = scratchFile('large.gz');
const writer = openGzipFile(path, 'w');
while (writer.tell() < BYTES) writer.write(corpus);
writer.close();

function timeRead(file, offset) {
  const start = performance.now();
  file.seek(offset);
  const bytes = file.read(4096);
  const elapsed = performance.now() - start;
  if (bytes.some((byte, i) => byte !== corpus[(offset + i) % corpus.length])) throw new Error('wrong bytes');
  return elapsed;
}

/** Buffers are swept on another thread, some time after a collection. */
async function settledMemory() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await sleep(100);
  }
  return process.memoryUsage();
}

const indexed = openGzipFile(path);
const before = await settledMemory();
const size = indexed.seek(0, 'end');
const after = await settledMemory();
const share = (after.heapUsed + after.arrayBuffers - before.heapUsed - before.arrayBuffers) / size;

const pairs = Array.from({ length: 9 }, (_, i) => {
  const offset = Math.floor((((5 * i) % 9) + Math.random()) * (BYTES / 9));
  const cold = openGzipFile(path);
  const times = [timeRead(indexed, offset), timeRead(cold, offset)];
  cold.close();
  return times;
});
const [ours, peer] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
const ratio = median(pairs.map(([quick, slow]) => slow / quick));
row(
  'a random 4 KB read in 1 GB, against decoding up to it',
  `${ours.toFixed(1)} ms`,
  `${peer.toFixed(0)} ms`,
  `${ratio.toFixed(0)}x`,
  '100x',
  ratio >= 100,
);
row('memory for the index, of the plain size', `${(100 * share).toFixed(1)}%`, '', '', 'under 5%', share < 0.05);
