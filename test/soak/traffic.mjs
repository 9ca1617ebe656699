// One visit to a device: mixed bursts of checked work, with a mishap while the ops are in flight.

import assert from 'node:assert/strict';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { mixture } from '../../dist/app/conformance/samples.js';
import { compressSync, decompressSync, MbufPool, OpPool } from '../../dist/index.js';

const DATA = mixture(300_000);
const BURST = 24;
const ROOM = 48_000;
const ops = new OpPool({ size: BURST });
const mbufs = new MbufPool({ size: 2 * BURST, dataRoom: ROOM });
const workers = new Set();
process.on('worker', (worker) => {
  workers.add(worker);
  worker.on('exit', () => workers.delete(worker));
});

const formatOf = (algo) => (algo === 'lz4' || algo === 'zstd' ? 'frame' : 'raw');
const same = (bytes) => bytes;
const onDefaultDevice = (algo) => ({
  pack: (bytes) => compressSync(bytes, { algo, format: formatOf(algo) }),
  unpack: (bytes) => decompressSync(bytes, { algo, format: formatOf(algo) }),
});
const PEERS = {
  deflate: { pack: (bytes) => deflateRawSync(bytes, { windowBits: 12 }), unpack: inflateRawSync },
  null: { pack: same, unpack: same },
  lzs: onDefaultDevice('lzs'),
  lz4: onDefaultDevice('lz4'),
  zstd: onDefaultDevice('zstd'),
};

/** Each names the reasons for which an op may then fail. */
const MISHAPS = {
  none: { excuses: [], strike() {} },
  collect: { excuses: [], strike: () => globalThis.gc() },
  stop: { excuses: [], strike: ({ device }) => device.stop() },
  kill: { excuses: ['device-fault'], strike: ({ born }) => born().at(-1)?.terminate() },
  transfer: {
    excuses: ['buffer-detached'],
    strike: ({ buffers }) => structuredClone(null, { transfer: buffers.filter((buffer) => !buffer.resizable) }),
  },
  shrink: {
    excuses: ['buffer-detached'],
    strike({ buffers }) {
      for (const buffer of buffers) if (buffer.resizable) buffer.resize(1);
    },
  },
  drop: {
    excuses: [],
    strike({ buffers, tasks }) {
      buffers.length = 0;
      for (const op of tasks.keys()) if (op.src instanceof Uint8Array) op.src = undefined;
      globalThis.gc();
    },
  },
  close: { excuses: [], strike: ({ device }) => device.close() },
};

function memoryFor(random, length, scene) {
  const kind = random(3);
  if (kind === 0) {
    const mbuf = mbufs.alloc();
    scene.pooled.push(mbuf);
    return { memory: mbuf, bytes: mbuf.append(length) };
  }
  const buffer = new ArrayBuffer(length, kind === 1 ? {} : { maxByteLength: length });
  scene.buffers.push(buffer);
  const bytes = new Uint8Array(buffer);
  return { memory: bytes, bytes };
}

function prepare(op, random, scene) {
  const { algo, features } = scene.device.info.capabilities[0];
  const type = random(2) ? 'compress' : 'decompress';
  const from = random(DATA.length - ROOM);
  const plain = DATA.subarray(from, from + 1 + random(random(4) ? 3000 : 40_000));
  const input = type === 'compress' ? plain : PEERS[algo].pack(plain);
  const [src, dst] = [input.length, ROOM].map((length) => memoryFor(random, length, scene));
  src.bytes.set(input);
  const xform = { type, algo, format: formatOf(algo) };
  if (random(2) && features.has(`stateful-${type}ion`)) op.stream = scene.device.createStream(xform);
  else op.privXform = scene.device.createPrivXform(xform);
  Object.assign(op, { src: src.memory, dst: dst.memory });
  scene.tasks.set(op, { plain, output: dst.bytes, read: type === 'compress' ? PEERS[algo].unpack : same });
}

function check(op, { tasks }, excuses) {
  const task = tasks.get(op);
  assert(tasks.delete(op), 'an op came back twice');
  if (op.status !== 'success') return assert(excuses.includes(op.reason), `${op.status}: ${op.reason}`);
  // An op that finished before its room was taken away has nothing left to show.
  if (task.output[ROOM - 1] === undefined) return;
  assert.equal(Buffer.compare(task.read(task.output.subarray(0, op.produced)), task.plain), 0, 'wrong bytes');
}

async function burst(device, random, name, born) {
  const scene = { device, born, tasks: new Map(), buffers: [], pooled: [] };
  const [qp, all, done] = [device.queuePair(0), ops.allocBulk(BURST), []];
  for (const op of all) prepare(op, random, scene);
  assert.equal(qp.enqueueBurst(all), BURST, `refused: ${all.find((op) => op.reason)?.reason}`);
  const { strike, excuses } = MISHAPS[name];
  await strike(scene);
  while (qp.inflight > 0) {
    if (random(2)) await qp.ready();
    else assert(qp.wait(60_000), 'an op never came back');
    for (const op of done.slice(0, qp.dequeueBurst(done, 1 + random(BURST)))) check(op, scene, excuses);
  }
  assert.equal(scene.tasks.size, 0, 'an op was lost');
  // The other half are dropped, and left to the collector.
  for (const op of all) if (random(2)) (op.stream ?? op.privXform).free();
  ops.freeBulk(all);
  mbufs.freeBulk(scene.pooled);
  if (name === 'stop') device.start();
}

/** Runs some bursts on a started device, the last with a close in flight. Gives the number of ops. */
export async function visit(open, random) {
  const earlier = new Set(workers);
  const device = open();
  const names = Object.keys(MISHAPS).filter((name) => name !== 'close');
  const plan = [...Array.from({ length: 8 }, () => names[random(names.length)]), 'close'];
  const born = () => [...workers].filter((worker) => !earlier.has(worker) && device.info.workers > 0);
  for (const name of plan) {
    await burst(device, random, name, born).catch((cause) => {
      throw new Error(`${device.name}, after ${name}: ${cause.message}`, { cause });
    });
  }
  return plan.length * BURST;
}
