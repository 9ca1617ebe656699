/** The executor for `workers=N`: jobs become descriptors in a ring, with outside memory staged on the way. */

import { touchOn } from '../../device/affinity.js';
import type { DriverQueue } from '../../device/driver.js';
import type { SharedQueue } from '../../handoff/sender.js';
import { FLUSHES } from '../../memory/op.js';
import { Span } from '../../memory/region.js';
import type { Block } from '../../memory/staging.js';
import type { Job } from '../../queue/job.js';
import { JobFifo } from '../../queue/job-fifo.js';
import { flushOfSlice, hasNextSlice, nextSlice } from '../session.js';
import type { WorkerPool } from './pool.js';
import { FIELD, FLAG, NONE, Ring } from './ring.js';
import type { WorkerSession } from './session.js';
import { Ticker } from './ticker.js';

/** How long a wait lasts before it looks for dead workers, and for completions whose signal is being held back. */
const TICK_MS = 25;
const EMPTY_POLLS_PER_HEALTH_CHECK = 256;

/** A job in the ring. */
class Flight {
  readonly job: Job;
  src: Block | undefined;
  dst: Block | undefined;
  /** By the slices that have already run. */
  consumed = 0;
  produced = 0;

  constructor(job: Job) {
    this.job = job;
  }
}

export class WorkerQueue implements DriverQueue {
  readonly #pool: WorkerPool;
  readonly #ring: Ring;
  readonly #ringId: number;
  readonly #flights: Flight[] = [];
  /** Jobs that failed before they reached the ring. */
  readonly #failed: JobFifo;
  readonly #span = new Span();
  #emptyPolls = 0;
  readonly #ticker = new Ticker(TICK_MS, () => this.#ring.signal());

  constructor(pool: WorkerPool, depth: number) {
    this.#pool = pool;
    this.#ring = Ring.create(depth, pool.size);
    touchOn(pool.socketId(), new Uint8Array(this.#ring.layout.memory));
    this.#ringId = pool.addRing(this.#ring);
    this.#failed = new JobFifo(depth);
  }

  enqueue(jobs: readonly Job[], count: number): number {
    this.#pool.start();
    for (let i = 0; i < count; i++) {
      const job = jobs[i];
      this.#flights[job.slot] ??= new Flight(job);
      const flight = this.#flights[job.slot];
      flight.consumed = 0;
      flight.produced = 0;
      if (!this.#submit(flight)) this.#failed.push(job);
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
      const flight = this.#flights[slot];
      if (this.#land(flight)) out[count++] = flight.job;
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
    const land = (slot: number): Job => {
      this.#land(this.#flights[slot]);
      return this.#flights[slot].job;
    };
    return { ring: this.#ring, land, checkHealth: () => this.#pool.checkHealth(), unshare() {} };
  }

  close(): void {
    this.#ring.signal();
    this.#pool.removeRing(this.#ringId);
  }

  /** Sends the job, or its next slice. False if it has failed instead. */
  #submit(flight: Flight): boolean {
    const { job } = flight;
    const session = job.session as WorkerSession;
    const { words } = this.#ring;
    const at = this.#ring.descriptor(job.slot);
    if (session.id === 0) this.#pool.addSession(session);
    try {
      if (!this.#placeSource(flight, at)) return this.#abort(flight, 'buffer-detached');
      this.#placeRoom(flight, at);
    } catch {
      return this.#abort(flight, 'out-of-memory');
    }
    const last = flight.consumed + words[at + FIELD.srcLength] === job.src.length;
    words[at + FIELD.session] = session.id;
    words[at + FIELD.flush] = FLUSHES.indexOf(flushOfSlice(job, last));
    words[at + FIELD.checksum] = job.inputChecksum ?? 0;
    words[at + FIELD.checksumHigh] = job.inputChecksumHigh ?? 0;
    words[at + FIELD.flags] =
      (session.fresh ? FLAG.fresh : 0) |
      (job.inputChecksum === undefined ? 0 : FLAG.checksum) |
      (job.inputChecksumHigh === undefined ? 0 : FLAG.checksumHigh);
    this.#ring.submit(job.slot, session.home);
    if (session.stateful) this.#pool.wake(session.home);
    return true;
  }

  #placeSource(flight: Flight, at: number): boolean {
    const { src } = flight.job;
    let span = src.span;
    if (!src.inSharedMemory) {
      const length = nextSlice(flight.job, flight.consumed);
      flight.src ??= this.#pool.staging.take(length);
      span = this.#span.point(flight.src.region, flight.src.start, flight.src.start + length);
      if (!src.gather(span, flight.consumed)) return false;
    }
    this.#describe(at + FIELD.srcRegion, span, 0);
    return true;
  }

  #placeRoom(flight: Flight, at: number): void {
    const { dst } = flight.job;
    let span = dst.span;
    if (!dst.inSharedMemory) {
      flight.dst ??= this.#pool.staging.take(dst.length);
      span = this.#span.point(flight.dst.region, flight.dst.start, flight.dst.start + dst.length);
    }
    this.#describe(at + FIELD.dstRegion, span, flight.produced);
  }

  /** Writes a region, a start and a length. */
  #describe(at: number, span: Span, skip: number): void {
    const { words } = this.#ring;
    words[at] = this.#pool.share(span.region);
    words[at + 1] = span.start + skip;
    words[at + 2] = span.length - skip;
  }

  /** Takes in a completion. False if the job has gone back for another slice. */
  #land(flight: Flight): boolean {
    const { job, dst } = flight;
    const session = job.session as WorkerSession;
    this.#ring.readResult(job.slot, job);
    flight.consumed = job.consumed += flight.consumed;
    flight.produced = job.produced += flight.produced;
    if (session.stateful) {
      session.fresh = false;
      if (flight.src !== undefined && hasNextSlice(job)) {
        this.#pool.start();
        return !this.#submit(flight);
      }
      const wroteFinal = session.xform.type === 'compress' && job.flush === 'final';
      session.fresh = job.status === 'success' && (wroteFinal || job.endOfStream);
    }
    if (dst !== undefined) {
      const output = this.#span.point(dst.region, dst.start, dst.start + job.produced);
      if (!job.dst.scatter(output, job.produced)) job.fail('buffer-detached');
    }
    this.#unstage(flight);
    return true;
  }

  #abort(flight: Flight, reason: 'buffer-detached' | 'out-of-memory'): false {
    flight.job.fail(reason);
    this.#unstage(flight);
    return false;
  }

  #unstage(flight: Flight): void {
    if (flight.src !== undefined) this.#pool.staging.give(flight.src);
    if (flight.dst !== undefined) this.#pool.staging.give(flight.dst);
    flight.src = undefined;
    flight.dst = undefined;
    this.#span.clear();
  }
}
