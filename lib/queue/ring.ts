/**
 * One queue pair in shared memory: a descriptor for each slot, and lanes that carry slot numbers between threads.
 *
 * Stateless ops go on one lane that all workers claim from, or on a slow lane that some workers leave alone. Each worker
 * has a lane for the ops of its streams, and one for completions. A worker can be killed between any two steps, so a
 * descriptor always says who owns it.
 */

import { FAILURES } from '../base/errors.js';
import { type Job, MAX_DIGEST_BYTES } from '../model/job.js';
import { FLUSHES, type Flush, STATUSES } from '../model/status.js';

/** Words in a cache line. Words that different threads write are this far apart. */
export const LINE = 16;
const DESCRIPTOR_WORDS = 2 * LINE;

/** A descriptor's words. `owner` is 0 when idle or done, a ticket while unclaimed, and ~worker when owned. */
export const FIELD = {
  owner: 0,
  session: 1,
  flush: 2,
  flags: 3,
  srcRegion: 4,
  srcStart: 5,
  srcLength: 6,
  dstRegion: 7,
  dstStart: 8,
  dstLength: 9,
  checksum: 10,
  checksumHigh: 11,
  status: 12,
  reason: 13,
  consumed: 14,
  produced: 15,
  unusedBits: 16,
  history: 17,
  faultKind: 18,
  detailBytes: 19,
  digest: 20,
} as const;

export const FLAG = { fresh: 1, checksum: 2, checksumHigh: 4, endOfStream: 8, digest: 16, members: 32 } as const;

const SIGNAL = 0;
const WAITING = 1;
/** How many workers have ever had a lane here, and how many there are now. */
const LANES_USED = 2;
const WORKERS = 3;
const HEAD = 0;
const TAIL = LINE;
/** The tail that a completion lane is about to have. */
const INTENT = LINE + 1;
/** In a worker's lane for streams: whether that worker leaves the slow lane alone. */
const SKIPS_SLOW = LINE + 2;
const CELLS = 2 * LINE;
const TICKET_MASK = 2 ** 28 - 1;
export const NONE = -1;
/** In place of a worker: any that claims from the slow lane. */
export const SLOW = -2;
/** The bytes that each slot has, after the lanes, for a failure's message. Those pages are seldom touched. */
const DETAIL_BYTES = 256;

export interface RingLayout {
  readonly memory: SharedArrayBuffer;
  readonly depth: number;
  /** The most workers that the ring may have. */
  readonly workers: number;
}

/** A lane has cells for twice the depth, as the common lane's head can lag behind ops that are already done. */
function laneCells(depth: number): number {
  return Math.max(LINE, 2 ** Math.ceil(Math.log2(2 * depth)));
}

export class Ring {
  readonly layout: RingLayout;
  readonly words: Int32Array;
  readonly #bytes: Uint8Array;
  readonly #mask: number;
  readonly #laneWords: number;
  readonly #common: number;
  readonly #slow: number;
  #nextLane = 0;
  #slowFirst = false;

  static create(depth: number, workers: number): Ring {
    const words = LINE + depth * DESCRIPTOR_WORDS + (2 + 2 * workers) * (CELLS + laneCells(depth));
    const ring = new Ring({ memory: new SharedArrayBuffer(4 * words + depth * DETAIL_BYTES), depth, workers });
    ring.setWorkers(workers, workers);
    return ring;
  }

  constructor(layout: RingLayout) {
    this.layout = layout;
    this.words = new Int32Array(layout.memory);
    this.#bytes = new Uint8Array(layout.memory);
    this.#mask = (laneCells(layout.depth) - 1) | 0;
    this.#laneWords = CELLS + this.#mask + 1;
    this.#common = this.descriptor(layout.depth);
    this.#slow = this.#common + this.#laneWords;
  }

  /** The workers that share the ops, at least one. */
  get workers(): number {
    return this.words[WORKERS];
  }

  /** Only the first `lanesUsed` lanes are looked at for completions. */
  setWorkers(workers: number, lanesUsed: number): void {
    this.words[WORKERS] = Math.max(workers, 1);
    this.words[LANES_USED] = lanesUsed;
  }

  setSkipsSlow(worker: number, skips: boolean): void {
    Atomics.store(this.words, this.#streamLane(worker) + SKIPS_SLOW, Number(skips));
  }

  /** Changes with each op that the worker completes. */
  completionCount(worker: number): number {
    return Atomics.load(this.words, this.#completionLane(worker) + TAIL);
  }

  /** Where a slot's descriptor starts in `words`. */
  descriptor(slot: number): number {
    return LINE + slot * DESCRIPTOR_WORDS;
  }

  /** Offers a filled descriptor to one worker, or to many if `worker` is `NONE` or `SLOW`. */
  submit(slot: number, worker: number): void {
    const { words } = this;
    const lane = worker === NONE ? this.#common : worker === SLOW ? this.#slow : this.#streamLane(worker);
    const tail = words[lane + TAIL];
    words[lane + CELLS + (tail & this.#mask)] = slot;
    words[this.descriptor(slot) + FIELD.owner] = worker < 0 ? this.#ticket(lane, tail) : ~worker;
    Atomics.store(words, lane + TAIL, (tail + 1) | 0);
  }

  /** The next op of one of this worker's streams, or `NONE`. */
  takeOwn(worker: number): number {
    return this.#shift(this.#streamLane(worker));
  }

  /** The next stateless op, or `NONE`. The two lanes take turns while both have ops. */
  claim(worker: number): number {
    if (this.#slowBacklog(worker) <= 0) return this.#claimFrom(this.#common, worker);
    this.#slowFirst = !this.#slowFirst;
    const slot = this.#claimFrom(this.#slowFirst ? this.#slow : this.#common, worker);
    return slot !== NONE ? slot : this.#claimFrom(this.#slowFirst ? this.#common : this.#slow, worker);
  }

  /** One swap both claims an op and names its owner, so a death cannot lose it. */
  #claimFrom(lane: number, worker: number): number {
    const { words } = this;
    for (;;) {
      const head = Atomics.load(words, lane + HEAD);
      if (head === Atomics.load(words, lane + TAIL)) return NONE;
      const slot = words[lane + CELLS + (head & this.#mask)];
      const ticket = this.#ticket(lane, head);
      const won = Atomics.compareExchange(words, this.descriptor(slot) + FIELD.owner, ticket, ~worker) === ticket;
      Atomics.compareExchange(words, lane + HEAD, head, (head + 1) | 0);
      if (won) return slot;
    }
  }

  /** How many ops this worker could take now. */
  backlog(worker: number): number {
    return this.#length(this.#common) + this.#slowBacklog(worker) + this.#length(this.#streamLane(worker));
  }

  /** Fills `job` with what the descriptor asks for, and returns its flush. */
  readRequest(slot: number, job: Job): Flush {
    const { words } = this;
    const at = this.descriptor(slot);
    const flags = words[at + FIELD.flags];
    job.inputChecksum = flags & FLAG.checksum ? words[at + FIELD.checksum] : undefined;
    job.inputChecksumHigh = flags & FLAG.checksumHigh ? words[at + FIELD.checksumHigh] : undefined;
    job.historyLength = words[at + FIELD.history];
    job.readsMembers = (flags & FLAG.members) !== 0;
    return FLUSHES[words[at + FIELD.flush]];
  }

  /** Publishes `job`'s result as that of `slot`. */
  complete(slot: number, worker: number, job: Job): void {
    const { words } = this;
    const at = this.descriptor(slot);
    words[at + FIELD.status] = STATUSES.indexOf(job.status);
    words[at + FIELD.reason] = job.reason === undefined ? NONE : FAILURES.indexOf(job.reason);
    words[at + FIELD.consumed] = job.consumed;
    words[at + FIELD.produced] = job.produced;
    words[at + FIELD.unusedBits] = job.unusedBits;
    words[at + FIELD.faultKind] = job.faultKind;
    words[at + FIELD.detailBytes] = job.detail === undefined ? 0 : this.#detailOf(slot).write(job.detail);
    words[at + FIELD.checksum] = job.checksum;
    words[at + FIELD.checksumHigh] = job.checksumHigh;
    words[at + FIELD.flags] = (job.endOfStream ? FLAG.endOfStream : 0) | (job.hasDigest ? FLAG.digest : 0);
    if (job.hasDigest) this.#bytes.set(job.digest, 4 * (at + FIELD.digest));
    const lane = this.#completionLane(worker);
    const tail = words[lane + TAIL];
    words[lane + CELLS + (tail & this.#mask)] = slot;
    words[lane + INTENT] = (tail + 1) | 0;
    this.#publish(lane);
  }

  /** The next completed slot, or `NONE`. */
  takeCompleted(): number {
    const workers = this.words[LANES_USED];
    for (let tried = 0; tried < workers; tried++) {
      const slot = this.#shift(this.#completionLane(this.#nextLane));
      if (++this.#nextLane >= workers) this.#nextLane = 0;
      if (slot !== NONE) return slot;
    }
    return NONE;
  }

  readResult(slot: number, job: Job): void {
    const { words } = this;
    const at = this.descriptor(slot);
    const reason = words[at + FIELD.reason];
    const flags = words[at + FIELD.flags];
    const status = STATUSES[words[at + FIELD.status]];
    job.finish(
      status,
      words[at + FIELD.consumed],
      words[at + FIELD.produced],
      reason < 0 ? undefined : FAILURES[reason],
    );
    job.unusedBits = words[at + FIELD.unusedBits];
    job.faultKind = words[at + FIELD.faultKind];
    const detailBytes = words[at + FIELD.detailBytes];
    if (detailBytes > 0) job.detail = this.#detailOf(slot).toString('utf8', 0, detailBytes);
    job.checksum = words[at + FIELD.checksum];
    job.checksumHigh = words[at + FIELD.checksumHigh];
    job.endOfStream = (flags & FLAG.endOfStream) !== 0;
    job.hasDigest = (flags & FLAG.digest) !== 0;
    if (job.hasDigest)
      for (let i = 0; i < MAX_DIGEST_BYTES; i++) job.digest[i] = this.#bytes[4 * (at + FIELD.digest) + i];
  }

  /** Acts for a dead worker: finishes the step it was in, and completes all that it owned with `failure`. */
  abandon(worker: number, failure: Job): void {
    const lane = this.#completionLane(worker);
    if (this.words[lane + INTENT] !== this.words[lane + TAIL]) this.#publish(lane);
    while (this.takeOwn(worker) !== NONE);
    for (let slot = 0; slot < this.layout.depth; slot++) {
      const owner = Atomics.load(this.words, this.descriptor(slot) + FIELD.owner);
      if (owner === ~worker) this.complete(slot, worker, failure);
    }
    this.signal();
  }

  /** Wakes whoever waits for completions. */
  signal(): void {
    if (Atomics.load(this.words, WAITING) === 0) return;
    Atomics.store(this.words, WAITING, 0);
    Atomics.add(this.words, SIGNAL, 1);
    Atomics.notify(this.words, SIGNAL);
  }

  waitForCompletion(timeoutMs: number): void {
    const seen = this.#announceWait();
    if (!this.hasCompleted()) Atomics.wait(this.words, SIGNAL, seen, timeoutMs);
  }

  async completion(): Promise<void> {
    const seen = this.#announceWait();
    if (!this.hasCompleted()) await Atomics.waitAsync(this.words, SIGNAL, seen).value;
  }

  /** Says that a thread will wait. Called before the last look at the lanes, so a completion is seen or signalled. */
  #announceWait(): number {
    const seen = Atomics.load(this.words, SIGNAL);
    Atomics.store(this.words, WAITING, 1);
    return seen;
  }

  /** Whether every op that was submitted has been published. */
  isIdle(): boolean {
    const { words, layout } = this;
    for (let slot = 0; slot < layout.depth; slot++)
      if (Atomics.load(words, this.descriptor(slot) + FIELD.owner) !== 0) return false;
    for (let worker = 0; worker < words[LANES_USED]; worker++) {
      const lane = this.#completionLane(worker);
      if (Atomics.load(words, lane + INTENT) !== Atomics.load(words, lane + TAIL)) return false;
    }
    return true;
  }

  hasCompleted(): boolean {
    for (let worker = 0; worker < this.words[LANES_USED]; worker++) {
      if (this.#length(this.#completionLane(worker)) > 0) return true;
    }
    return false;
  }

  #detailOf(slot: number): Buffer {
    const { memory } = this.layout;
    return Buffer.from(memory, memory.byteLength - (slot + 1) * DETAIL_BYTES, DETAIL_BYTES);
  }

  #publish(lane: number): void {
    const { words } = this;
    const slot = words[lane + CELLS + (words[lane + TAIL] & this.#mask)];
    words[this.descriptor(slot) + FIELD.owner] = 0;
    Atomics.store(words, lane + TAIL, words[lane + INTENT]);
  }

  /** Takes the next slot from a lane that has only one reader, or gives `NONE`. */
  #shift(lane: number): number {
    const { words } = this;
    const head = words[lane + HEAD];
    if (head === Atomics.load(words, lane + TAIL)) return NONE;
    const slot = words[lane + CELLS + (head & this.#mask)];
    words[lane + HEAD] = (head + 1) | 0;
    return slot;
  }

  /** Positive, and different for the same place in the two lanes that are claimed from. */
  #ticket(lane: number, place: number): number {
    return 2 * (place & TICKET_MASK) + (lane === this.#slow ? 2 : 1);
  }

  #slowBacklog(worker: number): number {
    const length = this.#length(this.#slow);
    return length === 0 || Atomics.load(this.words, this.#streamLane(worker) + SKIPS_SLOW) === 1 ? 0 : length;
  }

  #length(lane: number): number {
    const head = Atomics.load(this.words, lane + HEAD);
    return (Atomics.load(this.words, lane + TAIL) - head) | 0;
  }

  #streamLane(worker: number): number {
    return this.#common + (2 + 2 * worker) * this.#laneWords;
  }

  #completionLane(worker: number): number {
    return this.#common + (3 + 2 * worker) * this.#laneWords;
  }
}
