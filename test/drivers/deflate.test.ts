import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import koffi from 'koffi';
import { describe, expect, test } from 'vitest';
import { CHECKSUM_ORACLES } from '../../dist/app/conformance/oracles/checksums.js';
import { findWindowField } from '../../dist/drivers/deflate/zlib/window.js';
import {
  command,
  DEFLATE_DRIVERS,
  expectBytes,
  expectCode,
  mixture,
  NO_OPTIONAL_LIBRARY,
  need,
  needDrivers,
  node,
  noise,
  ROOT,
  run,
  script,
  sharedFile,
  started,
  text,
} from '../support/helpers.js';
import { byTier, FULL_ONLY, quickCases } from '../support/tiers.js';

const INTEROP = [
  ['bad_wbits.deflate', 'zlib', 71_731, '5dc3863ed8420c30'],
  ['gzip-joined-bgzip.gz', 'gzip', 65_569, 'e95cceafc770ad96'],
  ['shapefile.compressed', 'raw', 32_769, '7e98e87c0f18ae26'],
  ['sheet2.compressed', 'raw', 272_779, 'b6f48d9d2ae773cf'],
];

describe.for(DEFLATE_DRIVERS)('%s', (driver) => {
  test.for(INTEROP)('decodes %s', ([name, format, length, hash], context) => {
    needDrivers(context, driver);
    const src = sharedFile(context, `interop/${name}`);
    const { device, qp } = started(driver);
    const xform = { type: 'decompress', algo: 'deflate', format };
    const handles = [{ privXform: device.createPrivXform(xform) }];
    if (driver !== 'compress_libdeflate') handles.push({ stream: device.createStream(xform) });
    for (const handle of handles) {
      const members = [];
      for (let srcOffset = 0; srcOffset < src.length && (format === 'gzip' || srcOffset === 0); ) {
        const op = run(qp, { ...handle, src, srcOffset }, length);
        expect(op.status).toBe('success');
        members.push(op.output);
        srcOffset += op.consumed;
      }
      const plain = Buffer.concat(members);
      expect([plain.length, createHash('sha256').update(plain).digest('hex').slice(0, 16)]).toEqual([length, hash]);
    }
  });

  test('writes the same bytes whatever it compressed before', (context) => {
    needDrivers(context, driver);
    const { device, qp } = started(driver);
    const property = fc.property(fc.nat(3000), fc.nat(), fc.constantFrom(1, 2, 6, 9), (length, seed, level) => {
      const privXform = device.createPrivXform({ type: 'compress', algo: 'deflate', level });
      const longer = text(length + 300, seed);
      const src = longer.subarray(0, length);
      const outputs = [longer, Buffer.alloc(4000), mixture(4000, seed)].map((before) => {
        run(qp, { privXform, src: before });
        return run(qp, { privXform, src }).output;
      });
      for (const output of outputs) expectBytes(output, outputs[0]);
      expectBytes(inflateRawSync(outputs[0]), src);
      if (privXform.engine === 'zlib') expectBytes(outputs[0], deflateRawSync(src, { level }));
    });
    fc.assert(property, { seed: 2, numRuns: byTier(80, 400) });
  });

  test.for(['crc32', 'crc32c', 'adler32'])('carries %s on, over no bytes too', (checksum, context) => {
    needDrivers(context, driver);
    const { device, qp } = started(driver);
    const privXform = device.createPrivXform({ type: 'compress', algo: 'deflate', checksum });
    const plain = text(5000);
    let inputChecksum;
    for (const src of [plain.subarray(0, 99), Buffer.alloc(0), plain.subarray(99)])
      inputChecksum = run(qp, { privXform, src, inputChecksum }).outputChecksum;
    expect(inputChecksum).toBe(CHECKSUM_ORACLES[checksum](plain)[0]);
  });

  test('tells a wanted byte of room from a wanted byte of input', (context) => {
    needDrivers(context, driver);
    const { device, qp } = started(driver);
    const privXform = device.createPrivXform({ type: 'decompress', algo: 'deflate' });
    const src = deflateRawSync(text(100), { level: 0 });
    expect(run(qp, { privXform, src: src.subarray(0, -1) }, 99).reason).toBe('truncated');
    expect(run(qp, { privXform, src }, 99).status).toBe('out-of-space-terminated');
  });
});

test.for([
  [{ type: 'compress', level: 1 }, 'wasm'],
  [{ type: 'compress', level: 6, memLevel: 7 }, 'zlib'],
  [{ type: 'decompress' }, 'wasm'],
])('compress_deflate sends a long op of %j to %s', ([xform, engine]) => {
  const { device, qp } = started('compress_deflate');
  const privXform = device.createPrivXform({ algo: 'deflate', ...xform });
  const src = xform.type === 'compress' ? text(200_000) : deflateRawSync(text(200_000));
  expect([run(qp, { privXform, src }, 200_000).status, privXform.engine]).toEqual(['success', engine]);
});

/** Long work through calls, streams and the stand-in, which leaves `hash` over all that it wrote. */
const LONG_WORK = `import { createHash } from 'node:crypto';
  import { buffer } from 'node:stream/consumers';
  import * as ours from 'compressdev';
  import zlib from 'compressdev/zlib';
  const plain = Buffer.from(Array.from({ length: 400_000 }, (_, i) => (i * i) % 100_003).join());
  const hash = createHash('sha256').update(String([ours.crc32(plain), ours.crc32c(plain), ours.adler32(plain)]));
  for (const format of ['gzip', 'zlib', 'raw']) {
    for (const level of [1, 6]) {
      const packed = [ours.compressSync(plain, { level, format }), await buffer(ours.createCompressStream({ level, format }).end(plain))];
      const plains = [ours.decompressSync(packed[0], { format }), await buffer(ours.createDecompressStream({ format }).end(packed[1]))];
      if (!plains.every((bytes) => bytes.equals(plain))) throw new Error('wrong bytes');
      hash.update(packed[0]).update(packed[1]);
    }
  }
  hash.update(zlib.gunzipSync(zlib.gzipSync(plain, { level: 1 })));`;

test('the defaults write the same bytes whatever is installed, and never load koffi', FULL_ONLY, () => {
  const source = `${LONG_WORK}
    console.log(hash.digest('hex'), process.report.getReport().sharedObjects.some((path) => path.includes('koffi')));`;
  const printed = script(source);
  expect([printed.endsWith(' false'), script(source, { env: NO_OPTIONAL_LIBRARY })]).toEqual([true, printed]);
});

test('the defaults work when Node may read nothing but the package', FULL_ONLY, () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const source = `${LONG_WORK} console.log('done');`;
  const { stdout, stderr } = node([flag, `--allow-fs-read=${ROOT}*`, '--input-type=module', '-e', source]);
  expect(stdout, stderr).toBe('done\n');
});

test('compress_deflate passes the whole suite with no WebAssembly', FULL_ONLY, () => {
  const { stdout } = command(['test', '--vdev', 'compress_deflate', '--json'], {
    env: { COMPRESSDEV_WASM_LIB: 'off' },
  });
  expect(JSON.parse(stdout)).toMatchObject({ failed: 0, skipped: 0 });
});

test.for(quickCases(['node --jitless', 'ulimit -v 4000000; node'], 0))(
  'under `%s`, zlib does the work if WebAssembly cannot',
  (start, context) => {
    if (process.platform !== 'linux') context.skip('this limit on address space needs Linux');
    const source = `import { compressSync, createRegistry, decompressSync } from "compressdev";
    const { engine } = createRegistry().createVdev("compress_deflate").createPrivXform({ type: "compress", algo: "deflate" });
    console.log(engine, String(decompressSync(compressSync("some text"))));`;
    const line = (code) => `${start.replace('node', process.execPath)} --input-type=module -e '${code}'`;
    const printed = (code) => spawnSync('sh', ['-c', line(code)], { cwd: ROOT, encoding: 'utf8' }).stdout;
    // Newer Nodes do without guard regions when there is no room for them.
    const hasMemory = printed('console.log(new WebAssembly.Memory({ initial: 1 }).buffer.byteLength)') !== '';
    expect(printed(source)).toBe(`${hasMemory ? 'wasm' : 'zlib'} some text\n`);
  },
);

test('a stream can first ask for block stops at any point', () => {
  const { device, qp } = started('compress_deflate');
  const stream = device.createStream({ type: 'decompress', algo: 'deflate' });
  const src = deflateRawSync(mixture(1_000_000), { finishFlush: constants.Z_SYNC_FLUSH });
  for (let i = 0; i < 2; i++) expect(run(qp, { stream, src, flush: 'none' }, 1 << 20).produced).toBe(1_000_000);
  expect(run(qp, { stream, src, flush: 'block' }, 1 << 20)).toMatchObject({ status: 'success', blockBoundary: true });
});

test.for(['compress_isal', 'compress_deflate'])('%s keeps to fixed codes on an opening run', (driver, context) => {
  needDrivers(context, driver);
  const { device, qp } = started(driver);
  const privXform = device.createPrivXform({ type: 'compress', algo: 'deflate', level: 1, huffman: 'fixed' });
  for (const src of [Buffer.alloc(4096), Buffer.concat([Buffer.alloc(5000, 0xff), text(999)])]) {
    const { output } = run(qp, { privXform, src });
    expect((output[0] >> 1) & 3).toBe(1);
    expectBytes(inflateRawSync(output), src);
  }
});

test("the remains of a freed zlib state are not taken for a live one's window", () => {
  const state = new Uint32Array(128);
  const field = findWindowField((bits, read) => {
    const fields = [2 ** bits, bits, 2 ** bits - 1, 0, 1, 1, 2 * 2 ** bits];
    state.fill(0).set(fields, 40);
    if (bits === 9) state.set(fields, 10);
    return read(koffi.address(state));
  });
  expect(field).toBe(4 * 44);
});

describe('a compressing stream on zlib', () => {
  const EMPTY = Buffer.alloc(0);
  function open(spec = 'compress_zlib') {
    const { device, qp } = started(spec);
    const stream = device.createStream({ type: 'compress', algo: 'deflate', memLevel: 1 });
    return { stream, feed: (src, flush, room) => run(qp, { stream, src, flush }, room).output };
  }

  test.for(['compress_zlib', 'compress_zlib,workers=1'])('of %s refuses more primed bits than it can hold', (spec) => {
    const { stream, feed } = open(spec);
    for (let i = 0; i < 32; i++) stream.prime(16, 0x4141);
    expectCode(() => stream.prime(16, 0x4141), 'invalid-state', /64 bytes/);
    expectBytes(feed(EMPTY, 'none'), Buffer.alloc(64, 0x41));
    stream.prime(8, 0x42);
    expectBytes(feed(EMPTY, 'none'), Buffer.of(0x42));
  });

  test('refuses bits while output is half given', () => {
    const { stream, feed } = open();
    stream.prime(8, 1);
    for (let i = 0; i < 32; i++) stream.prime(16, 0);
    feed(EMPTY, 'none', 64);
    expectCode(() => stream.prime(8, 200), 'invalid-state', /flush/);
  });

  test('honours an empty flush that follows a control', () => {
    const { stream, feed } = open();
    const plain = text(2000);
    feed(plain, 'full');
    stream.setDictionary(plain);
    feed(EMPTY, 'full');
    expectBytes(inflateRawSync(feed(plain, 'final')), plain);

    feed(plain, 'sync');
    // An empty fixed block.
    stream.prime(10, 2);
    feed(EMPTY, 'sync');
    expect(stream.pending).toEqual({ bytes: 0, bits: 0 });
  });
});

describe.for(['compress_zlib', 'compress_deflate'])('a stream of %s', (driver) => {
  const INFLATE = { type: 'decompress', algo: 'deflate' };
  const flushed = (plain) => deflateRawSync(plain, { finishFlush: constants.Z_FULL_FLUSH });

  function readAll(qp, stream, src, room, afterEach = () => {}) {
    const pieces = [];
    for (let srcOffset = 0; ; afterEach(Buffer.concat(pieces))) {
      const op = run(qp, { stream, src, srcOffset }, room);
      pieces.push(op.output);
      srcOffset += op.consumed;
      if (op.status !== 'out-of-space-recoverable')
        return { ...op, consumed: srcOffset, output: Buffer.concat(pieces) };
    }
  }

  test('gives all the text before a bad block, in any room', () => {
    const { device, qp } = started(driver);
    const src = Buffer.concat([flushed(text(30_000)), Buffer.of(0xff, 0, 0)]);
    const { reason, output } = readAll(qp, device.createStream(INFLATE), src, 4096);
    expect(reason).toBe('corrupt');
    expectBytes(output, text(30_000));
  });

  test("gives nothing for a bad match, least of all an earlier stream's text", () => {
    const { device, qp } = started(driver);
    const stream = device.createStream(INFLATE);
    readAll(qp, stream, deflateRawSync(Buffer.alloc(999, 'secret')), 9999);
    const dictionary = noise(200);
    const src = Buffer.concat([deflateRawSync(dictionary, { dictionary }), Buffer.alloc(99)]);
    const op = run(qp, { stream, src }, 9999);
    // zlib writes one literal before that match.
    expect([op.reason, op.produced <= 1, op.dst.includes('secret')]).toEqual(['corrupt', true, false]);
  });

  test('finds the flush marker that closely follows damage', () => {
    const { device, qp } = started(driver);
    const stream = device.createStream(INFLATE);
    const src = Buffer.concat([Buffer.from('0202000000ffff', 'hex'), flushed('intact; '), deflateRawSync('end')]);
    const { consumed } = readAll(qp, stream, src, 99);
    stream.resync();
    expect(String(readAll(qp, stream, src.subarray(consumed), 99).output)).toBe('intact; end');
  });

  test('gives all of its history', () => {
    const { device, qp } = started(driver);
    const stream = device.createStream(INFLATE);
    readAll(qp, stream, deflateRawSync(text(200_000)), 10_000, (plain) =>
      expectBytes(stream.getDictionary(), plain.subarray(-32_768)),
    );
  });

  test('refuses a second dictionary in the zlib format, and any before a flush', () => {
    const { device, qp } = started(driver);
    const xform = { type: 'compress', algo: 'deflate', level: 1 };
    const named = device.createStream({ ...xform, format: 'zlib' });
    named.setDictionary(text(99));
    const unflushed = device.createStream(xform);
    run(qp, { stream: unflushed, src: text(500), flush: 'none' });
    for (const stream of [named, device.createStream({ ...xform, format: 'zlib', dictionary: text(99) }), unflushed])
      expectCode(() => stream.setDictionary(text(50)), 'invalid-state');
  });
});

test("compress_zlib passes the whole suite on the system's zlib", FULL_ONLY, (context) => {
  const env = { COMPRESSDEV_ZLIB_LIB: 'libz.so.1' };
  try {
    koffi.load(env.COMPRESSDEV_ZLIB_LIB, { deep: true });
  } catch {
    need(context, 'libz.so.1 is not installed');
  }
  const { stdout } = command(['test', '--vdev', 'compress_zlib', '--json'], { env });
  expect(JSON.parse(stdout)).toMatchObject({ failed: 0 });
});

test.for(['compress_zlib', 'compress_deflate'])('a decoder of %s takes primed bits anywhere in a block', (driver) => {
  const { device, qp } = started(driver);
  const plain = text(3000);
  const packed = deflateRawSync(plain);
  const stream = device.createStream({ type: 'decompress', algo: 'deflate' });
  // The header of codes is some 50 bytes of these.
  for (let at = 0; at < 100; at++) {
    const first = run(qp, { stream, src: packed.subarray(0, at), flush: 'none' }).output;
    const bits = 1 + (at % 15);
    stream.prime(bits, packed.readUInt16LE(at));
    stream.prime(16 - bits, packed.readUInt16LE(at) >> bits);
    expectBytes(Buffer.concat([first, run(qp, { stream, src: packed.subarray(at + 2) }).output]), plain);
  }
});
