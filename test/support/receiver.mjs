// Dequeues a handed-off queue pair, and reports the numbers of the ops that it freed. It may leave early.

import { parentPort, workerData } from 'node:worker_threads';
import { adoptQueuePair } from '../../dist/index.js';

const { ticket, leaveAfter, how } = workerData;
const qp = adoptQueuePair(ticket);
const freed = [];
const done = [];
while (!qp.finished) {
  await qp.ready();
  for (const op of done.slice(0, qp.dequeueBurst(done, 7))) {
    if (freed.length === leaveAfter) {
      parentPort.postMessage(freed);
      if (how === 'exit') process.exit();
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
    }
    const number = Buffer.from(op.userData).readUInt32LE();
    freed.push(
      op.status === 'success' && String(Buffer.from(op.dst.data.subarray(0, op.produced))) === `op ${number}`
        ? number
        : -1,
    );
    op.src.free();
    op.dst.free();
    op.free();
  }
}
parentPort.postMessage(freed);
