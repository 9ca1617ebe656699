/** Gathers the requests for one device into bursts. However many wait, only a bounded number hold memory. */

import type { Failure } from '../../base/errors.js';
import { CompressdevError } from '../../base/errors.js';
import { MAX_OP_BYTES } from '../../base/limits.js';
import type { Device } from '../../device/device.js';
import { Mbuf } from '../../memory/mbuf.js';
import { liveLength } from '../../memory/region.js';
import type { Op } from '../../model/op.js';
import { OpPool } from '../../model/op-pool.js';
import { onNextTurn } from '../../platform/event-loop.js';
import type { QueuePair } from '../../queue/queue-pair.js';
import { NO_BYTES, ownCopy } from './buffers.js';
import { allocOutput, copyOutput, freeOutput, MAX_POOLED_BYTES } from './output-pool.js';
import type { Request, RequestQueue } from './request.js';
import { BOUND, failure } from './request.js';
import { hasTimeLeft } from './time-slice.js';

const DEPTH = 256;
const BURST_OPS = 32;
/** An inline device runs a burst at once, so this bounds how long the event loop waits. */
const BURST_BYTES = 32 << 10;
const ROOM_BYTES_PER_WORKER = 4 << 20;
const resolved = Promise.resolve();

export class Channel implements RequestQueue {
  readonly device: Device;
  /** The input of the requests that are not yet done. */
  pendingBytes = 0;
  /** Takes over a stateless request that this device failed through no fault of the data. */
  onDeviceFault: ((request: Request) => void) | undefined;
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
  /** While several callers are being resumed, none may run ahead of the rest. */
  #othersWait = false;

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
    this.pendingBytes += request.length;
    return request;
  }

  /** Sees that waiting requests get run, soon but after the caller has made any others. */
  schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    if (hasTimeLeft()) void resolved.then(this.#turn);
    else onNextTurn(this.#turn);
  }

  hasten(request: Request): void {
    if (
      this.#first === request &&
      request.next === undefined &&
      this.#inflight === 0 &&
      !this.#othersWait &&
      hasTimeLeft()
    )
      this.#poll();
    if (!request.done || this.#resumable.length > 0) this.schedule();
  }

  /** Blocks until the request is done, or has gone to another channel. */
  complete(request: Request): void {
    while (!request.done && request.channel === this) if (!this.#poll()) this.#queuePair?.wait();
    if (this.#resumable.length > 0) this.schedule();
  }

  /** For a caller that does not return to the event loop. */
  pollOnce(): void {
    if (this.#poll() && this.#resumable.length > 0) this.schedule();
  }

  readonly #turn = (): void => {
    let progressed = this.#poll();
    while (progressed && (this.#first || this.#inflight > 0) && hasTimeLeft()) progressed = this.#poll();
    const resumable = this.#resumable;
    this.#resumable = [];
    this.#othersWait = resumable.length > 1;
    for (const request of resumable) {
      request.onDone?.();
      request.resume?.();
    }
    this.#othersWait = false;
    this.#scheduled = false;
    const canSend = this.#first !== undefined && (this.#inflight === 0 || this.#hasRoom());
    if (this.#resumable.length > 0 || (canSend && (progressed || resumable.length > 0 || this.#inflight === 0)))
      this.schedule();
    else if (this.#inflight > 0 && !this.#watching) {
      this.#watching = true;
      void this.#queuePair?.ready().then(this.#onReady);
    }
  };

  readonly #onReady = (): void => {
    this.#watching = false;
    this.schedule();
  };

  #hasRoom(): boolean {
    return this.#ops.available > 0 && this.#roomBytes < ROOM_BYTES_PER_WORKER * (this.device.info.workers + 1);
  }

  /** Whether anything moved. */
  #poll(): boolean {
    const sent = this.#first ? this.#send() : 0;
    const count = this.#inflight > 0 ? (this.#queuePair as QueuePair).dequeueBurst(this.#dequeued, BURST_OPS) : 0;
    for (let i = 0; i < count; i++) if (this.#dequeued[i].pool === this.#ops) this.#receive(this.#dequeued[i]);
    return sent + count > 0;
  }

  #send(): number {
    const burst = this.#burst;
    let count = 0;
    for (let request = this.#first, bytes = 0; request; request = request.next) {
      if (count === BURST_OPS || bytes >= BURST_BYTES || !this.#hasRoom()) break;
      const op = this.#prepare(request);
      if (op === undefined) {
        if (count > 0) break;
        this.#finish(this.#shift());
        return 1;
      }
      burst[count++] = op;
      bytes += request.length * request.plan.slowness + (op.dst as Uint8Array).length / 64;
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
    const { plan, stream, src, length } = request;
    try {
      if (liveLength(src) < length) throw failure('buffer-detached');
      if (this.#inflight === 0) this.#queuePair = device.queuePair(device.queuePairCount - 1);
      const privXform = stream ? undefined : plan.takePrivXform(device);
      const room = request.room === BOUND ? Math.min(privXform?.bound(length) ?? 0, MAX_OP_BYTES) : request.room;
      const dst = request.into ?? (request.exact ? Buffer.allocUnsafeSlow(room) : this.#allocRoom(room));
      const op = this.#ops.alloc() as Op;
      op.privXform = privXform;
      op.stream = stream;
      op.src = src;
      op.srcLength = length;
      op.historyLength = request.historyLength;
      op.dst = dst;
      op.flush = request.flush;
      op.user = request;
      this.#roomBytes += dst.length;
      return op;
    } catch (error) {
      request.error = error;
      return undefined;
    }
  }

  /** A large room is zeroed, which costs nothing for new pages, since it may be handed over as it is. */
  #allocRoom(length: number): Mbuf | Buffer {
    return length <= MAX_POOLED_BYTES ? allocOutput(length) : Buffer.alloc(length);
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
    this.#inflight--;
    if (op.reason === 'device-fault' && this.onDeviceFault && !request.stream) {
      this.#recycle(op, false);
      this.pendingBytes -= request.length;
      this.onDeviceFault(request);
      return;
    }
    request.status = op.status;
    request.reason = op.reason as Failure | undefined;
    request.faultKind = op.faultKind;
    if (op.reason === 'device-fault')
      request.cause = this.device.lastFault ?? new Error(`${this.device.name} reported an error`);
    request.consumed = op.consumed;
    request.produced = op.produced;
    request.endOfStream = op.endOfStream;
    this.#recycle(op, request.keepOutput && op.status !== 'out-of-space-terminated');
    this.#finish(request);
  }

  #recycle(op: Op, keepOutput: boolean): void {
    const request = op.user as Request;
    const room = op.dst as Mbuf | Buffer;
    try {
      if (keepOutput && op.produced > 0 && !request.into) request.output = outputOf(room, op.produced, request.exact);
    } catch (error) {
      request.error = error;
    }
    if (room instanceof Mbuf) freeOutput(room);
    if (op.privXform) request.plan.givePrivXform(this.device, op.privXform);
    this.#roomBytes -= room.length;
    op.free();
  }

  #finish(request: Request): void {
    request.done = true;
    request.src = NO_BYTES;
    this.pendingBytes -= request.length;
    if (request.resume || request.onDone) this.#resumable.push(request);
  }
}

function outputOf(room: Mbuf | Buffer, length: number, wasUnzeroed: boolean): Buffer {
  if (room instanceof Mbuf) return copyOutput(room, length);
  if (length === room.length) return room;
  return wasUnzeroed || length < 0.75 * room.length ? ownCopy(room.subarray(0, length)) : room.subarray(0, length);
}
