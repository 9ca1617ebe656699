// The stateless flow of DPDK's guide: one priv_xform, and a burst of independent ops.

import { inflateRawSync } from 'node:zlib';
import { createRegistry, MbufPool, OpPool } from 'compressdev';

const device = createRegistry().createVdev('compress_deflate0,workers=2');
device.configure({ queuePairs: 1 });
const qp = device.setupQueuePair(0, { maxInflightOps: 512 });
device.start();

const privXform = device.createPrivXform({ type: 'compress', algo: 'deflate', level: 6, checksum: 'crc32' });
const mbufs = new MbufPool({ size: 16, dataRoom: 2048 });
const ops = new OpPool({ size: 8 }).allocBulk(8);
for (const [index, op] of ops.entries()) {
  const message = Buffer.from(`message ${index} `.repeat(50));
  op.privXform = privXform;
  op.src = mbufs.alloc();
  op.src.append(message.length).set(message);
  op.dst = mbufs.alloc();
  op.dst.append(privXform.bound(message.length));
}

qp.enqueueBurst(ops);
const done = [];
let verified = 0;
while (qp.inflight > 0) {
  await qp.ready();
  for (const op of done.slice(0, qp.dequeueBurst(done, 32))) {
    if (op.status === 'success' && inflateRawSync(op.dst.data.subarray(0, op.produced)).equals(op.src.data)) verified++;
    op.src.free();
    op.dst.free();
    op.free();
  }
}
device.close();
console.log(`${verified} ops verified`);
