/** One trip of a file through a queue pair, in one direction, as a DPDK application would drive it. */

import {
  type Device,
  type Mbuf,
  type Op,
  OpPool,
  type PrivXform,
  type Stream,
  type XformOptions,
} from '../../index.js';

export interface PassSettings {
  readonly burstSize: number;
  readonly stateful: boolean;
}

/** Lets a test time parts of the loop. */
export interface Probe {
  /** Whether each burst must come back before the next goes. */
  readonly lockstep: boolean;
  beforeEnqueue(): void;
  afterEnqueue(count: number): void;
  beforeDequeue(): void;
  afterDequeue(count: number): void;
}

export class Pass {
  /** What each op produced, the last time. */
  readonly produced: Int32Array;
  readonly #device: Device;
  readonly #ops: OpPool;
  readonly #burstSize: number;
  readonly #src: readonly Mbuf[];
  readonly #srcLengths: Int32Array;
  readonly #dst: readonly Mbuf[];
  readonly #stream: Stream | undefined;
  readonly #shared: PrivXform | undefined;
  /** Idle ones, for a device that cannot share them. */
  readonly #exclusive: PrivXform[] = [];

  constructor(
    device: Device,
    xform: XformOptions,
    settings: PassSettings,
    src: Mbuf[],
    lengths: Int32Array,
    dst: Mbuf[],
  ) {
    const shareable = device.capability(xform.algo)?.features.has('shareable-priv-xform');
    // No more than one pass is in flight, so that no two ops write to one mbuf.
    const depth = settings.stateful ? 1 : Math.min(device.queuePair(0).maxInflightOps, src.length);
    if (settings.stateful) this.#stream = device.createStream(xform);
    else if (shareable) this.#shared = device.createPrivXform(xform);
    else this.#exclusive = Array.from({ length: depth }, () => device.createPrivXform(xform));
    this.produced = new Int32Array(src.length);
    this.#device = device;
    this.#ops = new OpPool({ size: depth });
    this.#burstSize = settings.burstSize;
    this.#src = src;
    this.#srcLengths = lengths;
    this.#dst = dst;
  }

  get engine(): string {
    return (this.#stream ?? this.#shared ?? this.#exclusive[0]).engine;
  }

  run(probe?: Probe): void {
    const queuePair = this.#device.queuePair(0);
    const total = this.#src.length;
    const burst: Op[] = [];
    const done: Op[] = [];
    for (let next = 0, waiting = 0, finished = 0; finished < total; ) {
      let taken = 0;
      if (!probe?.lockstep || queuePair.inflight === 0) {
        while (waiting < this.#burstSize && next < total && this.#ops.available > 0) {
          burst[waiting++] = this.#prepare(next++);
        }
        probe?.beforeEnqueue();
        taken = queuePair.enqueueBurst(burst, waiting);
        probe?.afterEnqueue(taken);
        if (taken < waiting && burst[taken].status !== 'not-processed') throw failure(burst[taken]);
        if (taken < waiting) burst.copyWithin(0, taken, waiting);
        waiting -= taken;
      }
      if (taken === 0) queuePair.wait();
      probe?.beforeDequeue();
      const count = queuePair.dequeueBurst(done, this.#burstSize);
      probe?.afterDequeue(count);
      for (let i = 0; i < count; i++) this.#retire(done[i]);
      finished += count;
    }
  }

  close(): void {
    for (const handle of [this.#stream, this.#shared, ...this.#exclusive]) handle?.free();
  }

  #prepare(index: number): Op {
    const op = this.#ops.alloc() as Op;
    op.user = index;
    op.src = this.#src[index];
    op.srcLength = this.#srcLengths[index];
    op.dst = this.#dst[index];
    if (this.#stream === undefined) op.privXform = this.#shared ?? this.#exclusive.pop();
    else {
      op.stream = this.#stream;
      if (index < this.#src.length - 1) op.flush = 'sync';
    }
    return op;
  }

  #retire(op: Op): void {
    if (op.status !== 'success') throw failure(op);
    this.produced[op.user as number] = op.produced;
    if (op.privXform !== this.#shared) this.#exclusive.push(op.privXform as PrivXform);
    op.free();
  }
}

function failure(op: Op): Error {
  return new Error(`op ${op.user} came back ${op.status}${op.reason ? ` (${op.reason})` : ''}`);
}
