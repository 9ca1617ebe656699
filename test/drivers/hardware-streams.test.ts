// Streams on a device that is slow, fails, lies, stalls and dies, judged by node:zlib.

import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { crc32, deflateRawSync, gunzipSync, gzipSync, inflateRawSync } from 'node:zlib';
import { beforeEach, expect, test } from 'vitest';
import { createDecompressStream, decompress, decompressSync, Mbuf, stats } from '../../dist/index.js';
import {
  drain,
  expectBytes,
  makeOp,
  mixture,
  needDrivers,
  noise,
  run,
  script,
  started,
  startSource,
  text,
} from '../support/helpers.js';
import { quickCases } from '../support/tiers.js';
import { runOps } from '../support/wrong-replies.mjs';

const DEFLATE = { type: 'compress', algo: 'deflate' };
const INFLATE = { type: 'decompress', algo: 'deflate' };
const TROUBLES = {
  fails: 'error_ppm=300000',
  lies: 'wrong_ppm=300000',
  stalls: 'hang_after=3,hang_ms=300,timeout_ms=50',
  dies: 'hang_after=3,timeout_ms=50',
  'stays busy': 'busy_ppm=1000000,timeout_ms=50',
};

beforeEach((context) => needDrivers(context, 'compress_emulator'));

test.for([
  ['compress', text(500)],
  ['decompress', deflateRawSync(text(500))],
])("to %s, a stream's op on a stalled device is in flight, and the thread goes on", ([type, src]) => {
  const { device, qp } = started('compress_emulator,hang_after=0,hang_ms=1000,timeout_ms=60000');
  const op = makeOp({ stream: device.createStream({ ...DEFLATE, type }), src, dst: Buffer.alloc(999) });
  expect([qp.enqueueBurst([op]), qp.dequeueBurst([], 1), qp.wait(1)]).toEqual([1, 0, false]);
  expect(drain(qp).map(({ status }) => status)).toEqual(['success']);
});

test.for(
  quickCases(
    Object.keys(TROUBLES).flatMap((trouble) => [0, 1].map((history) => [trouble, history])),
    0,
    3,
    4,
    7,
    8,
  ),
)('with a backup, streams side by side are right on a device that %s, with history=%i', async ([trouble, history]) => {
  const { device, qp } = started(`compress_emulator,sw_backup=1,reorder=1,history=${history},${TROUBLES[trouble]}`);
  const xform = { ...DEFLATE, format: 'gzip', checksum: 'crc32', hash: 'sha256' };
  const streams = [1, 2, 3].map((seed) => ({ stream: device.createStream(xform), seed, plain: [], packed: [] }));
  const flushes = ['none', 'sync', 'sync', 'full', 'none', 'sync', 'sync', 'final'];
  for (const [step, flush] of flushes.entries()) {
    const ops = streams.map((user) => {
      const src = mixture(step % 3 ? 700 : 90_000, user.seed + (step >> 1));
      user.plain.push(src);
      return makeOp({ stream: user.stream, src, dst: Buffer.alloc(200_000), flush, digest: Buffer.alloc(32), user });
    });
    expect(qp.enqueueBurst(ops)).toBe(ops.length);
    for (const op of drain(qp)) op.user.packed.push(op.dst.subarray(0, op.produced));
    expect(ops.map(({ status }) => status)).toEqual(ops.map(() => 'success'));
    if (trouble === 'stalls') await sleep(80);
    for (const { user, outputChecksum, digest } of flush === 'full' || flush === 'final' ? ops : []) {
      const plain = Buffer.concat(user.plain);
      expect([outputChecksum, digest]).toEqual([crc32(plain), createHash('sha256').update(plain).digest()]);
    }
  }
  for (const { plain, packed } of streams) expectBytes(gunzipSync(Buffer.concat(packed)), Buffer.concat(plain));
  expect(device.stats().softwareOps).toBeGreaterThan(0);
});

test.for(Object.keys(TROUBLES))('with a backup, stateless ops are right on a device that %s', (trouble) => {
  const { ends, softwareOps } = runOps(`compress_emulator,sw_backup=1,${TROUBLES[trouble]}`, 160);
  expect([ends, softwareOps > 0]).toEqual([{ right: 160 }, true]);
});

test('with a backup, the host inflates a stream, and says so', () => {
  const { device, qp } = started('compress_emulator,sw_backup=1,error_ppm=1000000');
  const stream = device.createStream(INFLATE);
  expectBytes(run(qp, { stream, src: deflateRawSync(text(5000)) }).output, text(5000));
  expect([stream.engine, device.stats().softwareOps]).toEqual(['wasm', 1]);
});

test('a descriptor that timed out, and runs late, does not disturb its stream after a reset', async () => {
  const { device } = started('compress_emulator,hang_after=0,hang_ms=600,timeout_ms=200');
  device.stop();
  device.configure({ queuePairs: 2 });
  const [stalled, other] = [0, 1].map((id) => device.setupQueuePair(id, { maxInflightOps: 4 }));
  device.start();
  const stream = device.createStream(INFLATE);
  const packed = deflateRawSync(text(5000));
  expect(run(stalled, { stream, src: deflateRawSync(noise(500)) }).reason).toBe('device-fault');
  stream.reset();
  const first = run(other, { stream, src: packed.subarray(0, 500), flush: 'none' });
  await sleep(600);
  expectBytes(Buffer.concat([first.output, run(other, { stream, src: packed.subarray(500) }).output]), text(5000));
});

test("a device's history is used across flushes, and without one each message stands alone", () => {
  const secondSize = (history) => {
    const { device, qp } = started(`compress_emulator,history=${history}`);
    const stream = device.createStream(DEFLATE);
    return [0, 1].map(() => run(qp, { stream, src: noise(1000), flush: 'sync' }).produced)[1];
  };
  expect([secondSize(1) < 40, secondSize(0) > 1000]).toEqual([true, true]);
});

test.for(['checksum', 'full'])(
  "with verify=%s, a stream that inflates raw data gives no other op's reply",
  (verify) => {
    const { device, qp } = started(`compress_emulator,wrong_ppm=1000000,verify=${verify}`);
    const stream = device.createStream(INFLATE);
    const pieces = [1, 2].map((seed) => deflateRawSync(noise(500, seed), { finishFlush: 3 }));
    const [first, second] = pieces.map((src) => run(qp, { stream, src, flush: 'sync' }));
    expectBytes(first.output, noise(500, 1));
    expect([second.reason, second.produced, device.stats().mismatches]).toEqual(['device-fault', 0, 1]);
  },
);

test('long chains go through a stream whole, both ways', () => {
  const { device, qp } = started('compress_emulator,verify=full');
  const chainOf = (bytes) => {
    const head = Mbuf.wrap(bytes.subarray(0, 50_001));
    for (let at = 50_001; at < bytes.length; at += 50_001) head.chain(Mbuf.wrap(bytes.subarray(at, at + 50_001)));
    return head;
  };
  const through = (xform, src) => {
    const room = Buffer.alloc(1e6);
    const op = run(qp, { stream: device.createStream(xform), src: chainOf(src), dst: chainOf(room) });
    expect([op.status, op.consumed]).toEqual(['success', src.length]);
    return room.subarray(0, op.produced);
  };
  const plain = Buffer.concat([noise(300_000), mixture(500_000)]);
  expectBytes(inflateRawSync(through(DEFLATE, plain)), plain);
  expectBytes(through(INFLATE, deflateRawSync(plain)), plain);
});

test.for(['src', 'dst'])("a stream's %s that is transferred in flight fails its op", (side) => {
  const { device, qp } = started('compress_emulator');
  const [src, dst] = [new Uint8Array(mixture(200_000)), new Uint8Array(300_000)];
  const op = makeOp({ stream: device.createStream(DEFLATE), src, dst });
  qp.enqueueBurst([op]);
  structuredClone(null, { transfer: [op[side].buffer] });
  expect(drain(qp)[0].reason).toBe('buffer-detached');
});

test('calls and streams inflate in software for a device with no stateful inflation, and count it', async (context) => {
  needDrivers(context, 'compress_dpdk');
  const { device } = started('compress_dpdk,pmd=compress_zlib');
  const plain = Buffer.concat([text(3000), Buffer.alloc(5e6)]);
  const packed = gzipSync(plain);
  const before = stats().leftToSoftware;
  expectBytes(await buffer(createDecompressStream({ device }).end(packed)), plain);
  expectBytes(await decompress(packed, { device }), plain);
  expectBytes(decompressSync(packed, { device }), plain);
  expect([stats().leftToSoftware - before, device.stats().enqueued]).toEqual([3, 0]);
  expectBytes(decompressSync(gzipSync(text(3000)), { device }), text(3000));
  expect([stats().leftToSoftware - before, device.stats().enqueued]).toEqual([3, 1]);
});

test('a scheduler keeps streams, with their controls, off a member that lacks a direction', (context) => {
  needDrivers(context, 'compress_dpdk');
  const { registry } = started('compress_null');
  registry.createVdev('compress_dpdk0,pmd=compress_zlib');
  const { device } = started('compress_scheduler,devices=compress_dpdk0+compress_deflate', { registry });
  expect(device.createStream(DEFLATE).clone().engine).toBe('wasm');
});

test("a gzip stream on a lying device gives none of another stream's text, and blames the device", () => {
  const { device, qp } = started('compress_emulator,wrong_ppm=1000000');
  const ops = [1, 2].map((seed) =>
    run(qp, { stream: device.createStream({ ...INFLATE, format: 'gzip' }), src: gzipSync(noise(500, seed)) }),
  );
  expect(ops.map(({ reason, produced }) => [reason, produced])).toEqual([
    [undefined, 500],
    ['device-fault', 0],
  ]);
});

test('a device that has stayed busy is not waited for again after a pause', async () => {
  const { device, qp } = started('compress_emulator,busy_ppm=1000000,timeout_ms=50,sw_backup=1');
  const op = makeOp({ privXform: device.createPrivXform(DEFLATE), src: text(500), dst: Buffer.alloc(999) });
  while (qp.enqueueBurst([op]) === 0);
  drain(qp);
  await sleep(120);
  expect(qp.enqueueBurst([op])).toBe(1);
});

test('an exit listener does not wait for a device that has been closed', () => {
  const printed = script(`${startSource('compress_emulator,sw_backup=1')}
    const op = Object.assign(new OpPool({ size: 1 }).alloc(), { src: Buffer.alloc(999), dst: Buffer.alloc(999) });
    op.privXform = device.createPrivXform({ type: 'compress', algo: 'deflate' });
    process.on('exit', () => console.log(String([qp.enqueueBurst([op]), qp.dequeueBurst([], 1), op.status])));`);
  expect(printed).toBe('1,1,success');
});

test.for([
  ['stream', 'checksum', (device) => ({ stream: device.createStream(INFLATE) })],
  ['stateless op', 'full', (device) => ({ privXform: device.createPrivXform(INFLATE) })],
])('a %s whose damage only the host sees is corrupt, and no fault of the device', ([, verify, open]) => {
  const { device, qp } = started(`compress_emulator,wrong_ppm=1000000,verify=${verify}`);
  const packed = deflateRawSync(text(500));
  // The second has an empty block and then one of the reserved type, and gets the first one's reply.
  const sources = [packed, Buffer.from(packed).fill(Buffer.of(0, 0, 0, 255, 255, 7), 0, 6)];
  const reasons = sources.map((src) => run(qp, { ...open(device), src }).reason);
  expect([reasons, device.stats().mismatches]).toEqual([[undefined, 'corrupt'], 0]);
});
