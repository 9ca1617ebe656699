// Memory follows what is in use. Nothing here forces a collection, unless it is to see what is still held.

import { getEventListeners, once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { expect, test } from 'vitest';
import * as ours from '../../dist/index.js';
import { allocWorkBuffer, freeWorkBuffer } from '../../dist/lib/client/dispatch/buffers.js';
import { expectBytes, needDrivers, noise, script, started, text } from '../support/helpers.js';
import { byTier, FULL_ONLY, quickCases } from '../support/tiers.js';

test('streams that are dropped are collected in time', FULL_ONLY, () => {
  const growth = script(`import { createCompressStream } from 'compressdev';
    const message = Buffer.from(Array.from({ length: 900 }, (_, i) => i * i).join()).subarray(0, 4000);
    let [before, most] = [0, 0];
    for (let i = 0; i < 8000; i++) {
      const stream = createCompressStream().resume();
      for (let sent = 0; sent < 3; sent++) stream.write(message) && stream.flush();
      await new Promise((resolve) => stream.flush(resolve));
      if (i % 100 === 0) await new Promise(setImmediate);
      if (i === 100) before = process.memoryUsage.rss();
      if (i % 100 === 0) most = Math.max(most, process.memoryUsage.rss());
    }
    console.log(String(most - before));`);
  // Kept, they would hold 330 MB.
  expect(Number(growth)).toBeLessThan(170e6);
});

test.for(quickCases([0, 8], 0))(
  'with %i workers, a stream whose reader has stalled stops taking input',
  async (workers) => {
    const { device } = started(`compress_deflate,workers=${workers}`);
    const input = noise(byTier(2e6, 8e6));
    const stream = ours.createCompressStream({ device }).end(input);
    await sleep(byTier(300, 1000));
    expect(stream.bytesWritten).toBeLessThanOrEqual(256 << 10);
    expect(stream.readableLength).toBeLessThan(300_000);
    expectBytes(zlib.gunzipSync(await buffer(stream)), input);
  },
);

test('a call has only a few chunks under way, however long its input', async () => {
  const { device, qp } = started('compress_deflate,workers=2');
  let most = 0;
  const watch = setInterval(() => (most = Math.max(most, qp.inflight)), 1);
  await ours.compress(text(20e6), { device });
  clearInterval(watch);
  expect(most).toBeGreaterThan(1);
  expect(most).toBeLessThanOrEqual(7);
});

test('read-ahead has one budget for all streams', FULL_ONLY, async () => {
  const { device, qp } = started('compress_deflate,workers=2');
  const input = text(3e6);
  let most = 0;
  const watch = setInterval(() => (most = Math.max(most, qp.inflight)), 1);
  await Promise.all(Array.from({ length: 8 }, () => buffer(ours.createCompressStream({ device }).end(input))));
  clearInterval(watch);
  expect(most).toBeLessThanOrEqual(8 + 8);
});

test("a result's backing buffer has nothing of another caller's", async () => {
  const secret = Buffer.alloc(600_000, 'secret');
  await buffer(ours.createCompressStream({ level: 0 }).end(secret));
  for (const length of [10, 3000, 100_000, 900_000]) {
    const input = text(length);
    const pieces = [];
    await once(
      ours
        .createCompressStream()
        .on('data', (piece) => pieces.push(piece))
        .end(input),
      'end',
    );
    const packed = await ours.compress(input);
    for (const result of [...pieces, packed, ours.compressSync(input), await ours.decompress(packed)]) {
      const rest = Buffer.from(result.buffer.slice(0)).fill(0, result.byteOffset, result.byteOffset + result.length);
      expect(rest.some((byte) => byte !== 0)).toBe(false);
    }
  }
});

test('a stream keeps no input that it has used', () => {
  const printed = script(`import zlib from 'node:zlib';
    import { createCompressStream, createDecompressStream } from 'compressdev';
    const streams = [createCompressStream().resume(), createDecompressStream().resume()];
    const inputs = await Promise.all(streams.map(async (stream) => {
      const input = new Uint8Array(zlib.gzipSync(Buffer.alloc(50_000), { level: 0 }).subarray(0, 40_000));
      await new Promise((resolve) => stream.write(input, resolve));
      return new WeakRef(input.buffer);
    }));
    await new Promise(setImmediate);
    gc();
    console.log(inputs.map((input) => input.deref() === undefined).join(), String(streams.length));`);
  expect(printed).toBe('true,true 2');
});

test.for(quickCases([100, 30_000, 30e6], 0))(
  'an input of %i bytes that is transferred while its call waits fails it',
  async (length) => {
    for (const [call, bytes] of [
      [ours.compress, noise(length)],
      [ours.decompress, zlib.gzipSync(noise(length), { level: 0 })],
    ]) {
      const input = new Uint8Array(bytes);
      // These use up the turn of the event loop, so the next call has to wait.
      const others = Promise.all(Array.from({ length: 20_000 }, () => ours.compress('other')));
      const result = call(input);
      structuredClone(null, { transfer: [input.buffer] });
      await expect(result.then(() => 'done')).rejects.toMatchObject({ code: 'buffer-detached' });
      expect(String(zlib.gunzipSync((await others).at(-1)))).toBe('other');
    }
  },
);

test('calls and streams leave no listener on a signal', async () => {
  const { signal } = new AbortController();
  const packed = await ours.compress('text', { signal });
  await expect(ours.decompress(packed.subarray(0, 9), { signal })).rejects.toMatchObject({ code: 'truncated' });
  await buffer(new Blob([packed]).stream().pipeThrough(ours.createDecompressWebStream({ signal })));
  await buffer(ours.createCompressStream({ signal }).end('text'));
  await sleep(0);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('one LZ4 call takes 2 GiB', FULL_ONLY, async (context) => {
  needDrivers(context, 'compress_lz4');
  const packed = await ours.compress(Buffer.alloc(2 ** 31), { algo: 'lz4' });
  let length = 0;
  for await (const piece of ours.createDecompressStream({ algo: 'lz4' }).end(packed)) length += piece.length;
  expect(length).toBe(2 ** 31);
});

test('work buffers of a size that is no longer used make way for those of another', () => {
  const cycle = (count, length) => {
    const buffers = Array.from({ length: count }, () => allocWorkBuffer(length));
    for (const buffer of buffers) freeWorkBuffer(buffer);
    return buffers;
  };
  cycle(5000, 200);
  const first = cycle(64, 48 << 10);
  expect(cycle(64, 48 << 10).filter((buffer) => first.includes(buffer))).toHaveLength(64);
});
