/**
 * Where work runs: now on this thread, later on this thread, or on a worker; and how many workers there are.
 *
 * Nothing else decides that, and nothing decided here changes any bytes. Costs are estimates in microseconds.
 */

import { createRequire } from 'node:module';
import { totalmem } from 'node:os';
import { isMainThread, workerData } from 'node:worker_threads';
import { freeAddressSpace } from '../../platform/address-space.js';
import { usefulThreads } from '../../platform/affinity.js';
import { now, onNextTurn } from '../../platform/event-loop.js';
import type { StreamKind } from '../../soft/workers/pool.js';
import type { Plan } from './plan.js';

/** How long calls and streams may keep this thread before timers and I/O get a turn. */
const SLICE_MS = 3;
/** Under this cost, handing an op to a worker takes as long as running it. */
const MIN_OFFLOAD_COST = 5;
/** Ops up to this cost are short: this thread takes a share of them, even if there are workers. */
const MAX_SHORT_COST = 300;
/** The most that one op may cost on this thread. */
const MAX_INLINE_COST = 1700;
/** A stream of messages that cost less than this is never worth a worker. */
const MIN_PINNED_COST = 12;
/** What a worker is given at a time: enough to keep it busy, and so little that a later op is not kept long. */
const WORKER_BACKLOG = { ops: 2, cost: 400 };
/** Workers that each have this much to do may be a long time about it. */
const TIED_UP_COST = 8000;
/**
 * A worker takes about this long to start, so the first is added once ops have waited as long. Later ones come sooner.
 */
const START_MS = 60;
const NEXT_START_MS = 20;
/** Time in which no op waits is taken off the time waited, at this rate. */
const RELIEF = 0.25;
/** Two streams that did long work within this time are taken to be running side by side. */
const CONCURRENT_MS = 50;
/** Workers may have a quarter of the memory, and each takes about 16 MB. */
const MEMORY_PER_WORKER = 64 << 20;
/** A worker with no room for WebAssembly would write other bytes than this thread does. */
const ADDRESS_SPACE_PER_WORKER = 12 * 2 ** 30;
/** Each worker prepares a dictionary again, which pays only for one that has been used this often. */
const MIN_DICTIONARY_USES = 8;
/** The most that is copied to or from a worker for one op, if the work can be cut smaller. */
const MAX_STAGED_BYTES = 4 << 20;

/**
 * Where an op may run. A stream's ops are `inline` or `pinned`, by where its state is. `short` and `long` ones run on
 * either side, `slow` ones on this thread only if the workers are held by far longer ops, and `slowest` ones only if no
 * worker can be had.
 */
export const PLACES = ['inline', 'short', 'long', 'slow', 'slowest', 'pinned'] as const;
export type Place = (typeof PLACES)[number];

/** Where a new stream should keep its state: here, or on a worker, by the kind of its ops. */
export type StreamPlace = 'inline' | 'steps' | StreamKind;

/** What the workers have, and what waits for them. */
export interface Load {
  /** Workers that can take an op now. */
  running: number;
  isGrowing: boolean;
  /** Whether there may be no more workers, although they leave a CPU to this thread. */
  leavesCpu: boolean;
  ops: number;
  cost: number;
  /** The part of `ops` and `cost` that is `slowest`. */
  slowestOps: number;
  slowestCost: number;
  waitingShortCost: number;
}

export function costOf(plan: Plan, inputBytes: number, room: number): number {
  if (plan.compresses) return 2 + 0.012 * inputBytes * plan.slowness;
  // A small room is often a guess, and far more than the output.
  return 2 + 0.004 * inputBytes + 0.0008 * (room > 256 << 10 ? room : Math.min(room, 4 * inputBytes));
}

export function placeOf(plan: Plan, cost: number): Place {
  if (cost > MAX_INLINE_COST) return cost > TIED_UP_COST ? 'slowest' : 'slow';
  if (cost < MIN_OFFLOAD_COST || (plan.xform.dictionary && plan.uses < MIN_DICTIONARY_USES)) return 'inline';
  return cost <= MAX_SHORT_COST ? 'short' : 'long';
}

let sliceStart: number | undefined;
let wasLoopFull = false;

function endSlice(): void {
  wasLoopFull = now() - (sliceStart as number) >= SLICE_MS;
  sliceStart = undefined;
}

/** Whether this turn of the event loop still has time for work. The first call in a turn starts the slice. */
export function hasTimeLeft(): boolean {
  if (sliceStart !== undefined) return now() - sliceStart < SLICE_MS;
  // The end is arranged first, since a slice that a stack overflow left without one would stop all later work.
  const start = now();
  onNextTurn(endSlice);
  sliceStart = start;
  return true;
}

/**
 * Whether an op runs at once. It `hasCompany` if other ops could run beside it: its caller's next, or other callers'.
 */
export function runsNow(place: Place, hasCompany: boolean, running: number): boolean {
  if (place === 'slow' || place === 'slowest' || place === 'pinned' || !hasTimeLeft()) return false;
  return place === 'inline' || !(hasCompany || (place === 'long' && wasLoopFull && running > 0));
}

const isTiedUp = ({ running, cost }: Load): boolean => cost > TIED_UP_COST * running;

/** Whether the workers have more to do than a backlog of `slow` ops could give them. */
const areWorkersHeld = ({ running, cost }: Load): boolean => cost > 2 * WORKER_BACKLOG.ops * TIED_UP_COST * running;

function isFullBacklog(running: number, ops: number, cost: number): boolean {
  const workers = Math.max(running, 1);
  return ops >= WORKER_BACKLOG.ops * workers && cost >= WORKER_BACKLOG.cost * workers;
}

const areWorkersFull = ({ running, ops, cost }: Load): boolean => isFullBacklog(running, ops, cost);

/** Whether the next waiting op of this place goes to the workers. */
export function workersTake(place: Place, load: Load): boolean {
  // The slowest ops keep away from the workers that hold messages, so a stream's op is not held back for them.
  if (place === 'pinned') return !isFullBacklog(load.running, load.ops - load.slowestOps, load.cost - load.slowestCost);
  if (place === 'inline' || areWorkersFull(load)) return false;
  if (place === 'slow' && load.running > 0) return !areWorkersHeld(load);
  if (place === 'slow' || place === 'slowest') return load.running > 0 || load.isGrowing;
  if (load.running === 0 || isTiedUp(load)) return false;
  // This thread keeps a share of the short ops, but a smaller one than a worker's, as it has their callers to run too.
  return place === 'long' || load.cost < 2 * load.running * load.waitingShortCost || !hasTimeLeft();
}

/** Whether this thread runs the next waiting op of this place, now that the workers have taken theirs. */
export function inlineTakes(place: Place, load: Load): boolean {
  if (place === 'pinned') return false;
  if (place === 'slow' && load.running > 0) return areWorkersHeld(load);
  if (place === 'slow' || place === 'slowest') return load.running === 0 && !load.isGrowing;
  return place !== 'long' || load.running === 0 || load.isGrowing || load.leavesCpu || isTiedUp(load);
}

/** A burst on this thread ends once it costs this much. The workers have to be given more before they run out. */
export function burstCost({ running }: Load): number {
  return running > 0 ? WORKER_BACKLOG.cost / 8 : WORKER_BACKLOG.cost;
}

/**
 * Whether an op that Node's own threads could do is better left to them. A worker cannot put a long op aside, so it would
 * keep the streams on that worker waiting.
 */
export function prefersNodesThreads(place: Place, mayHaveWorkers: boolean, pinnedStreams: number): boolean {
  return place === 'slowest' ? !mayHaveWorkers || pinnedStreams > 0 : place === 'slow' && !mayHaveWorkers;
}

/** Whether a stream with ops of this cost could have been on a worker. */
export const isWorthPinning = (cost: number): boolean => cost >= MIN_PINNED_COST;

/** Whether the ops left waiting are a sign of too few workers. Streams' ops count only while there is no worker. */
export function wantsWorker(longCost: number, streamCost: number, load: Load): boolean {
  if (load.isGrowing) return false;
  if (load.running === 0) return longCost + load.waitingShortCost > 0 || streamCost > 1000 * SLICE_MS;
  return longCost + load.waitingShortCost > 0 && (areWorkersFull(load) || isTiedUp(load));
}

/** Whether work that could be cut into steps is better done as one op. */
export function takesWhole(cost: number, bytes: number, running: number): boolean {
  return cost <= MAX_INLINE_COST || (running > 0 && bytes <= MAX_STAGED_BYTES);
}

/**
 * How many ops one caller, or all callers together beyond one each, may have under way. Some then wait, which adds a
 * worker.
 */
export function readAheadFor(workers: number): number {
  return WORKER_BACKLOG.ops * workers + 2;
}

let lastLongWork = { caller: 0, at: Number.NEGATIVE_INFINITY };

/** Notes a stream's step, and says whether another stream is doing long work too. */
export function isContended(caller: number, cost: number): boolean {
  if (cost < 8 * MIN_OFFLOAD_COST) return false;
  const last = lastLongWork;
  lastLongWork = { caller, at: now() };
  return last.caller !== caller && lastLongWork.at - last.at < CONCURRENT_MS;
}

/** Whether a new stream keeps its state on a worker. A lone stream gains nothing there, as its steps run in turn. */
export function pinsStream(stepCost: number, knownCost: number, contended: boolean, running: number): boolean {
  return stepCost > MAX_INLINE_COST || (contended && (running > 0 || knownCost > 1000 * START_MS));
}

/** Whether a stream of flushed messages goes to a worker, which pays only while the event loop is overloaded. */
export function pinsMessages(cost: number, load: Load): boolean {
  return load.running > 0 && !areWorkersHeld(load) && isWorthPinning(cost) && !hasTimeLeft();
}

/** How many workers may hold streams of messages. The others are for the slowest ops, which would delay messages. */
export const workersForMessages = (limit: number): number => Math.ceil(limit / 2);

/** How long ops have lately been waiting for want of a worker. */
export class Pressure {
  #ms = 0;
  #notedAt = 0;
  #wasWaiting = false;
  /** The cost of the ops that have ended since the last note. */
  endedCost = 0;

  /** Notes whether ops wait from now until the next note. True once another worker would pay for its start. */
  note(isWaiting: boolean, running = 0): boolean {
    const endedMs = this.endedCost / 1000;
    this.endedCost = 0;
    if (!isWaiting && !this.#wasWaiting) return false;
    const elapsed = now() - this.#notedAt;
    // A long gap may be the program's own work. With no worker yet, so may any time beyond what the ops should take.
    const waitedMs = Math.min(elapsed, running > 0 ? 2 * SLICE_MS : endedMs);
    this.#ms = this.#wasWaiting ? this.#ms + waitedMs : Math.max(this.#ms - RELIEF * elapsed, 0);
    this.#notedAt += elapsed;
    this.#wasWaiting = isWaiting;
    if (!isWaiting || this.#ms < (running > 0 ? NEXT_START_MS : START_MS)) return false;
    this.#ms = 0;
    return true;
  }
}

/** A process of a cluster, or a thread of the user's, is one of many that share the CPUs. */
function isOneOfMany(): boolean {
  if (!isMainThread) return true;
  return process.send !== undefined && createRequire(process.execPath)('node:cluster').isWorker;
}

/** The most workers that this thread may have. `thisThreadWorks` if it takes a share of the ops, and so a CPU. */
export function workerLimit(configured: number | undefined, thisThreadWorks: boolean): number {
  if (configured === 0 || workerData?.isCompressdevWorker === true) return 0;
  const memory = Math.min(process.constrainedMemory?.() || Number.POSITIVE_INFINITY, totalmem());
  const cpus = usefulThreads(undefined) - Number(thisThreadWorks);
  return Math.min(configured ?? (isOneOfMany() ? 1 : cpus), cpus, Math.floor(memory / MEMORY_PER_WORKER));
}

export function leavesCpu(limit: number): boolean {
  return limit < usefulThreads(undefined);
}

export function hasRoomForWorker(): boolean {
  return freeAddressSpace() >= 2 * ADDRESS_SPACE_PER_WORKER;
}
