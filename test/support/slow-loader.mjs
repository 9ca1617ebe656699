// A driver whose workers take a long time over loading zlib, all of it in koffi, so that a test can end them there.

import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { getEnvironmentData, setEnvironmentData, workerData } from 'node:worker_threads';
import { softwareDriver } from '../../dist/driver.js';
import { createRegistry } from '../../dist/index.js';

const loading = getEnvironmentData('loading') ?? new Int32Array(new SharedArrayBuffer(4));
setEnvironmentData('loading', loading);

export function untilLoading() {
  if (Atomics.wait(loading, 0, 0, 60_000) === 'timed-out') throw new Error('no worker began to load');
}

function slowDownLoading() {
  const koffi = createRequire(import.meta.url)('koffi');
  const { load } = koffi;
  koffi.load = (path) => {
    koffi.load = load;
    const library = load(null);
    Atomics.store(loading, 0, 1);
    Atomics.notify(loading, 0);
    for (const end = performance.now() + 200; performance.now() < end; ) library.symbol('abs');
    writeSync(1, 'loaded\n');
    return load(path);
  };
}

export default softwareDriver({
  name: 'compress_slow_loader',
  url: import.meta.url,
  capabilities: [{ algo: 'null', features: [], windowSize: { min: 0, max: 0, increment: 0 } }],
  open() {
    if (workerData?.driver) {
      slowDownLoading();
      createRegistry().createVdev('compress_zlib,workers=0');
    }
    return { bound: (length) => length, reset() {}, process: () => 'ok' };
  },
});
