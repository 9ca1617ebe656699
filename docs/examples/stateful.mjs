// The stateful flow of DPDK's guide: one stream, one op at a time, going on when the room runs out.

import { gunzipSync } from 'node:zlib';
import { createRegistry, OpPool } from 'compressdev';

const device = createRegistry().createVdev('compress_deflate0');
device.configure({ queuePairs: 1 });
const qp = device.setupQueuePair(0, { maxInflightOps: 1 });
device.start();

const chunks = ['one chunk, ', 'another chunk, ', 'and the last chunk'];
const output = [];
const op = new OpPool({ size: 1 }).alloc();
op.stream = device.createStream({ type: 'compress', algo: 'deflate', format: 'gzip' });
op.dst = Buffer.alloc(16);
for (const [index, chunk] of chunks.entries()) {
  op.src = Buffer.from(chunk);
  op.srcOffset = 0;
  op.flush = index === chunks.length - 1 ? 'final' : 'none';
  do {
    qp.enqueueBurst([op]);
    qp.wait();
    qp.dequeueBurst([], 1);
    output.push(Buffer.from(op.dst.subarray(0, op.produced)));
    op.srcOffset += op.consumed;
  } while (op.status === 'out-of-space-recoverable');
  if (op.status !== 'success') throw new Error(`${op.status}: ${op.reason}`);
}
device.close();
console.log(String(gunzipSync(Buffer.concat(output))));
