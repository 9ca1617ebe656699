// Files of many gzip members, which are decoded in parallel.

import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { compressSync, createDecompressStream, decompress, decompressSync, stats } from '../../dist/index.js';
import standIn from '../../dist/zlib.js';
import { expectBytes, mixture, noise, seededRandom, started, text } from '../support/helpers.js';
import { byTier } from '../support/tiers.js';

const DATA = mixture(1e6);
const LOG = Array.from({ length: 200 }, (_, i) => text(30_000, i));
const LOG_FILE = Buffer.concat(LOG.map((part) => zlib.gzipSync(part, { level: 1 })));

function* cut(bytes, random) {
  for (let at = 0, length = 0; at < bytes.length; at += length) {
    length = 1 + random([9, 3000, 500_000][random(3)]);
    yield bytes.subarray(at, at + length);
  }
}

/** Stored members show their text as it is, so the members inside them look like the file's own. */
function member(random, depth = 0) {
  const start = random(500_000);
  const plain = DATA.subarray(start, start + random([1, 300, 70_000, 400_000][random(4)]));
  if (depth > 1 || random(4) > 0) return zlib.gzipSync(plain, { level: 1 });
  return zlib.gzipSync(Buffer.concat([member(random, depth + 1), member(random, depth + 1)]), { level: 0 });
}

test('false headers, damage and any cutting of the input give what node:zlib gives', async () => {
  const { device } = started('compress_wasm,workers=2');
  const settle = (work) =>
    work().then(
      (bytes) => zlib.crc32(bytes),
      () => 'refused',
    );
  for (let seed = 0; seed < byTier(8, 60); seed++) {
    const random = seededRandom(seed);
    const members = Array.from({ length: 2 + random(12) }, () => member(random));
    const damaged = members[random(members.length)];
    if (seed % 3 === 0) damaged[10 + random(damaged.length - 10)] ^= 1 << random(8);
    const file = Buffer.concat(members).subarray(0, seed % 7 === 0 ? -3 : undefined);
    const expected = await settle(async () => zlib.gunzipSync(file));
    const results = await Promise.all([
      settle(() => decompress(file, { device })),
      settle(async () => decompressSync(file)),
      settle(() => buffer(Readable.from(cut(file, random)).pipe(createDecompressStream({ device })))),
    ]);
    expect(results, `seed ${seed}`).toEqual([expected, expected, expected]);
  }
});

test('several members are under way at once, also across writes of 64 KiB', async () => {
  const { device, qp } = started('compress_wasm,workers=2');
  const [pieces, inflight] = [[], []];
  const enqueue = qp.enqueueBurst.bind(qp);
  // On a busy machine a worker may finish each op before the next is sent, so those that wait count too.
  vi.spyOn(qp, 'enqueueBurst').mockImplementation((...burst) => {
    const taken = enqueue(...burst);
    inflight.push(qp.inflight + stats().waiting);
    return taken;
  });
  const stream = createDecompressStream({ device }).on('data', (piece) => pieces.push(piece));
  for (let at = 0; at < LOG_FILE.length; at += 1 << 16) stream.write(LOG_FILE.subarray(at, at + (1 << 16)));
  await new Promise((resolve) => stream.end(noise(9)).on('end', resolve));
  expectBytes(Buffer.concat(pieces), Buffer.concat(LOG));
  expect([stream.trailing, stream.bytesWritten]).toEqual(['garbage', LOG_FILE.length]);
  expect(Math.max(...inflight)).toBeGreaterThan(1);
});

test('a live log gives its last member with no further write', async () => {
  let length = 0;
  const stream = createDecompressStream().on('data', (piece) => (length += piece.length));
  for (const [i, part] of LOG.slice(0, 4).entries()) {
    stream.write(zlib.gzipSync(part));
    await vi.waitFor(() => expect(length).toBe(30_000 * (i + 1)), 60_000);
  }
  stream.destroy();
});

test('a stalled reader stops the members, and a limit still holds', async () => {
  const stream = createDecompressStream();
  for (let at = 0; at < LOG_FILE.length; at += 1 << 14) stream.write(LOG_FILE.subarray(at, at + (1 << 14)));
  await sleep(200);
  expect(stream.readableLength).toBeLessThan(300_000);
  expectBytes(await buffer(stream.end()), Buffer.concat(LOG));
  await expect(decompress(LOG_FILE, { maxOutputLength: 5e6 })).rejects.toMatchObject({ code: 'limit-exceeded' });
});

test('runs of short members, damaged anywhere, give what node:zlib gives', async () => {
  const streamed = (create, file, random) => buffer(Readable.from(cut(file, random)).pipe(create()));
  const settle = (work) =>
    work().then(
      (bytes) => `${bytes.length} ${zlib.crc32(bytes)}`,
      (error) => error,
    );
  for (let seed = 0; seed < byTier(9, 150); seed++) {
    const random = seededRandom(seed);
    const members = Array.from({ length: 2 + random(seed % 10 ? 60 : 3000) }, () => {
      const start = random(500_000);
      const plain = DATA.subarray(start, start + random([2, 40, 40, 900, seed % 10 ? 20_000 : 9][random(5)]));
      const header = [{}, {}, { name: 'a', comment: 'b' }, { extra: noise(random(30)) }, { headerCrc: true }][
        random(5)
      ];
      return random(2) ? zlib.gzipSync(plain, { level: random(3) }) : compressSync(plain, { header });
    });
    // A member may not reach back into the one before it.
    if (seed % 11 === 0) {
      const body = zlib.deflateRawSync('abcdefgh', { dictionary: Buffer.from('abcdefgh') });
      const sound = zlib.gzipSync('abcdefgh');
      members.push(sound, Buffer.concat([sound.subarray(0, 10), body, sound.subarray(-8)]), sound);
    }
    const file = Buffer.concat(members).subarray(0, seed % 7 === 0 ? -1 - random(9) : undefined);
    const damaged = members[random(members.length)];
    if (seed % 2 === 0) file[file.indexOf(damaged) + 2 + random(damaged.length - 2)] ^= 1 << random(8);
    const expected = await settle(async () => zlib.gunzipSync(file));
    const ours = [
      async () => decompressSync(file),
      () => decompress(file),
      () => streamed(createDecompressStream, file, random),
    ];
    for (const result of await Promise.all(ours.map(settle)))
      expect(result.code === undefined ? result : 'refused', `seed ${seed}`).toBe(expected.code ? 'refused' : expected);
    for (const work of [async () => standIn.gunzipSync(file), () => streamed(standIn.createGunzip, file, random)])
      expect(String(await settle(work)), `seed ${seed}`).toBe(String(expected));
  }
});

test.for([{}, { name: 'a', headerCrc: true }])(
  'short members with the header %j are read many to an op',
  async (header) => {
    const one = compressSync('a', { header });
    const file = Buffer.alloc(20_000 * one.length, one);
    const ops = () => stats().algorithms.deflate.decompress.ops;
    for (const read of [decompress, decompressSync, () => buffer(standIn.createGunzip().end(file))]) {
      const before = ops();
      expectBytes(await read(file), Buffer.alloc(20_000, 'a'));
      expect(ops() - before).toBeLessThan(100);
    }
  },
);

test("a wrong CRC of one short member's header is refused, as by node:zlib", () => {
  const one = compressSync('a', { header: { headerCrc: true } });
  const file = Buffer.alloc(50 * one.length, one);
  file[30 * one.length + 10] ^= 1;
  for (const { gunzipSync } of [zlib, standIn]) expect(() => gunzipSync(file)).toThrow('header crc mismatch');
  expect(() => decompressSync(file)).toThrow();
});
