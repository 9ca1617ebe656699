// A null driver whose first input byte can make its thread die, throw or stall.

import { isMainThread } from 'node:worker_threads';
import { softwareDriver } from '../../dist/driver.js';

export const [EXIT, THROW, STALL] = [1, 2, 3];

if (!isMainThread && process.env.FRAGILE_IMPORT) throw new Error('this module cannot load in a worker');

export default softwareDriver({
  name: 'compress_fragile',
  url: import.meta.url,
  capabilities: [{ algo: 'null', features: ['stateful-compression'], windowSize: { min: 0, max: 0, increment: 0 } }],
  open: () => ({
    bound: (length) => length,
    process(src, dst) {
      const order = src.bytes[src.start];
      if (order === EXIT) process.exit(3);
      if (order === THROW) throw new Error('a fault in the codec');
      if (order === STALL) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      while (src.length > 0) dst.bytes[dst.start++] = src.bytes[src.start++];
      return 'ok';
    },
  }),
});
