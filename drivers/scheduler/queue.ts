/** A scheduler's queue pair: each job becomes an op on a member, and moves on to the next if that one cannot do it. */

import type { Failure } from '../../lib/base/errors.js';
import type { DriverQueue } from '../../lib/model/driver.js';
import type { Job } from '../../lib/model/job.js';
import type { Op } from '../../lib/model/op.js';
import { OpPool } from '../../lib/model/op-pool.js';
import { PollPacer } from '../../lib/platform/poll-pacer.js';
import { JobFifo } from '../../lib/queue/job-fifo.js';
import type { QueuePair } from '../../lib/queue/queue-pair.js';
import { PinnedStream, SpreadXform } from './session.js';

export interface Policy {
  readonly members: number;
  readonly counters: { fallbacks: number };
  /** The member that a stateless op of this many bytes tries first. */
  firstFor(length: number): number;
}

/** Failures that say something of the device, and nothing of the data. */
const WORTH_ANOTHER_TRY: readonly Op['reason'][] = [
  'device-fault',
  'window-too-large',
  'op-too-large',
  'out-of-memory',
  'codec-error',
];
const SHARED_WAIT_MS = 0.1;

class Errand {
  readonly job: Job;
  readonly op: Op;
  /** A bit for each member that cannot do it, and for each that has been offered it. */
  failed = 0;
  tried = 0;
  lastFailure: Failure = 'device-fault';

  constructor(job: Job, op: Op) {
    this.job = job;
    this.op = op;
    op.user = this;
  }
}

class Lane {
  queuePair: QueuePair | undefined;
  readonly waiting: Op[] = [];
  count = 0;
}

export class SchedulerQueue implements DriverQueue {
  readonly depth: number;
  readonly #policy: Policy;
  readonly #onClose: () => void;
  readonly #lanes: Lane[];
  readonly #ops: OpPool;
  readonly #errands: Errand[] = [];
  readonly #finished: JobFifo;
  readonly #returned: Op[] = [];
  readonly #pacer = new PollPacer();

  constructor(policy: Policy, depth: number, onClose: () => void) {
    this.depth = depth;
    this.#policy = policy;
    this.#onClose = onClose;
    this.#lanes = Array.from({ length: policy.members }, () => new Lane());
    this.#ops = new OpPool({ size: depth });
    this.#finished = new JobFifo(depth);
  }

  attach(member: number, queuePair: QueuePair): void {
    this.#lanes[member].queuePair = queuePair;
  }

  enqueue(jobs: readonly Job[], count: number): number {
    for (let i = 0; i < count; i++) {
      const job = jobs[i];
      const { session } = job;
      this.#errands[job.slot] ??= new Errand(job, this.#ops.alloc() as Op);
      const errand = this.#errands[job.slot];
      copyRequest(job, errand.op);
      errand.op.stream = session instanceof PinnedStream ? session.stream : undefined;
      errand.failed = session instanceof PinnedStream ? ~(1 << session.member) : (session as SpreadXform).refused;
      errand.tried = 0;
      errand.lastFailure = 'device-fault';
      this.#route(errand, session instanceof PinnedStream ? session.member : this.#policy.firstFor(job.src.length));
    }
    this.#offerAll();
    return count;
  }

  dequeue(out: Job[], max: number): number {
    for (let member = 0; member < this.#lanes.length; member++) {
      const count = this.#lanes[member].queuePair?.dequeueBurst(this.#returned, this.depth) ?? 0;
      for (let i = 0; i < count; i++) this.#receive(this.#returned[i], member);
    }
    this.#offerAll();
    if (this.#finished.size > 0) this.#pacer.reset();
    return this.#finished.drain(out, max);
  }

  wait(timeoutMs: number): void {
    const busy = this.#busyQueuePairs();
    if (busy.length === 0) this.#pacer.pause(timeoutMs);
    else if (busy.length === 1 && this.#lanes.every(({ count }) => count === 0)) busy[0].wait(timeoutMs);
    else busy.some((queuePair) => queuePair.wait(Math.min(timeoutMs, SHARED_WAIT_MS)));
  }

  /** It polls, as ops enqueued later may go to members that are idle now. */
  ready(): Promise<void> {
    return this.#pacer.later();
  }

  close(): void {
    this.#onClose();
  }

  #busyQueuePairs(): QueuePair[] {
    return this.#lanes.flatMap(({ queuePair }) => (queuePair?.inflight ? [queuePair] : []));
  }

  /** The first member from `start` on that is not among `excluded`, or -1. */
  #next(start: number, excluded: number): number {
    const { members } = this.#policy;
    for (let i = 0; i < members; i++)
      if ((excluded & (1 << ((start + i) % members))) === 0) return (start + i) % members;
    return -1;
  }

  /** Lines an errand up on a member that it has not tried, or else on one that was only busy. */
  #route(errand: Errand, start: number): void {
    const { job, op } = errand;
    for (;;) {
      const fresh = this.#next(start, errand.failed | errand.tried);
      const member = fresh >= 0 ? fresh : this.#next(start, errand.failed);
      if (member < 0) {
        job.fail(errand.lastFailure);
        this.#retire(errand);
        return;
      }
      try {
        op.privXform = job.session instanceof SpreadXform ? job.session.take(member) : undefined;
      } catch {
        errand.failed |= 1 << member;
        continue;
      }
      if (errand.tried !== 0 && fresh >= 0 && errand.lastFailure !== 'out-of-space') this.#policy.counters.fallbacks++;
      errand.tried |= 1 << member;
      const lane = this.#lanes[member];
      lane.waiting[lane.count++] = op;
      return;
    }
  }

  #offerAll(): void {
    for (let moved = true; moved; ) {
      moved = false;
      for (let member = 0; member < this.#lanes.length; member++) moved = this.#offer(member) || moved;
    }
  }

  /** Whether it has left something to offer again. */
  #offer(member: number): boolean {
    const lane = this.#lanes[member];
    const { waiting, count } = lane;
    if (count === 0) return false;
    const taken = (lane.queuePair as QueuePair).enqueueBurst(waiting, count);
    const refused = taken < count && waiting[taken].status !== 'not-processed';
    let moved = refused;
    lane.count = 0;
    for (let i = taken; i < count; i++) {
      const op = waiting[i];
      const errand = op.user as Errand;
      if (refused && i === taken) {
        const gone = op.reason === 'bad-buffer' || op.reason === 'out-of-bounds';
        this.#giveUpOn(member, errand, gone ? 'buffer-detached' : 'device-fault');
      } else if (!refused && this.#next(member, errand.failed | errand.tried) >= 0) {
        this.#returnHandle(member, errand);
        this.#route(errand, member);
        moved = true;
      } else waiting[lane.count++] = op;
    }
    return moved;
  }

  #receive(op: Op, member: number): void {
    const errand = op.user as Errand;
    if (op.stream === undefined && WORTH_ANOTHER_TRY.includes(op.reason)) {
      this.#giveUpOn(member, errand, op.reason as Failure);
      return;
    }
    const { job } = errand;
    // Members differ in how small they compress, and room that one of them can fill exactly has to be enough.
    const tight = op.reason === 'out-of-space' && op.privXform?.xform.type === 'compress';
    if (tight && this.#next(member, errand.failed | (1 << member)) >= 0) {
      this.#giveUpOn(member, errand, 'out-of-space');
      return;
    }
    job.finish(op.status, op.consumed, op.produced, op.reason as Failure | undefined);
    job.endOfStream = op.endOfStream;
    if (op.blockBoundary) job.unusedBits = op.stream?.progress.unusedBits ?? 0;
    job.checksum = op.outputChecksum | 0;
    job.checksumHigh = op.outputChecksumHigh | 0;
    this.#returnHandle(member, errand);
    this.#retire(errand);
  }

  #giveUpOn(member: number, errand: Errand, failure: Failure): void {
    this.#returnHandle(member, errand);
    errand.failed |= 1 << member;
    if (errand.lastFailure !== 'out-of-space') errand.lastFailure = failure;
    this.#route(errand, member);
  }

  #returnHandle(member: number, { job, op }: Errand): void {
    if (op.privXform) (job.session as SpreadXform).give(member, op.privXform);
    op.privXform = undefined;
  }

  #retire({ job, op }: Errand): void {
    op.src = undefined;
    op.dst = undefined;
    op.digest = undefined;
    op.stream = undefined;
    this.#finished.push(job);
  }
}

/** The member gets the caller's own buffers. Every driver is done with those once it has returned an op. */
function copyRequest(job: Job, to: Op): void {
  const from = job.op as Op;
  to.src = from.src;
  to.dst = from.dst;
  to.srcOffset = from.srcOffset;
  to.srcLength = job.src.length;
  to.dstOffset = from.dstOffset;
  to.flush = from.flush;
  to.inputChecksum = from.inputChecksum;
  to.inputChecksumHigh = from.inputChecksumHigh;
  to.digest = from.digest;
}
