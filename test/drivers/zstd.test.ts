// Zstandard, against the zstd command.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import * as ours from '../../dist/index.js';
import { conformance } from '../support/conformance.js';
import {
  command,
  expectBytes,
  expectCode,
  mixture,
  needCommand,
  needDrivers,
  seededRandom,
  started,
  temporaryFolder,
  text,
} from '../support/helpers.js';
import { FULL_ONLY } from '../support/tiers.js';

const algo = 'zstd';
const PLAIN = mixture(600_000);
const zstd = (input, ...flags) => execFileSync('zstd', ['-cq', ...flags], { input, maxBuffer: 1 << 26 });
const streamed = (pieces, options) =>
  buffer(Readable.from(pieces).pipe(ours.createDecompressStream({ algo, ...options })));

conformance('compress_zstd');
conformance('compress_zstd,workers=2');

describe('with the zstd command', () => {
  beforeEach((context) => {
    needDrivers(context, 'compress_zstd');
    needCommand(context, 'zstd');
  });

  test('each level passes both ways, and a higher one is smaller', FULL_ONLY, async () => {
    const plain = text(300_000);
    const sizes = [];
    for (const level of [-5, 1, 9, 19]) {
      const packed = await ours.compress(plain, { algo, level });
      expectBytes(zstd(packed, '-d'), plain);
      sizes.push(packed.length);
    }
    expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
    expectBytes(zstd(ours.compressSync('short', { algo, level: 22 }), '-d'), Buffer.from('short'));
    expectBytes(await ours.decompress(zstd(PLAIN, '-7'), { algo }), PLAIN);
  });

  test('joined and skippable frames are read, however they are cut', async () => {
    const skippable = Buffer.from('532a4d1803000000616263', 'hex');
    const file = Buffer.concat([skippable, zstd('one '), skippable, zstd(''), zstd('two'), skippable]);
    expect(String(ours.decompressSync(file, { algo }))).toBe('one two');
    expect(String(await streamed([...file].map((byte) => Buffer.of(byte))))).toBe('one two');
    expectCode(() => ours.decompressSync(file.subarray(0, -1), { algo }), 'truncated');
    expectCode(() => ours.decompressSync(Buffer.concat([file, Buffer.from('no frame')]), { algo }), 'corrupt');
  });

  test('each flush makes all so far decodable, and a full one starts afresh', async () => {
    const pieces = [];
    const stream = ours.createCompressStream({ algo }).on('data', (piece) => pieces.push(piece));
    const send = (message, kind) => stream.write(message) && new Promise((resolve) => stream.flush(kind, resolve));
    await send('first ', 'sync');
    const reader = ours.createDecompressStream({ algo });
    await new Promise((resolve) => reader.write(Buffer.concat(pieces), resolve));
    expect(String(reader.read())).toBe('first ');
    await send('second ', 'full');
    const before = pieces.length;
    await new Promise((resolve) => stream.end('third').on('end', resolve));
    expect([0, before].map((from) => String(zstd(Buffer.concat(pieces.slice(from)), '-d')))).toEqual([
      'first second third',
      'third',
    ]);
  });

  test('the content checksum and size are written when asked for, and checked', () => {
    const packed = ours.compressSync(PLAIN, { algo, frame: { contentChecksum: true, contentSize: true } });
    expect([packed[4] & 4, packed[4] >> 6, ours.compressSync('a', { algo })[4] & 4]).toEqual([4, 2, 0]);
    expectBytes(zstd(packed, '-d'), PLAIN);
    packed[packed.length - 1] ^= 1;
    expectCode(() => ours.decompressSync(packed, { algo }), 'checksum-mismatch');
    expectCode(() => ours.compressSync('a', { algo, frame: { blockChecksum: true } }), 'invalid-xform');
  });

  test('a window over the limit is refused, in one op or a byte at a time', FULL_ONLY, async () => {
    const options = { algo, windowSize: 16 };
    for (const packed of [zstd(PLAIN), ours.compressSync(PLAIN.subarray(0, 70_000), { algo })]) {
      expectCode(() => ours.decompressSync(packed, options), 'window-too-large');
      const pieces = [packed.subarray(0, 1), packed.subarray(1)];
      await expect(streamed(pieces, options)).rejects.toMatchObject({ code: 'window-too-large' });
    }
    expectCode(() => ours.decompressSync(zstd('a', '--long=31'), { algo }), 'window-too-large');
    expectBytes(ours.decompressSync(ours.compressSync(PLAIN, options), options), PLAIN);
  });

  test('a trained dictionary passes both ways, and its absence is named', () => {
    const cwd = temporaryFolder();
    for (let i = 0; i < 100; i++) writeFileSync(join(cwd, String(i)), text(500, i));
    execFileSync('zstd', ['-q', '--train', ...readdirSync(cwd), '--maxdict=4000', '-o', 'trained'], {
      cwd,
      stdio: 'ignore',
    });
    const [path, message] = [join(cwd, 'trained'), text(300, 999)];
    const dictionary = readFileSync(path);
    const packed = ours.compressSync(message, { algo, dictionary });
    expect(packed.length).toBeLessThan(ours.compressSync(message, { algo }).length);
    expectBytes(zstd(packed, '-d', '-D', path), message);
    expectBytes(ours.decompressSync(zstd(message, '-D', path), { algo, dictionary }), message);
    expectCode(() => ours.decompressSync(packed, { algo }), 'need-dictionary');
    expectCode(() => ours.compressSync(message, { algo, dictionary: dictionary.subarray(0, 20) }), 'invalid-xform');
  });

  test('damaged frames with a checksum never give wrong bytes', () => {
    const [plain, random] = [mixture(5000), seededRandom(3)];
    const packed = zstd(plain);
    for (let i = 0; i < 2000; i++) {
      const damaged = Buffer.from(packed);
      damaged[random(packed.length)] ^= 1 << random(8);
      try {
        expectBytes(ours.decompressSync(damaged, { algo }), plain);
      } catch (error) {
        expect(error.code).toMatch(/^(corrupt|truncated|checksum-mismatch|window-too-large|need-dictionary)$/);
      }
    }
  });

  test('the command writes and reads .zst, and perf measures it', FULL_ONLY, () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'a'), PLAIN);
    writeFileSync(join(cwd, 'b.zst'), zstd(PLAIN));
    command(['compress', '--algo', algo, '-12', 'a'], { cwd });
    command(['decompress', '--algo', algo, 'b.zst'], { cwd });
    expectBytes(zstd(readFileSync(join(cwd, 'a.zst')), '-d'), readFileSync(join(cwd, 'b')));
    const [row] = JSON.parse(
      command(['perf', '--algo', algo, '--input-file', 'b', '--num-iter', '1', '--json'], { cwd }).stdout,
    );
    expect(row).toMatchObject({ driver: 'compress_zstd', level: 3, inputBytes: PLAIN.length });
  });
});

test('the cache counts the context that each dictionary keeps, and so holds few', (context) => {
  needDrivers(context, 'compress_zstd');
  const { device } = started('compress_zstd');
  const create = vi.spyOn(device, 'createPrivXform');
  const plain = text(10_000);
  for (let i = 0; i < 200; i++) ours.compressSync(plain, { algo: 'zstd', device, dictionary: text(1000, i + 2) });
  const kept = create.mock.results.filter(({ value }) => !value.freed);
  expect([create.mock.results.length, kept.length < 30]).toEqual([200, true]);
});
