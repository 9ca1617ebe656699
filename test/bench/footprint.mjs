// Memory over ten million ops, and what idle workers cost.

import { setTimeout as sleep } from 'node:timers/promises';
import { corpus, onDevice, piecesOf, row, start } from './harness.mjs';

const OPS = 10_000_000;
/** Long, since V8 shrinks its heap once when a process falls idle, and a short spell would count that or miss it. */
const IDLE_MS = 30_000;
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;
const pieces = piecesOf(64, corpus.subarray(0, 640_000));

for (const spec of ['compress_deflate', 'compress_deflate,workers=2']) {
  const device = start(spec);
  const { workload } = onDevice(device, pieces, { algo: 'deflate', level: 1, checksum: 'crc32' });
  const residentAfter = (ops) => {
    for (let done = 0; done < ops; done += 2 * pieces.length) {
      workload.compress.run();
      workload.decompress.run();
    }
    return process.memoryUsage.rss();
  };
  const [warm, end] = [residentAfter(OPS / 10), residentAfter(OPS)];
  const measure = `${spec}: resident memory after ten million ops, against before`;
  row(measure, megabytes(end), megabytes(warm), megabytes(end - warm), 'flat', end - warm < 2e6);
  if (device.info.workers === 0) continue;

  await sleep(500);
  const before = process.cpuUsage();
  await sleep(IDLE_MS);
  const { user, system } = process.cpuUsage(before);
  const percent = (user + system) / (10 * IDLE_MS);
  row(`${spec}: idle, share of one core`, '', '', `${percent.toFixed(2)}%`, 'under 1%', percent < 1);
}
