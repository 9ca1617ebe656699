// A gateway's traffic on a machine that is kept busy: node gateway.mjs [SECONDS] [SEED]. No collection is forced.
// Fails on a wrong byte, on work that never ends (Node then exits with 13), or if the process grows.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import { mixture } from '../../dist/app/conformance/samples.js';
import { seededRandom } from '../../dist/app/random.js';
import { compress, createCompressStream, createDecompressStream, decompress } from '../../dist/index.js';

const [seconds = 600, seed = 1] = process.argv.slice(2).map(Number);
const CLIENTS = 48;
/** V8 lets this much garbage gather before it collects. */
const SLACK_BYTES = 200e6;
const DATA = mixture(3e6);
const random = seededRandom(seed);

function sample(most) {
  const start = random(DATA.length - most);
  return DATA.subarray(start, start + random(most));
}

async function converse(most, count) {
  const [sender, receiver] = [createCompressStream({ format: 'raw' }), createDecompressStream({ format: 'raw' })];
  const received = buffer(sender.pipe(receiver));
  const messages = Array.from({ length: count }, () => sample(most));
  for (const message of messages) {
    sender.write(message);
    await new Promise((resolve) => sender.flush(resolve));
  }
  sender.end();
  assert((await received).equals(Buffer.concat(messages)));
}

const PATTERNS = {
  async calls() {
    const input = sample(random(20) === 0 ? 2e6 : 4000);
    assert(zlib.gunzipSync(await compress(input, { level: random(10) })).equals(input));
    assert((await decompress(zlib.gzipSync(input, { level: 1 }))).equals(input));
  },
  shortMessages: () => converse(400, 40),
  longMessages: () => converse(32_000, 6),
  async stalledReader() {
    const input = sample(1e6);
    const stream = createCompressStream().end(input);
    await sleep(random(200));
    assert(zlib.gunzipSync(await buffer(stream)).equals(input));
  },
  async droppedStream() {
    const stream = createCompressStream().resume();
    stream.write(sample(4000));
    await new Promise((resolve) => stream.flush(resolve));
    stream.write(sample(300_000));
  },
  async destroyedStream() {
    const stream = createCompressStream().end(sample(1e6));
    stream.pipe(createDecompressStream()).resume();
    await sleep(random(20));
    if (!stream.destroyed) await once(stream.destroy(), 'close');
  },
  async abortedCall() {
    const input = sample(1e6);
    const result = await compress(input, { signal: AbortSignal.timeout(random(20)) }).catch((error) => error);
    assert(result.name === 'TimeoutError' || zlib.gunzipSync(result).equals(input));
  },
};

const spin = `for (const end = Date.now() + ${1000 * seconds}; Date.now() < end; );`;
for (let i = 0; i < availableParallelism(); i++) spawn(process.execPath, ['-e', spin], { stdio: 'ignore' }).unref();

const patterns = Object.values(PATTERNS);
const peaks = [];
let count = 0;
for (let period = 0, periods = Math.max(2, Math.round(seconds / 60)); period < periods; period++) {
  const end = performance.now() + (1000 * seconds) / periods;
  let peak = 0;
  const client = async () => {
    for (; performance.now() < end; count++) {
      await patterns[random(patterns.length)]();
      peak = Math.max(peak, process.memoryUsage.rss());
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  console.log(`${count} exchanges, at most ${(peak / 1e6).toFixed(0)} MB resident`);
  peaks.push(peak);
}
const grew = peaks.at(-1) > peaks[0] + SLACK_BYTES;
console.log(grew ? 'grew' : 'flat');
process.exitCode = grew ? 1 : 0;
