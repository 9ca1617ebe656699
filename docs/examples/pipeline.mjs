// Two threads on one queue pair: this one enqueues, and another dequeues. No byte is copied between them.

import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { inflateRawSync } from 'node:zlib';
import { adoptQueuePair, createRegistry, MbufPool, OpPool } from 'compressdev';

if (isMainThread) {
  const device = createRegistry().createVdev('compress_deflate0');
  device.configure({ queuePairs: 1 });
  const qp = device.setupQueuePair(0, { maxInflightOps: 64 });
  device.start();
  const privXform = device.createPrivXform({ type: 'compress', algo: 'deflate' });
  const ops = new OpPool({ size: 64, userSize: 4 });
  const mbufs = new MbufPool({ size: 128, dataRoom: 512 });
  new Worker(new URL(import.meta.url), { workerData: qp.handOff({ ops, mbufs }) });

  for (let number = 0; number < 1000; number++) {
    // Ops and mbufs come back to their pools as the other thread frees them.
    while (ops.available === 0) await qp.ready();
    const op = Object.assign(ops.alloc(), { privXform, src: mbufs.alloc(), dst: mbufs.alloc() });
    const message = Buffer.from(`packet ${number}`);
    op.src.append(message.length).set(message);
    op.dst.append(512);
    new DataView(op.userData.buffer, op.userData.byteOffset).setUint32(0, number);
    qp.enqueueBurst([op]);
  }
  device.stop();
} else {
  const qp = adoptQueuePair(workerData);
  const done = [];
  let right = 0;
  while (!qp.finished) {
    qp.wait();
    for (const op of done.slice(0, qp.dequeueBurst(done, 32))) {
      const number = new DataView(op.userData.buffer, op.userData.byteOffset).getUint32(0);
      if (String(inflateRawSync(op.dst.data.subarray(0, op.produced))) === `packet ${number}`) right++;
      op.src.free();
      op.dst.free();
      op.free();
    }
  }
  console.log(`${right} packets arrived`);
}
