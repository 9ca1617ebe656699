/**
 * One queue pair as calls use it: turns requests into ops, with a handle and room for each, and ops back into results.
 */

import type { Failure } from '../../base/errors.js';
import { CompressdevError } from '../../base/errors.js';
import { MAX_OP_BYTES } from '../../base/limits.js';
import type { Device } from '../../device/device.js';
import { Mbuf } from '../../memory/mbuf.js';
import type { Pool } from '../../memory/pool.js';
import { liveLength } from '../../memory/region.js';
import type { PrivXform } from '../../model/handles.js';
import type { Op } from '../../model/op.js';
import { OpPool } from '../../model/op-pool.js';
import type { Session } from '../../model/session.js';
import type { QueuePair } from '../../queue/queue-pair.js';
import { ownCopy } from './buffers.js';
import { HandleCache } from './handle-cache.js';
import { allocOutput, copyOutput, freeOutput, MAX_POOLED_BYTES } from './output-pool.js';
import type { Plan } from './plan.js';
import type { Request } from './request.js';
import { BOUND, failure } from './request.js';
import { noteRedone } from './stats.js';

const DEPTH = 512;
const BURST_OPS = 32;
const ROOM_BYTES_PER_THREAD = 4 << 20;

/** Sets the device up, if its owner has not. */
export function startDevice(device: Device): Device {
  if (device.state === 'created') {
    device.configure({ queuePairs: 1 });
    device.setupQueuePair(0, { maxInflightOps: DEPTH });
  }
  if (device.state === 'configured') device.start();
  return device;
}

export class Channel {
  readonly device: Device;
  readonly handles: HandleCache;
  /** The requests that the channel has taken and not finished, and what they cost. */
  ops = 0;
  cost = 0;
  /** The part of those that is `slowest`. */
  slowestOps = 0;
  slowestCost = 0;
  /** The part of `ops` whose callers do not block. */
  awaitedOps = 0;
  readonly #threads: () => number;
  readonly #onFinished: (request: Request) => void;
  /** Ops are made as they are first needed, so that a short program makes few. */
  readonly #pools: Pool<Op>[] = [];
  readonly #idle: Op[] = [];
  /** The ops that the device has yet to take. */
  readonly #unsent: Op[] = [];
  readonly #dequeued: Op[] = [];
  readonly #alone: Op[] = [];
  #roomBytes = 0;
  /** Whether an exception has cut an op's run short. That may be a stack overflow, so the next caller clears up. */
  #hasAbandoned = false;
  /** The queue pair that holds the ops in flight. The device may have been given other queue pairs since. */
  #queuePair: QueuePair | undefined;

  /** The channel uses the device's last queue pair. `threads` counts the threads that run its ops. */
  constructor(device: Device, threads: () => number, onFinished: (request: Request) => void) {
    this.device = device;
    this.handles = new HandleCache(device, threads);
    this.#threads = threads;
    this.#onFinished = onFinished;
    startDevice(device);
  }

  /** Whether the next burst can have another op. However many requests wait, only a bounded number hold memory. */
  get hasRoom(): boolean {
    return (
      this.#unsent.length < BURST_OPS && this.ops < DEPTH && this.#roomBytes < ROOM_BYTES_PER_THREAD * this.#threads()
    );
  }

  get inflight(): number {
    return this.ops - this.#unsent.length;
  }

  /** Runs one request to its end, on a device that finishes an op as it takes it and has none in flight. */
  runNow(request: Request): void {
    if (this.#hasAbandoned) this.#forgetAbandoned();
    const op = this.#prepare(request);
    if (op === undefined) return;
    const queuePair = this.#queuePair as QueuePair;
    this.#alone[0] = op;
    try {
      if (queuePair.enqueueBurst(this.#alone, 1) === 0) this.#refuse(op);
      else if (queuePair.dequeueBurst(this.#dequeued, 1) === 1 && this.#dequeued[0] === op) this.#receive(op);
      else while (op.user === request) this.collect();
    } catch (error) {
      this.#hasAbandoned = true;
      throw error;
    }
  }

  /** Drops the op that an exception cut short, which may be half finished. An inline channel has no other op. */
  #forgetAbandoned(): void {
    (this.#queuePair as QueuePair).dequeueBurst(this.#dequeued, DEPTH);
    this.#clearTotals();
    this.#hasAbandoned = false;
  }

  /** Puts the request in the next burst. */
  add(request: Request): void {
    if (this.#hasAbandoned) this.#forgetAbandoned();
    const op = this.#prepare(request);
    if (op !== undefined) this.#unsent.push(op);
  }

  /** Offers the next burst to the device, and says whether the device took or refused any op. */
  send(): boolean {
    const unsent = this.#unsent;
    if (unsent.length === 0) return false;
    let taken = (this.#queuePair as QueuePair).enqueueBurst(unsent);
    const refused = unsent[taken]?.reason === undefined ? undefined : unsent[taken++];
    if (taken === unsent.length) unsent.length = 0;
    else unsent.splice(0, taken);
    if (refused) this.#refuse(refused);
    return taken > 0;
  }

  /** Finishes the requests whose ops have come back, and says whether there were any. */
  collect(): boolean {
    const count = this.inflight > 0 ? (this.#queuePair as QueuePair).dequeueBurst(this.#dequeued, DEPTH) : 0;
    for (let i = 0; i < count; i++) if (this.#pools.includes(this.#dequeued[i].pool)) this.#receive(this.#dequeued[i]);
    return count > 0;
  }

  /** `wait` and `ready` end once an op can be collected, or at once if none is in flight. */
  wait(): void {
    this.#queuePair?.wait();
  }

  ready(): Promise<void> {
    return (this.#queuePair as QueuePair).ready();
  }

  /** What a handle for the plan can do. Throws if the device cannot run it. */
  sessionOf(plan: Plan): Session {
    const privXform = this.handles.takePrivXform(plan);
    this.handles.givePrivXform(plan, privXform);
    return privXform.session;
  }

  /** Makes the op for a request. `undefined` if that fails, and the request has then finished with the error. */
  #prepare(request: Request): Op | undefined {
    const { plan, stream, src, start, length } = request;
    let privXform: PrivXform | undefined;
    try {
      if (liveLength(src) < start + length) throw failure('buffer-detached');
      if (this.ops === 0) this.#queuePair = this.device.queuePair(this.device.queuePairCount - 1);
      if (stream === undefined) privXform = this.handles.takePrivXform(plan);
      // A device that cannot use history is given only what follows it.
      const unused = request.historyLength > 0 && !privXform?.session.takesHistory ? request.historyLength : 0;
      const room = request.room === BOUND ? Math.min(privXform?.bound(length) ?? 0, MAX_OP_BYTES) : request.room;
      const dst = this.#roomFor(request, room);
      const op = this.#idle.pop() ?? this.#newOp();
      op.privXform = privXform;
      op.stream = stream?.handle;
      op.src = src;
      op.srcOffset = start + unused;
      op.srcLength = length - unused;
      op.historyLength = request.historyLength - unused;
      op.readsMembers = request.readsMembers && privXform?.session.takesMembers === true;
      op.isSlow = request.place === 'slowest';
      op.dst = dst;
      op.dstOffset = request.into ? request.intoStart : 0;
      op.flush = request.flush;
      op.reason = undefined;
      op.user = request;
      this.#count(op, 1);
      return op;
    } catch (error) {
      if (privXform) this.handles.givePrivXform(plan, privXform);
      request.error = error;
      this.#onFinished(request);
      return undefined;
    }
  }

  /** Adds an op to the totals, or takes it off them. */
  #count(op: Op, sign: 1 | -1): void {
    const { cost, caller } = op.user as Request;
    this.ops += sign;
    this.cost += sign * cost;
    this.#roomBytes += sign * ((op.dst as Mbuf | Uint8Array).length - op.dstOffset);
    if (caller !== undefined) this.awaitedOps += sign;
    if (op.isSlow) {
      this.slowestOps += sign;
      this.slowestCost += sign * cost;
    }
    // Rounding, and rooms that were transferred away, leave remainders.
    if (this.ops === 0) this.#clearTotals();
  }

  #clearTotals(): void {
    this.ops = this.cost = this.slowestOps = this.slowestCost = this.awaitedOps = this.#roomBytes = 0;
  }

  #newOp(): Op {
    if (!this.#pools.at(-1)?.available) this.#pools.push(new OpPool({ size: BURST_OPS << this.#pools.length }));
    return (this.#pools.at(-1) as Pool<Op>).alloc() as Op;
  }

  /** Memory for an op's output. A large guessed room is zeroed, at no cost for new pages, so a caller may keep it. */
  #roomFor({ into, intoStart, fillsRoom, keepsOutput }: Request, room: number): Mbuf | Uint8Array {
    if (into) return into.length === intoStart + room ? into : into.subarray(0, intoStart + room);
    const isWrittenInPlace = fillsRoom && keepsOutput && this.device.isInline;
    if (room <= MAX_POOLED_BYTES && !isWrittenInPlace) return allocOutput(room);
    return fillsRoom ? Buffer.allocUnsafeSlow(room) : Buffer.alloc(room);
  }

  #refuse(op: Op): void {
    const request = op.user as Request;
    const refusal = op.reason;
    const code = refusal === 'device-not-started' || refusal === 'handle-freed' ? 'invalid-state' : 'invalid-argument';
    request.error =
      refusal === 'out-of-bounds'
        ? failure('buffer-detached')
        : new CompressdevError(code, `${this.device.name} refused the op: ${refusal ?? 'its queue pair is full'}`);
    this.#finish(op);
  }

  #receive(op: Op): void {
    const request = op.user as Request;
    request.status = op.status;
    request.reason = op.reason as Failure | undefined;
    request.faultKind = op.faultKind;
    request.consumed = op.consumed;
    request.produced = op.produced;
    request.endOfStream = op.endOfStream;
    if (op.reason === 'device-fault')
      request.cause = this.device.lastFault ?? new Error(`${this.device.name} reported an error`);
    else if (op.detail !== undefined && op.reason === undefined) noteRedone(this.device.name, op.detail);
    else if (op.detail !== undefined) request.cause = new Error(op.detail);
    const isWanted = request.keepsOutput && !request.isCancelled && op.status !== 'out-of-space-terminated';
    try {
      if (isWanted && op.produced > 0 && !request.into)
        request.output = outputOf(op.dst as Mbuf | Buffer, op.produced, request.fillsRoom);
    } catch (error) {
      request.error = error;
    }
    this.#finish(op);
  }

  #finish(op: Op): void {
    const request = op.user as Request;
    const dst = op.dst as Mbuf | Uint8Array;
    this.#count(op, -1);
    if (dst instanceof Mbuf) freeOutput(dst);
    if (op.privXform) this.handles.givePrivXform(request.plan, op.privXform);
    op.privXform = op.stream = op.src = op.dst = op.user = undefined;
    this.#idle.push(op);
    this.#onFinished(request);
  }
}

/** A result's `buffer` holds nothing but that result and zeros. */
function outputOf(room: Mbuf | Buffer, length: number, wasUnzeroed: boolean): Buffer {
  if (room instanceof Mbuf) return copyOutput(room, length);
  if (length === room.length) return room;
  if (length < 0.75 * room.length) return ownCopy(room.subarray(0, length));
  return (wasUnzeroed ? room.fill(0, length) : room).subarray(0, length);
}
