// The soak: node --expose-gc run.mjs [SECONDS] [SEED]. Fails if an op is lost or wrong, or if the process grows.

import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '../../dist/app/random.js';
import { createRegistry } from '../../dist/index.js';
import { visit } from './traffic.mjs';

const SOFTWARE = ['deflate', 'zlib', 'libdeflate', 'isal', 'lzs', 'lz4', 'zstd', 'null'];
const SPECS = [
  ...SOFTWARE.flatMap((name) => [`compress_${name}`, `compress_${name},workers=2`]),
  'compress_emulator,reorder=1,latency_us=200',
  'compress_scheduler,devices=compress_emulator+compress_zlib,mode=round-robin',
  'compress_dpdk,pmd=compress_zlib',
  'compress_dpdk,pmd=compress_isal',
  'compress_iaa,path=software',
  'compress_qat,sw_backup=1',
];
/** The allocator keeps some of what is freed, so resident memory wanders by about this much. */
const SLACK = { residentMB: 48, heapMB: 4, threads: 0, descriptors: 0 };
/** What koffi does not free when a thread that loaded it ends. */
const LOST_MB_PER_WORKER = 0.04;

let workersStarted = 0;
process.on('worker', () => workersStarted++);

const [seconds = 600, seed = 1] = process.argv.slice(2).map(Number);
const random = seededRandom(seed);
const registry = createRegistry();

function open(spec) {
  const device = registry.createVdev(spec);
  device.configure({ queuePairs: 1 });
  device.setupQueuePair(0, { maxInflightOps: 64 });
  device.start();
  return device;
}

function loads(spec) {
  try {
    open(spec).close();
    return true;
  } catch (error) {
    if (error.code !== 'driver-unavailable') throw error;
    console.log(`skipped ${spec}: ${error.message}`);
    return false;
  }
}

const list = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

/** Node itself leaves a module's file open if a worker is killed while it reads it, so those do not count. */
function isOurs(fd) {
  try {
    return !/\.[cm]?js$/.test(readlinkSync(`/proc/self/fd/${fd}`));
  } catch {
    // The one that listed the folder.
    return false;
  }
}

async function footprint() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await sleep(150);
  }
  const { rss, heapUsed } = process.memoryUsage();
  const [residentMB, heapMB] = [rss, heapUsed].map((bytes) => Math.round(bytes / 1e5) / 10);
  const [threads, descriptors] = [list('/proc/self/task').length, list('/proc/self/fd').filter(isOurs).length];
  return { workersStarted, residentMB, heapMB, threads, descriptors };
}

const specs = SPECS.filter(loads);
const samples = [];
let ops = 0;
const periods = Math.max(2, Math.round(seconds / 60));
for (let period = 0; period < periods; period++) {
  const end = performance.now() + (1000 * seconds) / periods;
  do for (const spec of specs) ops += await visit(() => open(spec), random);
  while (performance.now() < end);
  samples.push(await footprint());
  console.log(`${ops} ops ${JSON.stringify(samples.at(-1))}`);
}

const [first, last] = [samples[0], samples.at(-1)];
last.residentMB -= LOST_MB_PER_WORKER * (last.workersStarted - first.workersStarted);
const grown = Object.keys(SLACK).filter((key) => last[key] > first[key] + SLACK[key]);
console.log(grown.length > 0 ? `grew: ${grown.join(', ')}` : 'flat');
process.exitCode = grown.length > 0 ? 1 : 0;
