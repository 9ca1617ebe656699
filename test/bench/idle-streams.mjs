// Resident memory for each stream that has carried 64 KiB and then waits. Each figure has a process to itself.

import { execFileSync } from 'node:child_process';
import zlib from 'node:zlib';
import { compressSync, OpPool } from '../../dist/index.js';
import { corpus, row, skip, start } from './harness.mjs';

const STREAMS = 1000;
const plain = corpus.subarray(0, 65_536);

function opener(algo, type, level, side) {
  const format = algo === 'lz4' ? 'frame' : 'raw';
  const src = type === 'compress' ? plain : compressSync(plain, { algo, format }).subarray(0, -8);
  if (side === 'peer') {
    const settings = { level, flush: zlib.constants.Z_SYNC_FLUSH };
    const create = type === 'compress' ? zlib.createDeflateRaw : zlib.createInflateRaw;
    return () =>
      new Promise((resolve) => {
        const stream = create(settings).resume();
        stream.write(src, () => resolve(stream));
      });
  }
  const device = start(`compress_${algo}`);
  const qp = device.queuePair(0);
  const op = Object.assign(new OpPool({ size: 1 }).alloc(), { src, dst: Buffer.alloc(1e5), flush: 'sync' });
  return () => {
    op.stream = device.createStream({ type, algo, format, ...(type === 'compress' && { level }) });
    qp.enqueueBurst([op]);
    qp.dequeueBurst([], 1);
    if (op.status !== 'success') throw new Error(op.reason);
    return op.stream;
  };
}

async function bytesForEach(open) {
  const streams = [];
  const residentAfter = async (count) => {
    while (streams.length < count) streams.push(await open());
    globalThis.gc();
    return process.memoryUsage.rss();
  };
  const warm = await residentAfter(STREAMS);
  return ((await residentAfter(2 * STREAMS)) - warm) / STREAMS;
}

if (process.argv[2]) console.log(await bytesForEach(opener(...JSON.parse(process.argv[2]))));
else {
  const measure = (...args) =>
    Number(execFileSync(process.execPath, ['--expose-gc', process.argv[1], JSON.stringify(args)], { stdio: 'pipe' }));
  const kilobytes = (bytes) => (bytes ? `${(bytes / 1000).toFixed(0)} KB` : '');
  for (const [algo, type, level] of [
    ['deflate', 'compress', 1],
    ...['deflate', 'lzs', 'lz4'].flatMap((name) => ['compress', 'decompress'].map((way) => [name, way, -1])),
  ]) {
    const name = `${algo}, ${type}${level > 0 ? `, level ${level}` : ''}`;
    try {
      const [ours, peer] = [measure(algo, type, level), algo === 'deflate' && measure(algo, type, level, 'peer')];
      row(name, kilobytes(ours), kilobytes(peer), peer ? `${(ours / peer).toFixed(2)}x` : '');
    } catch (error) {
      skip(name, /Error: (.*)/.exec(error.stderr)?.[1]);
    }
  }
}
