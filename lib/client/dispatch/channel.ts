/** Gathers the requests for one device into bursts. However many wait, only a bounded number hold memory. */

import type { Failure } from '../../base/errors.js';
import { CompressdevError } from '../../base/errors.js';
import { MAX_OP_BYTES } from '../../base/limits.js';
import type { Device } from '../../device/device.js';
import type { Op } from '../../model/op.js';
import { OpPool } from '../../model/op-pool.js';
import type { QueuePair } from '../../queue/queue-pair.js';
import { allocBuffer, extractOutput, freeBuffer } from './buffer-cache.js';
import type { RequestQueue } from './request.js';
import { BOUND, NO_BYTES, type Request } from './request.js';

const DEPTH = 256;
const BURST_OPS = 32;
/** An inline device runs a burst at once, so this bounds how long the event loop waits. */
const BURST_BYTES = 64 << 10;
const ROOM_BYTES_PER_WORKER = 8 << 20;
/** How long calls may keep the thread before timers and I/O get a turn. */
const SLICE_MS = 2;

let spentMs = 0;

function spend(ms: number): void {
  if (spentMs === 0) {
    setImmediate(() => {
      spentMs = 0;
    });
  }
  spentMs += ms + Number.EPSILON;
}

export class Channel implements RequestQueue {
  readonly device: Device;
  /** The input of the requests that are not yet done. */
  pendingBytes = 0;
  readonly #ops = new OpPool({ size: DEPTH });
  readonly #burst: Op[] = [];
  readonly #dequeued: Op[] = [];
  #resumable: Request[] = [];
  #first: Request | undefined;
  #last: Request | undefined;
  #inflight = 0;
  #roomBytes = 0;
  /** Where the ops in flight are. The device may have been given other queue pairs since. */
  #queuePair: QueuePair | undefined;
  #scheduled = false;
  #watching = false;

  /** Sets the device up if its owner has not. Otherwise it takes the last queue pair. */
  constructor(device: Device) {
    this.device = device;
    if (device.state === 'created') {
      device.configure({ queuePairs: 1 });
      device.setupQueuePair(0, { maxInflightOps: DEPTH });
    }
    if (device.state === 'configured') device.start();
  }

  submit(request: Request): Request {
    request.channel = this;
    if (this.#last) this.#last.next = request;
    else this.#first = request;
    this.#last = request;
    this.pendingBytes += request.src.length;
    return request;
  }

  /** Sees that waiting requests get run, soon but after the caller has made any others. */
  schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    if (spentMs > SLICE_MS) setImmediate(this.#turn);
    else void Promise.resolve().then(this.#turn);
  }

  /** Blocks until the request is done. */
  complete(request: Request): void {
    while (!request.done) if (!this.#poll()) this.#queuePair?.wait();
    if (this.#resumable.length > 0) this.schedule();
  }

  readonly #turn = (): void => {
    this.#scheduled = false;
    const start = performance.now();
    let progressed = this.#poll();
    while (progressed && this.#first && spentMs + performance.now() - start < SLICE_MS) progressed = this.#poll();
    const resumable = this.#resumable;
    this.#resumable = [];
    for (const request of resumable) request.resume?.();
    spend(performance.now() - start);
    if (this.#first && (progressed || this.#inflight === 0)) this.schedule();
    else if (this.#inflight > 0 && !this.#watching) {
      this.#watching = true;
      void this.#queuePair?.ready().then(() => {
        this.#watching = false;
        this.schedule();
      });
    }
  };

  /** Whether anything moved. */
  #poll(): boolean {
    const sent = this.#first ? this.#send() : 0;
    const count = this.#inflight > 0 ? (this.#queuePair as QueuePair).dequeueBurst(this.#dequeued, DEPTH) : 0;
    for (let i = 0; i < count; i++) if (this.#dequeued[i].pool === this.#ops) this.#receive(this.#dequeued[i]);
    return sent + count > 0;
  }

  #send(): number {
    const burst = this.#burst;
    const budget = ROOM_BYTES_PER_WORKER * (this.device.info.workers + 1);
    let count = 0;
    for (let request = this.#first, bytes = 0; request; request = request.next) {
      if (count === BURST_OPS || bytes >= BURST_BYTES || this.#ops.available === 0 || this.#roomBytes >= budget) break;
      const op = this.#prepare(request);
      if (op === undefined) {
        if (count > 0) break;
        this.#finish(this.#shift());
        return 1;
      }
      burst[count++] = op;
      bytes += request.src.length;
    }
    if (count === 0) return 0;
    const taken = (this.#queuePair as QueuePair).enqueueBurst(burst, count);
    const refusal = taken < count ? burst[taken].reason : undefined;
    this.#inflight += taken;
    for (let i = 0; i < taken; i++) this.#shift();
    for (let i = taken; i < count; i++) this.#recycle(burst[i], false);
    if (refusal === undefined) return taken;
    const request = this.#shift();
    const code = refusal === 'device-not-started' || refusal === 'handle-freed' ? 'invalid-state' : 'invalid-argument';
    request.error = new CompressdevError(code, `${this.device.name} refused the op: ${refusal}`);
    this.#finish(request);
    return taken + 1;
  }

  #prepare(request: Request): Op | undefined {
    if (request.cancelled) return undefined;
    const { device } = this;
    const { plan, stream, src } = request;
    try {
      if (this.#inflight === 0) this.#queuePair = device.queuePair(device.queuePairCount - 1);
      const privXform = stream ? undefined : plan.takePrivXform(device);
      const wanted = request.room === BOUND ? Math.min(privXform?.bound(src.length) ?? 0, MAX_OP_BYTES) : request.room;
      const room = request.exact ? Buffer.allocUnsafe(wanted) : allocBuffer(wanted);
      const op = this.#ops.alloc() as Op;
      op.privXform = privXform;
      op.stream = stream;
      op.src = src;
      op.dst = room;
      op.flush = request.flush;
      op.user = request;
      this.#roomBytes += room.length;
      return op;
    } catch (error) {
      request.error = error;
      return undefined;
    }
  }

  #shift(): Request {
    const request = this.#first as Request;
    this.#first = request.next;
    if (this.#first === undefined) this.#last = undefined;
    request.next = undefined;
    return request;
  }

  #receive(op: Op): void {
    const request = op.user as Request;
    request.status = op.status;
    request.reason = op.reason as Failure | undefined;
    request.consumed = op.consumed;
    request.produced = op.produced;
    request.endOfStream = op.endOfStream;
    this.#inflight--;
    this.#recycle(op, request.keepOutput && op.status !== 'out-of-space-terminated');
    this.#finish(request);
  }

  #recycle(op: Op, keepOutput: boolean): void {
    const request = op.user as Request;
    const room = op.dst as Buffer;
    if (request.exact && !keepOutput) request.output = NO_BYTES;
    else if (request.exact)
      request.output = op.produced === room.length ? room : Buffer.from(room.subarray(0, op.produced));
    else if (keepOutput) request.output = extractOutput(room, op.produced);
    else freeBuffer(room);
    if (op.privXform) request.plan.givePrivXform(this.device, op.privXform);
    this.#roomBytes -= room.length;
    op.free();
  }

  #finish(request: Request): void {
    request.done = true;
    this.pendingBytes = this.#first || this.#inflight > 0 ? this.pendingBytes - request.src.length : 0;
    if (request.resume) this.#resumable.push(request);
  }
}
