import { expect, test } from 'vitest';
import { createRegistry } from '../../dist/index.js';
import { expectCode, makeOp, run, started } from '../support/helpers.js';

const NULL_XFORM = { type: 'compress', algo: 'null' };

test('finds devices by id, name and driver, and tells of them', () => {
  const registry = createRegistry();
  const events = [];
  registry.on('added', ({ name }) => events.push(`+${name}`)).on('removed', ({ name }) => events.push(`-${name}`));
  const first = registry.createVdev('compress_null0');
  const second = registry.createVdev('compress_zlib_a,workers=3', { max_nb_queue_pairs: 2 });
  expect(second.info).toMatchObject({ driverName: 'compress_zlib', maxQueuePairs: 2, workers: 3 });
  expect(registry.get(second.id)).toBe(second);
  expect(registry.get('compress_null0')).toBe(first);
  expect(registry.list('compress_null')).toEqual([first]);
  expectCode(() => registry.createVdev('compress_null0'), 'name-in-use');
  registry.close();
  expect(events).toEqual(['+compress_null0', '+compress_zlib_a', '-compress_zlib_a', '-compress_null0']);
  expect(registry.get(first.id)).toBeUndefined();
});

test.for([
  ['compress_what', 'unknown-driver', /the drivers are/],
  ['compress_null,wokers=1', 'invalid-devargs', /no devarg "wokers"/],
  ['compress_null,workers', 'invalid-devargs', /key=value/],
  ['compress_null,workers=257', 'invalid-devargs', /256/],
  ['compress_null,workers=1.5', 'invalid-devargs', /workers/],
  ['compress_null,workers=1,workers=2', 'invalid-devargs', /twice/],
  ['compress_null,socket_id=999', 'invalid-devargs', /NUMA node/],
  ['', 'invalid-devargs', /device name/],
])('refuses the spec "%s"', ([spec, code, message]) => {
  expectCode(() => createRegistry().createVdev(spec), code, message);
});

test.for([
  [{ algo: 'deflate' }, 'invalid-xform', /type/],
  [{ type: 'compress', algo: 'lzs' }, 'unsupported', /has no algo lzs/],
  [{ type: 'compress', algo: 'deflate', levle: 1 }, 'invalid-xform', /"levle"/],
  [{ type: 'compress', algo: 'deflate', windowSize: 7 }, 'unsupported', /windowSize 7/],
  [{ type: 'compress', algo: 'deflate', windowSize: 32768 }, 'invalid-xform', /log2/],
  [{ type: 'compress', algo: 'deflate', format: 'auto' }, 'invalid-xform', /auto/],
  [{ type: 'compress', algo: 'deflate', format: 'gzip', dictionary: Buffer.of(1) }, 'invalid-xform', /dictionary/],
  [{ type: 'compress', algo: 'deflate', dictionary: 'words' }, 'invalid-xform', /Uint8Array/],
])('refuses the xform %j', ([xform, code, message]) => {
  expectCode(() => createRegistry().createVdev('compress_zlib').createPrivXform(xform), code, message);
});

test('probes under allow and block lists', () => {
  const probed = (options) => {
    const registry = createRegistry();
    registry.register({
      name: 'compress_card',
      devargs: [],
      unavailable: () => undefined,
      scan: () => ['3d', '3f'].map((bus) => ({ name: `card_${bus}`, address: `0000:${bus}:00.0`, args: {} })),
      open: () => ({ features: [], capabilities: [] }),
    });
    const names = registry.probe(options).map(({ name }) => name);
    expect(registry.probe(options)).toEqual([]);
    return names;
  };
  expect(probed()).toEqual(['card_3d', 'card_3f']);
  expect(probed({ allow: ['3F:00.0'] })).toEqual(['card_3f']);
  expect(probed({ block: ['card_3f'] })).toEqual(['card_3d']);
});

test('a device tells of its life cycle and limits its handles', () => {
  const device = createRegistry().createVdev('compress_null');
  const events = [];
  for (const name of ['started', 'stopped', 'closed']) device.on(name, () => events.push(`${name}:${device.state}`));
  device.configure({ queuePairs: 1, maxPrivXforms: 1 });
  device.setupQueuePair(0, { maxInflightOps: 1 });
  const handle = device.createPrivXform(NULL_XFORM);
  expectCode(() => device.createPrivXform(NULL_XFORM), 'limit-exceeded', /maxPrivXforms/);
  handle[Symbol.dispose]();
  expect(device.createPrivXform(NULL_XFORM).engine).toBe('null');
  device.start();
  device[Symbol.dispose]();
  expect(events).toEqual(['started:started', 'stopped:stopped', 'closed:closed']);
});

test("an op is refused with a freed handle or another device's", () => {
  const [{ qp, device }, other] = [started('compress_null'), started('compress_null')];
  const freed = device.createPrivXform(NULL_XFORM);
  freed.free();
  for (const privXform of [freed, other.device.createPrivXform(NULL_XFORM)]) {
    const op = makeOp({ privXform, src: Buffer.alloc(1), dst: Buffer.alloc(1) });
    expect([qp.enqueueBurst([op]), op.status]).toEqual([0, 'invalid-args']);
  }
});

test('a burst that is not an array is named as the mistake', () => {
  const { qp } = started('compress_null');
  expectCode(() => qp.enqueueBurst(makeOp({})), 'invalid-argument', /ops must be an array/);
  expectCode(() => qp.dequeueBurst(32), 'invalid-argument', /out must be an array/);
});

test("a job that its driver gives no result is a fault, not the last op's success", () => {
  const held = [];
  const registry = createRegistry();
  registry.register({
    name: 'compress_forgetful',
    devargs: [],
    unavailable: () => undefined,
    open: () => ({
      features: [],
      capabilities: [{ algo: 'null', features: new Set(), windowSize: { min: 0, max: 0, increment: 0 } }],
      createSession: () => ({ free() {} }),
      createQueue: () => ({
        enqueue([job]) {
          if (job.src.length === 1) job.finish('success', 1, 1);
          return held.push(job);
        },
        dequeue: (out) => out.unshift(held.pop()) && 1,
        close() {},
      }),
      start() {},
      close() {},
    }),
  });
  const { device, qp } = started('compress_forgetful', { registry });
  const privXform = device.createPrivXform({ type: 'compress', algo: 'null' });
  const results = [1, 2].map((length) => run(qp, { privXform, src: Buffer.alloc(length) }));
  expect(results).toMatchObject([{ status: 'success' }, { status: 'error', reason: 'device-fault', produced: 0 }]);
});
