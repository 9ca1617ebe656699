/** The executor for `workers=N`: jobs become descriptors in a ring, with outside memory staged on the way. */

import { Span } from '../../memory/region.js';
import type { Block } from '../../memory/staging.js';
import type { Job } from '../../model/job.js';
import { FLUSHES } from '../../model/status.js';
import { Ticker } from '../../platform/ticker.js';
import { JobFifo } from '../../queue/job-fifo.js';
import { FIELD, FLAG, NONE, Ring, SLOW } from '../../queue/ring.js';
import type { ShareableQueue, SharedQueue } from '../../queue/shared-queue.js';
import { flushOfSlice, hasNextSlice, nextSlice } from '../session.js';
import type { WorkerPool } from './pool.js';
import type { WorkerSession } from './session.js';

/** How long a wait lasts before it looks for dead workers, and for completions whose signal is being held back. */
const TICK_MS = 25;
const EMPTY_POLLS_PER_HEALTH_CHECK = 256;

/** A job in the ring. */
class InflightJob {
  readonly job: Job;
  src: Block | undefined;
  dst: Block | undefined;
  /** The input consumed and the output produced by the slices that have already run. */
  consumed = 0;
  produced = 0;

  constructor(job: Job) {
    this.job = job;
  }
}

export class WorkerQueue implements ShareableQueue {
  readonly #pool: WorkerPool;
  readonly #ring: Ring;
  readonly #ringId: number;
  readonly #inflightJobs: InflightJob[] = [];
  /** Jobs that failed before they reached the ring. */
  readonly #failed: JobFifo;
  readonly #span = new Span();
  #emptyPolls = 0;
  readonly #ticker = new Ticker(TICK_MS, () => {
    this.#pool.checkHealth();
    this.#ring.signal();
  });

  constructor(pool: WorkerPool, depth: number) {
    this.#pool = pool;
    this.#ring = Ring.create(depth, pool.size);
    pool.touch(new Uint8Array(this.#ring.layout.memory));
    this.#ringId = pool.addRing(this.#ring);
    this.#failed = new JobFifo(depth);
  }

  enqueue(jobs: readonly Job[], count: number): number {
    this.#pool.start();
    for (let i = 0; i < count; i++) {
      const job = jobs[i];
      this.#inflightJobs[job.slot] ??= new InflightJob(job);
      const inflight = this.#inflightJobs[job.slot];
      inflight.consumed = 0;
      inflight.produced = 0;
      if (!this.#submit(inflight)) this.#failed.push(job);
      // The first op goes ahead, so that a worker is busy while the rest are staged.
      if (i === 0 && count > 1) this.#pool.wakeAny(1);
    }
    this.#pool.wakeAny(count);
    return count;
  }

  dequeue(out: Job[], max: number): number {
    let count = this.#failed.drain(out, max);
    while (count < max) {
      const slot = this.#ring.takeCompleted();
      if (slot === NONE) break;
      const inflight = this.#inflightJobs[slot];
      if (this.#collect(inflight)) out[count++] = inflight.job;
    }
    if (count > 0) this.#emptyPolls = 0;
    else if (++this.#emptyPolls % EMPTY_POLLS_PER_HEALTH_CHECK === 0) this.#pool.checkHealth();
    return count;
  }

  wait(timeoutMs: number): void {
    this.#ring.waitForCompletion(Math.min(timeoutMs, TICK_MS));
    if (this.#emptyPolls > 2) this.#pool.checkHealth();
  }

  ready(): Promise<void> {
    return this.#ticker.during(this.#ring.completion());
  }

  /** Ops that are handed off lie in shared memory, so each is one descriptor and needs no copying. */
  share(): SharedQueue {
    const collect = (slot: number): Job => {
      this.#collect(this.#inflightJobs[slot]);
      return this.#inflightJobs[slot].job;
    };
    return { ring: this.#ring, collect, checkHealth: () => this.#pool.checkHealth(), unshare() {} };
  }

  close(): void {
    this.#ring.signal();
    this.#pool.removeRing(this.#ringId);
  }

  /** Sends the job, or its next slice. False if it has failed instead. */
  #submit(inflight: InflightJob): boolean {
    const { job } = inflight;
    const session = job.session as WorkerSession;
    const { words } = this.#ring;
    const at = this.#ring.descriptor(job.slot);
    if (session.id === 0) this.#pool.addSession(session);
    if (session.stateful) this.#pool.start(session.worker);
    try {
      if (!this.#placeSource(inflight, at)) return this.#abort(inflight, 'buffer-detached');
      this.#placeRoom(inflight, at);
    } catch {
      return this.#abort(inflight, 'out-of-memory');
    }
    const last = inflight.consumed + words[at + FIELD.srcLength] === job.src.length;
    words[at + FIELD.session] = session.id;
    words[at + FIELD.flush] = FLUSHES.indexOf(flushOfSlice(job, last));
    words[at + FIELD.history] = job.historyLength;
    words[at + FIELD.checksum] = job.inputChecksum ?? 0;
    words[at + FIELD.checksumHigh] = job.inputChecksumHigh ?? 0;
    words[at + FIELD.flags] =
      (session.fresh ? FLAG.fresh : 0) |
      (job.readsMembers ? FLAG.members : 0) |
      (job.inputChecksum === undefined ? 0 : FLAG.checksum) |
      (job.inputChecksumHigh === undefined ? 0 : FLAG.checksumHigh);
    this.#ring.submit(job.slot, job.isSlow ? SLOW : session.worker);
    if (session.stateful) this.#pool.wake(session.worker);
    // The first worker that is asleep may be one that leaves slow ops alone.
    else if (job.isSlow) this.#pool.wakeAny(this.#pool.size);
    return true;
  }

  #placeSource(inflight: InflightJob, at: number): boolean {
    const { src } = inflight.job;
    let span = src.span;
    if (!src.inSharedMemory) {
      const length = nextSlice(inflight.job, inflight.consumed);
      inflight.src ??= this.#pool.staging.take(length);
      span = this.#span.point(inflight.src.region, inflight.src.start, inflight.src.start + length);
      if (!src.gather(span, inflight.consumed)) return false;
    }
    this.#describe(at + FIELD.srcRegion, span, 0);
    return true;
  }

  #placeRoom(inflight: InflightJob, at: number): void {
    const { dst } = inflight.job;
    let span = dst.span;
    if (!dst.inSharedMemory) {
      inflight.dst ??= this.#pool.staging.take(dst.length);
      span = this.#span.point(inflight.dst.region, inflight.dst.start, inflight.dst.start + dst.length);
    }
    this.#describe(at + FIELD.dstRegion, span, inflight.produced);
  }

  /** Writes a span into a descriptor, as a region, a start and a length. */
  #describe(at: number, span: Span, skip: number): void {
    const { words } = this.#ring;
    words[at] = this.#pool.share(span.region);
    words[at + 1] = span.start + skip;
    words[at + 2] = span.length - skip;
  }

  /** Takes in a completion. False if the job has gone back for another slice. */
  #collect(inflight: InflightJob): boolean {
    const { job, dst } = inflight;
    const session = job.session as WorkerSession;
    this.#ring.readResult(job.slot, job);
    inflight.consumed = job.consumed += inflight.consumed;
    inflight.produced = job.produced += inflight.produced;
    if (session.stateful) {
      session.fresh = false;
      if (inflight.src !== undefined && hasNextSlice(job)) {
        this.#pool.start();
        return !this.#submit(inflight);
      }
      const wroteFinal = session.xform.type === 'compress' && job.flush === 'final';
      session.fresh = job.status === 'success' && (wroteFinal || job.endOfStream);
    }
    if (dst !== undefined) {
      const output = this.#span.point(dst.region, dst.start, dst.start + job.produced);
      if (!job.dst.scatter(output, job.produced)) job.fail('buffer-detached');
    }
    this.#unstage(inflight);
    return true;
  }

  #abort(inflight: InflightJob, reason: 'buffer-detached' | 'out-of-memory'): false {
    inflight.job.fail(reason);
    this.#unstage(inflight);
    return false;
  }

  #unstage(inflight: InflightJob): void {
    if (inflight.src !== undefined) this.#pool.staging.give(inflight.src);
    if (inflight.dst !== undefined) this.#pool.staging.give(inflight.dst);
    inflight.src = undefined;
    inflight.dst = undefined;
    this.#span.clear();
  }
}
