// The one pool of workers behind calls, streams, the flag and the Kafka codecs, on hosts of every size.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { node, script, scriptLater, TEXT_SOURCE, temporaryFolder, workerSource } from '../support/helpers.js';
import { FULL_ONLY, quickCases } from '../support/tiers.js';

const LIBRARY = JSON.stringify(import.meta.resolve('compressdev'));

/** `started` counts the workers, and `keepBusy` makes long calls until `isEnough`, and then for `extraMs` more. */
const onHost = (cores, memory = 0) => `${TEXT_SOURCE}
  (await import('node:os')).default.availableParallelism = () => ${cores};
  process.constrainedMemory = () => ${memory};
  const ours = await import('compressdev');
  const zlib = (await import('node:zlib')).default;
  const long = textOf(2e6);
  let started = 0;
  process.on('worker', () => started++);
  async function keepBusy(isEnough, extraMs, calls = [() => ours.compress(long)]) {
    let until = performance.now() + 20_000;
    const caller = async (_, i) => {
      while (performance.now() < until) {
        await calls[i % calls.length]();
        if (isEnough()) until = Math.min(until, performance.now() + extraMs);
      }
    };
    await Promise.all(Array.from({ length: 12 }, caller));
  }`;

test.concurrent('idle workers retire within 15 s, and more start when there is work again', FULL_ONLY, async () => {
  const printed = await scriptLater(`${onHost(2)}
    const { readdirSync } = await import('node:fs');
    const threads = () => readdirSync('/proc/self/task').length;
    await keepBusy(() => ours.stats().workers > 0, 100);
    const [busy, idleSince] = [threads(), performance.now()];
    while (ours.stats().workers > 0 || threads() >= busy) await new Promise((resolve) => setTimeout(resolve, 100));
    const seconds = (performance.now() - idleSince) / 1000;
    await keepBusy(() => ours.stats().workers > 0, 100);
    console.log(JSON.stringify({ seconds, ...ours.stats() }));`);
  const { seconds, workers, faults } = JSON.parse(printed);
  expect(seconds).toBeLessThan(15);
  expect([workers > 0, faults]).toEqual([true, 0]);
});

test.concurrent.for(quickCases([1, 2, 16, 128], 3))(
  'on %i cores, one call of 1.5 MB starts a worker at most',
  async (cores) => {
    const printed = await scriptLater(`${onHost(cores)}
    await ours.compress(long.subarray(0, 1.5e6));
    console.log(String(started));`);
    expect(Number(printed)).toBeLessThanOrEqual(1);
  },
);

test.concurrent.for(
  quickCases(
    [
      [1, 0, 1],
      [2, 0, 2],
      [16, 128 << 20, 2],
      [128, 256 << 20, 4],
    ],
    1,
  ),
)('on %i cores with a limit of %i bytes, all kinds of work share %i workers', async ([cores, memory, most]) => {
  const printed = await scriptLater(`${onHost(cores, memory)}
    await import('compressdev/register');
    const kafka = (await import('compressdev/kafkajs')).codec('gzip')();
    await keepBusy(() => started >= ${most}, 1000, [
      () => ours.compress(long),
      () => ours.compress(long.subarray(0, 200_000), { algo: 'lzs' }),
      () => new Promise((resolve) => zlib.deflate(long, resolve)),
      () => kafka.compress({ buffer: long }),
    ]);
    console.log(String([started, ours.stats().workers]));`);
  expect(printed).toBe(`${most},${most}`);
});

test('a worker is started only once the one before it is running', FULL_ONLY, () => {
  const printed = script(`${onHost(128)}
    const events = [];
    process.on('worker', (worker) => (events.push('start'), worker.on('online', () => events.push('online'))));
    await keepBusy(() => started >= 3, 0);
    console.log(String(events.slice(0, 5)));`);
  expect(printed).toBe('start,online,start,online,start');
});

test("a user's own thread and a process of a cluster have one worker at most", FULL_ONLY, () => {
  const work = `${onHost(16)}
    await keepBusy(() => started > 0, 1000);`;
  const inThread = script(`import { Worker } from 'node:worker_threads';
    ${workerSource(`${work} (await import('node:worker_threads')).parentPort.postMessage(started);`)}
      .on('message', (started) => console.log(String(started)));`);
  const file = join(temporaryFolder(), 'cluster.mjs');
  writeFileSync(
    file,
    `import cluster from 'node:cluster';
    if (cluster.isPrimary) cluster.fork();
    else { ${work.replace("'compressdev'", LIBRARY)} console.log(String(started)); process.disconnect(); }`,
  );
  expect([inThread, node([file]).stdout.trim()]).toEqual(['1', '1']);
});

const RESIDENT = `const resident = () => Number(/VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) * 1024;`;

/** How much more memory a program takes at its peak under the flag. */
async function extraMemory(work) {
  const source = `import { readFileSync } from 'node:fs'; import os from 'node:os'; import zlib from 'node:zlib';
    import { promisify } from 'node:util';
    os.availableParallelism = () => 128;
    ${TEXT_SOURCE} ${RESIDENT} ${work}
    console.log(String(resident()));`;
  const [ours, theirs] = await Promise.all(
    [['--import', 'compressdev/register'], []].map((flags) => scriptLater(source, { flags })),
  );
  return ours - theirs;
}

test('a quiet process on a large host stays within 30 MB of one on node:zlib', FULL_ONLY, async () => {
  const extra = await extraMemory(`const [short, long] = [textOf(20_000), textOf(2e6)];
    for (let i = 0; i < 40; i++) {
      await promisify(zlib.gzip)(i % 15 === 5 ? long : short);
      await new Promise((resolve) => setTimeout(resolve, 100));
    }`);
  expect(extra).toBeLessThan(30e6);
});

test('thousands of dictionaries take within 50 MB of what they take on node:zlib', FULL_ONLY, async () => {
  const extra = await extraMemory(`const text = textOf(1e6);
    for (let i = 0; i < 4000; i++) {
      const dictionary = text.subarray(200 * i, 200 * i + 32_768);
      const packed = await promisify(zlib.deflate)(text.subarray(i, i + (i % 2 ? 10_000 : 300)), { dictionary });
      if (i % 4 === 0) await promisify(zlib.inflate)(packed, { dictionary });
    }`);
  expect(extra).toBeLessThan(50e6);
});

test("a sync call does none of the others' work", () => {
  const printed = script(`${onHost(2)}
    const pending = Array.from({ length: 500 }, () => ours.compress(long.subarray(0, 100_000)));
    const before = ours.stats().waiting;
    ours.compressSync('x');
    console.log(String([before > 400, ours.stats().waiting === before, (await Promise.all(pending)).length]));`);
  expect(printed).toBe('true,true,500');
});

test.for(quickCases([0, 2], 0))(
  'with %i workers, a short call ends before long ones, and those take turns',
  (workers) => {
    const printed = script(`${onHost(2)}
    ours.configure({ workers: ${workers} });
    const huge = Buffer.alloc(12e6, long);
    const ends = [];
    const note = (name) => () => ends.push([name, ours.stats().algorithms.deflate.compress.bytesIn]);
    const calls = Array.from({ length: 5 }, () => ours.compress(huge, { level: 1 }).then(note('huge')));
    calls.push(ours.compress(long.subarray(0, 1.1e6), { level: 1 }).then(note('long')), ours.compress('x').then(note('short')));
    await Promise.all(calls);
    // One at a time, 13.1 MB would have been read when the first ends. Read-ahead may give it up to seven turns in eleven.
    console.log(String([ends[0][0], ends[1][0], ends[1][1] < 30e6, ends[2][1] > 18e6]));`);
    expect(printed).toBe('short,long,true,true');
  },
);

test.concurrent.for(
  quickCases(
    [
      [
        'no descriptors',
        `const { openSync, closeSync } = await import('node:fs');
    const taken = [];
    try { for (;;) taken.push(openSync('/dev/null')); } catch {}
    const mend = () => taken.forEach((fd) => closeSync(fd));`,
      ],
      [
        'a frozen process',
        `process.once('worker', () => {
      frozenMs = 40_000;
      // Work that needs a worker has the pool look at the one that is starting.
      void ours.compress(long.subarray(0, 100_000), { level: 9 });
    });
    const mend = () => {};`,
      ],
    ],
    0,
  ),
)('after a start that failed for %s, workers are tried again', async ([, spoil]) => {
  const source = `let frozenMs = 0;
    const clock = performance.now.bind(performance);
    performance.now = () => clock() + frozenMs;
    ${onHost(2).replaceAll('performance.now()', 'clock()')}
    ours.compressSync('load');
    console.log('start');
    ${spoil}
    await keepBusy(() => ours.stats().faults > 0, 0);
    const { faults } = ours.stats();
    mend();
    let online = 0;
    process.on('worker', (worker) => worker.on('online', () => online++));
    await keepBusy(() => online > 0, 300);
    console.log(String([faults > 0, ours.stats().workers > 0, zlib.gunzipSync(await ours.compress(long)).equals(long)]));`;
  expect(await scriptLater(source, { maxDescriptors: 200 })).toBe('start\ntrue,true,true');
});

test("no caller's transferred buffer or exception reaches another", () => {
  const printed = script(`${onHost(2)}
    await import('compressdev/register');
    const empty = await ours.decompress(zlib.gzipSync(''));
    structuredClone(null, { transfer: [empty.buffer] });
    await keepBusy(() => ours.stats().workers > 0, 300);
    const damaged = new Uint8Array(zlib.gzipSync(long)).fill(9, 300_000, 300_100);
    const failed = new Promise((resolve) => zlib.gunzip(damaged, resolve));
    await new Promise(setImmediate);
    structuredClone(null, { transfer: [damaged.buffer] });
    const thrown = new Promise((resolve) => process.once('uncaughtException', resolve));
    zlib.gzip(long, () => { throw new Error('mine'); });
    const others = await Promise.all([ours.decompress(zlib.gzipSync('')), ours.decompress(await ours.compress(long))]);
    console.log(String([(await failed).code, (await thrown).message, others[0].length, others[1].equals(long)]));`);
  expect(printed).toBe('buffer-detached,mine,0,true');
});

test("workers run none of the user's preloads", FULL_ONLY, () => {
  const agent = join(temporaryFolder(), 'agent.mjs');
  writeFileSync(
    agent,
    `import { appendFileSync } from 'node:fs';
    import { compress } from ${LIBRARY};
    appendFileSync(${JSON.stringify(`${agent}.log`)}, 'run ');
    await compress(Buffer.alloc(4 << 20, process.version), { level: 9 });`,
  );
  const source = `${onHost(2)}
    await keepBusy(() => ours.stats().workers > 0, 500);
    console.log((await import('node:fs')).readFileSync(${JSON.stringify(`${agent}.log`)}, 'utf8'), String(ours.stats().faults));`;
  expect(script(source, { env: { NODE_OPTIONS: `--import ${pathToFileURL(agent)}` } })).toBe('run  0');
});

test('the store of the request that starts the workers is collected', FULL_ONLY, () => {
  const printed = script(`${onHost(2)}
    const storage = new (await import('node:async_hooks')).AsyncLocalStorage();
    const serve = () => storage.run({}, async () => {
      await keepBusy(() => ours.stats().workers > 0, 300);
      return new WeakRef(storage.getStore());
    });
    const store = await serve();
    for (let i = 0; i < 5; i++) await new Promise((resolve) => setTimeout(resolve, 20)).then(() => gc());
    console.log(String([ours.stats().workers > 0, store.deref()]));`);
  expect(printed).toBe('true,');
});

test.for(quickCases([1000, 100_000, 3e6], 0))(
  'a resizable input of %i bytes is taken at its length when the call was made',
  (length) => {
    const printed = script(`${onHost(2)}
    const standIn = await import('compressdev/zlib');
    const results = [];
    for (const call of [ours.compress, (input) => new Promise((resolve) => standIn.gzip(input, (_, output) => resolve(output)))]) {
      const others = Array.from({ length: 300 }, () => call(long.subarray(0, 5000)));
      const input = new Uint8Array(new ArrayBuffer(${length}, { maxByteLength: ${2 * length} })).fill(7);
      const result = call(input);
      input.buffer.resize(${2 * length});
      results.push(zlib.gunzipSync(await result).length);
      await Promise.all(others);
    }
    console.log(String(results));`);
    expect(printed).toBe(`${length},${length}`);
  },
);

test.for([undefined, 'compress_zlib'])(
  'on the device %s, flushes and chunks give the same bytes on an idle loop and on a full one',
  FULL_ONLY,
  (device) => {
    const printed = script(`${onHost(2)}
    const { buffer } = await import('node:stream/consumers');
    const steps = [[2000, 'flush'], [1500, 'flush'], [131_072, 'endChunk'], [3000, 'flush'], [9000, 'flush'], [900, 'endChunk'], [200_000], [50]];
    const write = () => {
      const stream = ours.createCompressStream();
      let at = 0;
      for (const [length, action] of steps) stream.write(long.subarray(at, (at += length))), stream[action]?.();
      return buffer(stream.end());
    };
    await keepBusy(() => ours.stats().workers > 0, 300);
    ours.configure({ device: ${JSON.stringify(device)} });
    const idle = await write();
    const full = await Promise.all(Array.from({ length: 100 }, () => ours.compress('x').then(() => {
      for (const until = performance.now() + 0.2; performance.now() < until; );
      return write();
    })));
    console.log(String([full.every((bytes) => bytes.equals(idle)), long.indexOf(zlib.gunzipSync(idle))]));`);
    expect(printed).toBe('true,0');
  },
);

test.for(quickCases([0, 8], 0))('with %i workers, streams that are never read hold under 512 KB each', (workers) => {
  const printed = script(`${onHost(8)}
    ours.configure({ workers: ${workers} });
    await keepBusy(() => started >= Math.min(${workers}, 2), 0);
    const random = (await import('node:crypto')).randomBytes(4e6);
    const held = async () => {
      for (let i = 0; i < 3; i++) await new Promise((resolve) => setTimeout(resolve, 100)).then(() => gc());
      return process.memoryUsage().arrayBuffers;
    };
    const standIn = await import('compressdev/zlib');
    const before = await held();
    const streams = Array.from({ length: 40 }, (_, i) => (i % 2 ? ours.createCompressStream : standIn.createGzip)({ level: 1 }).end(random));
    console.log(String((await held() - before) / streams.length));`);
  expect(Number(printed)).toBeLessThan(512_000);
});

test.for([
  ['the flag', `call('brotliCompress', 130_000, {})`],
  ['a call', `ours.compress(long.subarray(0, 130_000), { algo: 'brotli', level: 11 })`],
])(
  'a short call at level 9 and a flushed message do not wait for Brotli at quality 11 through %s',
  FULL_ONLY,
  ([, slowCall]) => {
    const printed = script(`${onHost(2)}
    await import('compressdev/register');
    const call = (name, length, options) => new Promise((resolve) => zlib[name](long.subarray(0, length), options, resolve));
    let hasEnded = false;
    const isFirst = async (work) => {
      hasEnded = false;
      const slow = Promise.all([1, 2, 3, 4, 5].map(() => ${slowCall}.then(() => (hasEnded = true))));
      await new Promise((resolve) => setTimeout(resolve, 20));
      await work();
      return Promise.all([!hasEnded, slow]).then(([answer]) => answer);
    };
    await keepBusy(() => ours.stats().workers === 2, 500);
    const callIsFirst = await isFirst(() => call('gzip', 5000, { level: 9 }));
    const streams = Array.from({ length: 300 }, () => zlib.createDeflateRaw().resume());
    const send = (stream) => new Promise((resolve) => (stream.write(long.subarray(0, 3000)), stream.flush(2, resolve)));
    for (let i = 0; i < 3; i++) await Promise.all(streams.map(send));
    console.log(String([callIsFirst, await isFirst(() => Promise.all(streams.slice(-40).map(send)))]));`);
    expect(printed).toBe('true,true');
  },
);

test("a sync call does not wait behind others' ops on a configured device", () => {
  const printed = script(`${onHost(2)}
    ours.configure({ device: 'compress_zlib,workers=1' });
    const leftBySyncCall = () => {
      const before = ours.stats().leftToSoftware;
      return [zlib.gunzipSync(ours.compressSync('x')), ours.stats().leftToSoftware - before];
    };
    const pending = Array.from({ length: 20 }, () => ours.compress(long.subarray(0, 100_000)));
    await Promise.race(pending);
    const whileBusy = leftBySyncCall();
    await Promise.all(pending);
    console.log(String([whileBusy, leftBySyncCall()]));`);
  expect(printed).toBe('x,1,x,0');
});

test('a sync call in a beforeExit listener does not make the event come again', () => {
  const source = `import zlib from 'node:zlib'; ${TEXT_SOURCE}
    const long = textOf(2e6);
    let events = 0;
    process.on('beforeExit', () => events++ === 0 && zlib.gzipSync(Buffer.alloc(20e6, long)));
    process.on('exit', () => console.log(String(events)));`;
  return expect(scriptLater(source, { flags: ['--import', 'compressdev/register'] })).resolves.toBe('1');
});

/** `pinMessages` opens streams of flushed messages while the loop is full, so that the later ones go to workers. */
const WITH_MESSAGES = `const brotli = (length) => ours.compress(long.subarray(0, length), { algo: 'brotli', level: 11 });
  const send = (stream) => new Promise((resolve) => (stream.write(long.subarray(0, 3000)), stream.flush(resolve)));
  async function pinMessages() {
    const streams = Array.from({ length: 300 }, () => ours.createCompressStream().resume());
    for (let i = 0; i < 3; i++) await Promise.all(streams.map(send));
    return streams.slice(-40);
  }
  const firstOf = (work) => Promise.race(Object.entries(work).map(([name, promise]) => promise.then(() => name)));`;

test('beside streams of messages, a slow op takes the first worker that is free', FULL_ONLY, () => {
  const printed = script(`${onHost(4)} ${WITH_MESSAGES}
    await keepBusy(() => ours.stats().workers === 4, 500);
    const streams = await pinMessages();
    const inTurn = async () => { for (let i = 0; i < 3; i++) await brotli(12_000); };
    console.log(await firstOf({ long: brotli(250_000), short: inTurn() }), String(streams.length));`);
  expect(printed).toBe('short 40');
});

test('streams of messages keep away from the worker of a stream of Brotli at quality 11', FULL_ONLY, () => {
  const printed = script(`${onHost(2)} ${WITH_MESSAGES}
    await keepBusy(() => ours.stats().workers === 2, 500);
    const slow = ours.createCompressStream({ algo: 'brotli', level: 11 }).resume();
    const step = (length) => new Promise((resolve) => (slow.write(long.subarray(-length)), slow.flush(resolve)));
    await step(1000);
    const streams = await pinMessages();
    const inTurn = async () => { for (let i = 0; i < 5; i++) await Promise.all(streams.map(send)); };
    console.log(await firstOf({ step: step(250_000), messages: inTurn() }));`);
  expect(printed).toBe('messages');
});

test('a slow op goes to the worker that holds messages when no other can start', FULL_ONLY, async () => {
  const source = `${onHost(2)} ${WITH_MESSAGES}
    ours.configure({ workers: 1 });
    await keepBusy(() => ours.stats().workers === 1, 500);
    await brotli(10);
    const streams = await pinMessages();
    ours.configure({ workers: 2 });
    const { openSync } = await import('node:fs');
    console.log('start');
    try { for (;;) openSync('/dev/null'); } catch {}
    const before = performance.eventLoopUtilization();
    const packed = await brotli(250_000);
    const isOffLoop = performance.eventLoopUtilization(before).utilization < 0.5;
    console.log(String([ours.stats().faults > 0, isOffLoop, zlib.brotliDecompressSync(packed).length, streams.length]));`;
  expect(await scriptLater(source, { maxDescriptors: 200 })).toBe('start\ntrue,true,250000,40');
});
