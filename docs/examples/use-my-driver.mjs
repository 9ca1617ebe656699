// Registers a driver from outside the package, and runs it on worker threads.

import { gunzipSync } from 'node:zlib';
import { createRegistry, OpPool } from 'compressdev';
import myDriver from './my-driver.mjs';

const registry = createRegistry();
registry.register(myDriver);
const device = registry.createVdev('compress_example0,workers=2');
device.configure({ queuePairs: 1 });
const qp = device.setupQueuePair(0, { maxInflightOps: 8 });
device.start();

const op = new OpPool({ size: 1 }).alloc();
op.privXform = device.createPrivXform({ type: 'compress', algo: 'deflate', format: 'gzip' });
op.src = Buffer.from('from a driver of my own');
op.dst = Buffer.alloc(op.privXform.bound(op.src.length));
qp.enqueueBurst([op]);
await qp.ready();
qp.dequeueBurst([], 1);
console.log(op.status, String(gunzipSync(op.dst.subarray(0, op.produced))));
device.close();
