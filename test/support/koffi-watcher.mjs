// Works every driver in this thread, and reports the koffi calls made once their libraries have loaded.

import { createRequire } from 'node:module';
import { parentPort } from 'node:worker_threads';
import { compressSync, crc32c, createRegistry, decompressSync } from '../../dist/index.js';

const koffi = createRequire(import.meta.url)('koffi');
const called = new Set();
const loadingFrame = /NativeLibrary\.unavailable/;
Error.stackTraceLimit = 30;

function watch(object, name) {
  const original = object[name];
  const value = (...args) => {
    const kind = name === 'decode' && typeof args.at(-1) === 'string' ? 'decode one' : name;
    if (!loadingFrame.test(new Error().stack)) called.add(kind);
    const result = original.apply(object, args);
    if (name === 'load') for (const method of ['func', 'symbol']) watch(result, method);
    return result;
  };
  Object.defineProperty(object, name, { value });
}
for (const name of Object.keys(koffi)) if (typeof koffi[name] === 'function') watch(koffi, name);

const registry = createRegistry();
const plain = Buffer.alloc(100_000, 'some text');
crc32c(plain);
for (const { name, available } of registry.drivers()) {
  if (!available || !/deflate|zlib|isal|lz4|emulator/.test(name)) continue;
  const device = registry.createVdev(name);
  const [{ algo }] = device.info.capabilities;
  decompressSync(compressSync(plain, { device, algo }), { device, algo });
}
registry.close();
parentPort.postMessage([...called].sort().join(', '));
