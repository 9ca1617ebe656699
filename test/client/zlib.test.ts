import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { inherits, promisify } from 'node:util';
import theirs, * as theirExports from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import ours, * as ourExports from '../../dist/zlib.js';
import { expectBytes, mixture, noise, script, started, text } from '../support/helpers.js';
import { byTier, FULL_ONLY } from '../support/tiers.js';
import { WILD_GZIP } from '../support/wild-gzip.js';

const { constants } = theirs;
const PAIRS = [
  ['deflate', 'inflate'],
  ['gzip', 'gunzip'],
  ['deflateRaw', 'inflateRaw'],
  ['gzip', 'unzip'],
  ['deflate', 'unzip'],
];
const capital = (name) => name[0].toUpperCase() + name.slice(1);
const describeError = ({ name, code, errno, message }) => ({ name, code, errno, message });

async function outcome(action) {
  try {
    return { value: await action() };
  } catch (error) {
    return describeError(error);
  }
}

async function streamed(zlib, name, pieces, options) {
  const stream = zlib[`create${capital(name)}`](options);
  const output = [];
  stream.on('data', (piece) => output.push(piece));
  for (const piece of pieces) stream.write(piece);
  await once(stream.end(), 'end');
  return { output: Buffer.concat(output), bytesWritten: stream.bytesWritten };
}

const FORMS = {
  sync: (zlib, name, input, options) => zlib[`${name}Sync`](input, options),
  callback: (zlib, name, input, options) => promisify(zlib[name])(input, options),
  stream: (zlib, name, input, options) => streamed(zlib, name, [input], options),
};

async function expectSame(name, input, options, forms = Object.values(FORMS)) {
  for (const form of forms) {
    expect(await outcome(() => form(ours, name, input, options))).toEqual(
      await outcome(() => form(theirs, name, input, options)),
    );
  }
}

test('exports all that node:zlib does', () => {
  // A module's names are fixed, so on a Node without Zstandard those are there, and undefined.
  const names = Object.keys(ourExports).filter((name) => ourExports[name] !== undefined);
  expect(names.sort()).toEqual(Object.keys(theirExports).sort());
  expect(Object.getOwnPropertyNames(ours).sort()).toEqual([...Object.getOwnPropertyNames(theirs), 'default'].sort());
  for (const name of ['constants', 'codes', 'crc32', 'createBrotliDecompress'])
    expect(ourExports[name]).toBe(theirs[name]);
  expect(ours.createGzip()).toBeInstanceOf(ourExports.Gzip);
});

describe.for(PAIRS)('%s and %s', ([encode, decode]) => {
  test('pass both ways with any options', async () => {
    const options = fc.record(
      {
        level: fc.integer({ min: -1, max: 9 }),
        windowBits: fc.integer({ min: 9, max: 15 }),
        memLevel: fc.integer({ min: 1, max: 9 }),
        strategy: fc.nat(4),
        chunkSize: fc.constantFrom(64, 5000),
        flush: fc.nat(3),
        dictionary: fc.constant(text(700)),
      },
      { requiredKeys: [] },
    );
    const property = fc.asyncProperty(
      options,
      fc.nat(9000),
      fc.constantFrom(...Object.values(FORMS)),
      async (chosen, length, form) => {
        const plain = mixture(length, length);
        const packed = await form(ours, encode, plain, chosen);
        expectBytes(theirs[`${decode}Sync`](packed.output ?? packed, chosen), plain);
        await expectSame(decode, theirs[`${encode}Sync`](plain, chosen), chosen, [form]);
      },
    );
    await fc.assert(property, { seed: 6, numRuns: byTier(10, 60) });
  });

  test('fail alike on damaged, cut and padded input', async () => {
    const packed = theirs[`${encode}Sync`](text(300));
    for (let at = 0; at < packed.length; at += at < 12 || at > packed.length - 10 ? 1 : 9) {
      await expectSame(decode, packed.subarray(0, at));
      await expectSame(decode, packed.subarray(0, at), { finishFlush: constants.Z_SYNC_FLUSH }, [
        FORMS.sync,
        FORMS.callback,
      ]);
      await expectSame(decode, Buffer.from(packed.map((byte, i) => (i === at ? byte ^ 0x14 : byte))));
    }
    for (const after of [Buffer.alloc(9), noise(9), packed]) await expectSame(decode, Buffer.concat([packed, after]));
    await expectSame(decode, packed, { maxOutputLength: 299 });
  });

  test('refuse bad arguments alike', async () => {
    const mistakes = [
      { level: 10 },
      { level: '1' },
      { windowBits: 16 },
      { windowBits: 7 },
      { memLevel: 0 },
      { strategy: 5 },
    ];
    for (const options of [
      ...mistakes,
      { chunkSize: 1 },
      { flush: 9 },
      { dictionary: 'words' },
      { maxOutputLength: 0 },
    ]) {
      for (const name of [encode, decode]) await expectSame(name, 'x', options);
    }
    for (const input of [undefined, 5, {}]) await expectSame(encode, input, {}, [FORMS.sync, FORMS.callback]);
    expect(await outcome(() => ours[encode]('no callback'))).toEqual(
      await outcome(() => theirs[encode]('no callback')),
    );
  });
});

test.for(WILD_GZIP)('reads %s as node:zlib does', ([, file]) => expectSame('gunzip', file));

test('wants a dictionary alike', async () => {
  const packed = theirs.deflateSync(text(99), { dictionary: text(50) });
  for (const options of [{}, { dictionary: text(51) }]) await expectSame('inflate', packed, options);
});

test('flush ends in the marker that WebSocket peers strip, and params changes the level', async () => {
  const stream = ours.createDeflateRaw({ level: 0 });
  const output = [];
  stream.on('data', (piece) => output.push(piece));
  stream.write(text(5000));
  await new Promise((resolve) => stream.flush(constants.Z_SYNC_FLUSH, resolve));
  const stored = Buffer.concat(output);
  expect([stored.subarray(-4).toString('hex'), stored.length > 5000]).toEqual(['0000ffff', true]);
  await new Promise((resolve) => stream.params(9, constants.Z_DEFAULT_STRATEGY, resolve));
  await once(stream.end(text(5000, 2)), 'end');
  expectBytes(theirs.inflateRawSync(Buffer.concat(output)), Buffer.concat([text(5000), text(5000, 2)]));
  expect([Buffer.concat(output).length < 7500, stream.bytesWritten]).toEqual([true, 10_000]);
  expect(() => ours.createGzip().params(12, 0)).toThrow(expect.objectContaining({ code: 'ERR_OUT_OF_RANGE' }));
});

test('reset starts again, close closes, and info gives the engine', async () => {
  const stream = ours.createInflate();
  await new Promise((resolve) => stream.write(theirs.deflateSync('dropped').subarray(0, 2), resolve));
  stream.reset();
  expect(String((await once(stream.end(theirs.deflateSync('kept')), 'data'))[0])).toBe('kept');
  await new Promise((resolve) => ours.createGzip().close(resolve));
  expect(ours.gzipSync('abc', { info: true }).engine.bytesWritten).toBe(3);
});

test.for(['gunzip', 'inflate', 'inflateRaw'])('%s fails alike on a stream that is never written to', async (name) => {
  expect(await outcome(() => streamed(ours, name, []))).toEqual(await outcome(() => streamed(theirs, name, [])));
});

test('a write after Z_FINISH fails alike', async () => {
  const [a, b] = [ours, theirs].map((zlib) =>
    outcome(() => streamed(zlib, 'gzip', ['a', 'b'], { flush: constants.Z_FINISH })),
  );
  expect(await a).toEqual({ ...(await b), code: 'Z_BUF_ERROR' });
});

test('each callback and listener runs in the async context of its own caller', async () => {
  const storage = new AsyncLocalStorage();
  const ways = [
    (done) => ours.gzip('hi', done),
    (done) => ours.gunzip('not gzip', done),
    (done) => ours.createGunzip().on('data', done).end(theirs.gzipSync('hi')),
    (done) => ours.createGzip().on('end', done).resume().end('hi'),
  ];
  for (const way of ways) {
    const seenBy = (id) => storage.run(id, () => new Promise((resolve) => way(() => resolve(storage.getStore()))));
    expect(await Promise.all(['A', 'B', 'C'].map(seenBy))).toEqual(['A', 'B', 'C']);
  }
});

test('a stream keeps the options that it was given, inherited ones too', async () => {
  const plain = text(5000);
  const kept = ours.createGzip(Object.create({ level: 0 }));
  expect((await buffer(kept.end(plain))).length).toBeGreaterThan(5000);

  const dictionary = Buffer.from(plain);
  const stream = ours.createDeflate({ dictionary });
  dictionary.fill(0);
  stream.reset();
  expectBytes(theirs.inflateSync(await buffer(stream.end(plain)), { dictionary: plain }), plain);
});

test('reset waits for the writes before it', async () => {
  const stream = ours.createInflate();
  stream.write(theirs.deflateSync('one '));
  stream.reset();
  expect(String(await buffer(stream.end(theirs.deflateSync('two'))))).toBe('one two');
});

test('an empty message after a flush gets its marker, and a repeated flush gets nothing', async () => {
  const stream = ours.createDeflateRaw();
  const send = async (message) => {
    if (message !== undefined) stream.write(message);
    await new Promise((resolve) => stream.flush(constants.Z_SYNC_FLUSH, resolve));
    return stream.read()?.toString('hex');
  };
  await send('hi');
  expect([await send(''), await send()]).toEqual(['000000ffff', undefined]);
});

test("the classes are Node's: with or without new, and as old or new base classes", () => {
  function Old(options) {
    ours.Inflate.call(this, options);
  }
  inherits(Old, ours.Inflate);
  class New extends ours.Gzip {}
  expect(String(new Old()._processChunk(theirs.deflateSync('old'), constants.Z_FINISH))).toBe('old');
  expect([new New() instanceof theirs.Gzip, new New().constructor, ours.Gzip() instanceof ours.Gzip]).toEqual([
    true,
    New,
    true,
  ]);
  expect(ours.gzipSync('', { info: true }).engine).toBeInstanceOf(theirs.Gzip);
  expect(ours.gzipSync('')).toEqual(theirs.gzipSync(''));
  expect(createRequire(import.meta.url)('compressdev/zlib').Z_SYNC_FLUSH).toBe(2);
});

test('streams do their work on the device that they are given, and node:zlib is left as it was', async () => {
  const { device } = started('compress_zlib,workers=1');
  const plain = text(300_000);
  const { output } = await streamed(ours, 'gzip', [plain], { device });
  expectBytes((await streamed(ours, 'gunzip', [output], { device })).output, plain);
  expect(device.stats().bytesIn).toBeGreaterThan(plain.length + output.length - 20);
  expect(Object.hasOwn(theirs.createGzip()._handle, 'write')).toBe(false);
});

test('output leaves with no further write, but waits for a reader that has stalled', async () => {
  let length = 0;
  const flowing = ours.createGzip().on('data', (piece) => (length += piece.length));
  flowing.write(noise(1e6));
  await vi.waitFor(() => expect(length).toBeGreaterThan(1e6 - (128 << 10)), 60_000);
  const stalled = ours.createGzip();
  for (let i = 0; i < 20; i++) await sleep(10, stalled.write(noise(128 << 10)));
  expect(stalled.bytesWritten).toBeLessThanOrEqual(512 << 10);
});

test('output that came while the reader was behind leaves once it reads, with no further write', async () => {
  let length = 0;
  // At this level chunks go to a worker, so some end after the write.
  const stream = ours.createGzip({ level: 9 }).on('data', (piece) => (length += piece.length));
  await promisify(stream.write).call(stream, noise(2e6));
  stream.pause();
  await sleep(300);
  stream.resume();
  await vi.waitFor(() => expect(length).toBeGreaterThan(2e6 - (128 << 10)), 10_000);
});

test('its functions can be put on node:zlib', FULL_ONLY, () => {
  const printed = script(`import zlib from 'node:zlib';
    import ours from 'compressdev/zlib';
    for (const name of Object.keys(ours)) if (/^create|Sync$/.test(name)) Object.defineProperty(zlib, name, { value: ours[name] });
    zlib.createDeflateRaw({ windowBits: 8 }).end('text').pipe(zlib.createInflateRaw()).pipe(process.stdout);`);
  expect(printed).toBe('text');
});

test('a blocking write of many members may follow an ordinary write', async () => {
  const member = theirs.gzipSync('abc');
  const stream = ours.createGunzip().resume();
  await promisify(stream.write).call(stream, member);
  const output = stream._processChunk(Buffer.concat(Array(20_000).fill(member)), constants.Z_SYNC_FLUSH);
  expect(output.length).toBe(60_000);
});

test('options that are changed after a call do not lift its limit', async () => {
  const options = { maxOutputLength: 10 };
  const result = promisify(ours.gunzip)(theirs.gzipSync(text(1000)), options);
  options.maxOutputLength = 1e6;
  await expect(result).rejects.toMatchObject({ code: 'ERR_BUFFER_TOO_LARGE' });
});

test('output that comes between the end of a write and its callback leaves with no further write', async () => {
  // Chunks of zeros are quick, so the last ones often end in that gap.
  const streams = [];
  for (let chunks = 2; chunks < 40; chunks++) {
    const [stream, pieces] = [ours.createDeflateRaw({ level: 1 }), []];
    stream.on('data', (piece) => pieces.push(piece));
    await promisify(stream.write).call(stream, Buffer.alloc((chunks % 10 || 3) * (128 << 10)));
    await sleep(5);
    streams.push({ stream, pieces });
  }
  const missing = ({ stream, pieces }) =>
    stream.bytesWritten - theirs.inflateRawSync(Buffer.concat(pieces), { finishFlush: constants.Z_SYNC_FLUSH }).length;
  await vi.waitFor(() => expect(streams.filter(missing).length).toBe(0), 10_000);
});

test.for(['createGzip', 'createDeflate'])(
  '%s gives its header with the rest if it has been ended, and at once if not',
  async (create) => {
    const plain = text(20_000);
    const pieces = [];
    await once(
      ours[create]()
        .end(plain)
        .on('data', (piece) => pieces.push(piece)),
      'end',
    );
    expect(pieces.map((piece) => theirs.unzipSync(piece).equals(plain))).toEqual([true]);
    const headers = [theirs, ours].map(async (module) => {
      const stream = module[create]();
      stream.write(plain);
      const [header] = await once(stream, 'data');
      stream.destroy();
      return header;
    });
    expect(await headers[1]).toEqual(await headers[0]);
  },
);

test.for(['', 'text'])('a stream of %j that ends with no flush still gives its header', async (plain) => {
  const [actual, expected] = await Promise.all(
    [ours, theirs].map((module) => buffer(module.createGzip({ finishFlush: 0 }).end(plain || undefined))),
  );
  expectBytes(actual, expected);
});
