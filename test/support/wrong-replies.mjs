// Runs ops on a device that may lie, and judges each success by node:zlib: node wrong-replies.mjs SPEC OPS [JSON]

import zlib from 'node:zlib';
import { mixture, noise } from '../../dist/app/conformance/samples.js';
import { seededRandom } from '../../dist/app/random.js';
import { createRegistry, OpPool } from '../../dist/index.js';

const BURST = 16;
const PEERS = {
  raw: [zlib.deflateRawSync, zlib.inflateRawSync],
  zlib: [zlib.deflateSync, zlib.inflateSync],
  gzip: [zlib.gzipSync, zlib.gunzipSync],
};
const KINDS = ['compress raw', 'compress zlib', 'compress gzip', 'decompress zlib', 'decompress gzip'];

function decodes(format, packed, plain) {
  try {
    return PEERS[format][1](packed).equals(plain);
  } catch {
    return false;
  }
}

/** Counts the ops by how they ended. All texts have one length, so that no count gives a wrong reply away. */
export function runOps(spec, count, { bytes = 200, kinds = KINDS, options = {}, isRandom = false } = {}) {
  const device = createRegistry().createVdev(spec);
  device.configure({ queuePairs: 1 });
  const qp = device.setupQueuePair(0, { maxInflightOps: BURST });
  device.start();
  const random = seededRandom(1);
  const data = (isRandom ? noise : mixture)(bytes + 100_000);
  const samples = Array.from({ length: Math.min(count, 500) }, (_, i) => {
    const [type, format] = kinds[i % kinds.length].split(' ');
    const plain = data.subarray(random(100_000)).subarray(0, bytes);
    const src = type === 'compress' ? plain : PEERS[format][0](plain, { windowBits: 12 });
    const privXform = device.createPrivXform({ type, algo: 'deflate', format, ...(type === 'compress' && options) });
    return { type, format, plain, src, privXform };
  });
  const ops = new OpPool({ size: BURST }).allocBulk(Math.min(BURST, samples.length));
  for (const op of ops) op.dst = Buffer.alloc(2 * bytes + 2000);
  const ends = {};
  for (let sent = 0; sent < count; sent += ops.length) {
    for (const [i, op] of ops.entries()) {
      op.user = samples[(sent + i) % samples.length];
      Object.assign(op, { src: op.user.src, privXform: op.user.privXform });
    }
    for (let taken = 0; taken < ops.length; ) taken += qp.enqueueBurst(ops.slice(taken));
    while (qp.inflight > 0) if (qp.dequeueBurst([], BURST) === 0) qp.wait();
    for (const { user, dst, produced, reason } of ops) {
      const output = dst.subarray(0, produced);
      const isRight = () =>
        user.type === 'compress' ? decodes(user.format, output, user.plain) : output.equals(user.plain);
      const end = reason ?? (isRight() ? 'right' : 'wrong');
      ends[end] = (ends[end] ?? 0) + 1;
    }
  }
  const { mismatches, softwareOps, timeouts } = device.stats();
  const isHardware = device.info.features.has('hw-accelerated');
  device.close();
  return { ends, mismatches, softwareOps, timeouts, isHardware };
}

if (process.argv[1] === import.meta.filename) {
  const [spec, count, settings = '{}'] = process.argv.slice(2);
  console.log(JSON.stringify(runOps(spec, Number(count), JSON.parse(settings))));
}
