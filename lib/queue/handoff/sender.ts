/** The enqueuing side of a queue pair whose ops another thread dequeues. An op keeps its slot until it is freed there. */

import { CompressdevError, checkKeys } from '../../base/errors.js';
import { Mbuf } from '../../memory/mbuf.js';
import { MbufPool } from '../../memory/mbuf-pool.js';
import type { Region } from '../../memory/region.js';
import type { DriverQueue } from '../../model/driver.js';
import type { Job } from '../../model/job.js';
import type { Op } from '../../model/op.js';
import { OpPool } from '../../model/op-pool.js';
import { now } from '../../platform/event-loop.js';
import { kernelThreadId } from '../../platform/thread-id.js';
import { Ticker } from '../../platform/ticker.js';
import { NONE } from '../ring.js';
import type { SharedQueue } from '../shared-queue.js';
import { isShareable } from '../shared-queue.js';
import { Exchange, FREE, OP_FIELD, type QueuePairTicket, RECEIVER, SLOT_MASK, TICK_MS, WORD } from './exchange.js';

/** The pools that every op and mbuf will come from. */
export interface HandOffPools {
  ops: OpPool;
  mbufs: MbufPool | readonly MbufPool[];
}

const STOP_PAUSE_MS = 0.2;

export class Sender {
  readonly ticket: QueuePairTicket;
  readonly #queue: SharedQueue;
  readonly #exchange: Exchange;
  readonly #ops: OpPool;
  readonly #regions: Region[];
  readonly #slots = new Set<number>();
  readonly #ticker = new Ticker(TICK_MS, () => this.#exchange.wakeSender());
  readonly #onExit = (): void => this.setStopped(true);
  #lastCheck = 0;

  constructor(queue: DriverQueue, depth: number, pools: HandOffPools) {
    checkKeys('handOff', pools, ['ops', 'mbufs']);
    const mbufs = [pools.mbufs].flat();
    if (!(pools.ops instanceof OpPool) || !mbufs.every((pool) => pool instanceof MbufPool)) {
      throw new CompressdevError('invalid-argument', 'handOff takes the OpPool as ops, and the MbufPools as mbufs');
    }
    if (!isShareable(queue)) throw new CompressdevError('unsupported', 'this device lacks the feature hand-off');
    this.#queue = queue.share();
    this.#exchange = Exchange.create(depth);
    this.#exchange.words[WORD.senderThread] = kernelThreadId();
    this.#ops = pools.ops;
    this.#regions = mbufs.flatMap(({ regions }) => regions);
    this.ticket = {
      ring: this.#queue.ring.layout,
      exchange: this.#exchange.words.buffer as SharedArrayBuffer,
      regions: this.#regions.map(({ bytes }) => bytes),
      userArea: pools.ops.userArea,
      userSize: pools.ops.userSize,
      maxInflightOps: depth,
    };
    process.on('exit', this.#onExit);
  }

  /** Tells the receiver where the job's bytes are. False if it could not reach them. */
  describe(job: Job): boolean {
    const op = job.op as Op;
    const at = this.#exchange.opRecord(job.slot);
    this.#exchange.words[at + OP_FIELD.userAt] = op.userData.byteOffset;
    this.#exchange.words[at + OP_FIELD.digestBytes] = job.handle?.digestBytes ?? 0;
    const shared =
      op.pool === this.#ops && this.#locate(op.src, at + OP_FIELD.src) && this.#locate(op.dst, at + OP_FIELD.dst);
    if (shared) this.#slots.add(job.slot);
    return shared;
  }

  /** Frees what the receiver has freed, after `deliver` has taken it out of flight. Returns how many ops. */
  reap(deliver: (job: Job) => Op): number {
    let count = 0;
    for (let entry = this.#exchange.takeReturned(); entry !== NONE; entry = this.#exchange.takeReturned(), count++) {
      this.#slots.delete(entry & SLOT_MASK);
      const job = this.#queue.collect(entry & SLOT_MASK);
      const [src, dst] = [job.src.segment as Mbuf, job.dst.segment as Mbuf];
      deliver(job).free();
      // Ops may share a source, which then goes with the last of them.
      if (entry & FREE.src && src.pins === 0 && src.allocated) src.free();
      if (entry & FREE.dst && dst.pins === 0 && dst.allocated) dst.free();
    }
    return count;
  }

  /** Whether the receiver has closed or its thread has ended. */
  get receiverGone(): boolean {
    if (Atomics.load(this.#exchange.words, WORD.receiver) === RECEIVER.gone) return true;
    const time = now();
    if (time - this.#lastCheck < TICK_MS) return false;
    this.#lastCheck = time;
    this.#queue.checkHealth();
    return this.#exchange.hasGone(WORD.receiverThread);
  }

  /** Makes sure that no receiver will act. False if there is one that still may. */
  revoke(): boolean {
    const { words } = this.#exchange;
    const state = Atomics.compareExchange(words, WORD.receiver, RECEIVER.awaited, RECEIVER.gone);
    return state !== RECEIVER.present || this.#exchange.hasGone(WORD.receiverThread);
  }

  /** The jobs that the receiver never freed. It may have died between any two steps, so its lanes are not trusted. */
  takeBack(): Job[] {
    this.finishAll();
    while (this.#queue.ring.takeCompleted() !== NONE);
    const jobs = [...this.#slots].map((slot) => this.#queue.collect(slot));
    this.#queue.unshare();
    this.close();
    return jobs;
  }

  finishAll(): void {
    while (!this.#queue.ring.isIdle()) {
      this.#queue.checkHealth();
      Atomics.wait(this.#exchange.words, WORD.senderThread, this.#exchange.words[WORD.senderThread], STOP_PAUSE_MS);
    }
  }

  setStopped(stopped: boolean): void {
    Atomics.store(this.#exchange.words, WORD.stopped, Number(stopped));
    this.#queue.ring.signal();
  }

  wait(timeoutMs: number): void {
    this.#exchange.waitForReturn(Math.min(timeoutMs, TICK_MS));
  }

  ready(): Promise<void> {
    return this.#ticker.during(this.#exchange.returned());
  }

  close(): void {
    process.off('exit', this.#onExit);
  }

  #locate(buffer: unknown, at: number): boolean {
    if (!(buffer instanceof Mbuf) || buffer.head !== buffer || buffer.next) return false;
    const { words } = this.#exchange;
    words[at] = this.#regions.indexOf(buffer.region);
    words[at + 1] = buffer.start;
    words[at + 2] = buffer.length;
    return words[at] >= 0;
  }
}
