/**
 * Runs requests where the policy says. One that runs now goes straight to the inline queue pair. The others wait, and
 * each turn gives some to the workers, runs a burst of the rest, and wakes the callers of those that are done.
 */

import { CompressdevError, messageOf } from '../../base/errors.js';
import type { Device } from '../../device/device.js';
import type { Algorithm, Feature } from '../../model/capability.js';
import type { Session } from '../../model/session.js';
import type { Stream } from '../../model/stream.js';
import { isAboutToExit, onNextTurn, outsideCallers } from '../../platform/event-loop.js';
import type { StreamKind } from '../../soft/workers/pool.js';
import { NO_BYTES } from './buffers.js';
import { Channel } from './channel.js';
import type { Plan } from './plan.js';
import * as policy from './policy.js';
import type { Caller, OpenStream, Request } from './request.js';
import { noteFallback, noteRedone } from './stats.js';
import { WaitingRequests } from './waiting.js';

/** Workers that come and go, as the dispatcher sees them. */
export interface Workers {
  readonly running: number;
  readonly isGrowing: boolean;
  readonly leavesCpu: boolean;
  /** Whether the limit allows any workers. */
  readonly areAllowed: boolean;
  /** The streams that workers hold, and the workers that hold none. */
  readonly streams: number;
  readonly withoutStreams: number;
  /** Says what a new stream is for, before its first op gives it a worker. */
  markStream(stream: Stream, kind: StreamKind): void;
  /** Starts one more worker if the limit allows. `thisThreadWorks` if this thread takes a share of the ops. */
  grow(thisThreadWorks: boolean): void;
  /** The device whose ops the workers run. */
  open(): Device;
}

const resolved = Promise.resolve();
const anyPlace = (): boolean => true;

export class Dispatcher {
  /** The device that judges the options of every call, wherever its ops then run. */
  readonly device: Device;
  /** Gives the dispatcher that is to be tried first for a stateless op that compresses, if any. */
  preferredFor: (plan: Plan) => Dispatcher | undefined = () => undefined;
  /** Ops that callers have under way beyond one each. */
  readAhead = 0;
  readonly #home: Channel;
  readonly #inline: Channel | undefined;
  #remote: Channel | undefined;
  readonly #workers: Workers | undefined;
  readonly #backup: Dispatcher | undefined;
  readonly #waiting = new WaitingRequests();
  readonly #pressure = new policy.Pressure();
  readonly #load: policy.Load = {
    running: 0,
    isGrowing: false,
    leavesCpu: false,
    ops: 0,
    cost: 0,
    slowestOps: 0,
    slowestCost: 0,
    waitingShortCost: 0,
  };
  #toWake: Caller[] = [];
  /** The request whose caller is in this dispatcher now, and needs no waking. */
  #awaited: Request | undefined;
  #isScheduled = false;
  #isResuming = false;
  #isWatching = false;
  /** Whether an op has run at once since the last turn. If so, the next op's caller has not waited for that result. */
  #hasRunNow = false;
  #isClosing = false;

  /** `workers` are beside an inline device. `backup` does the ops that the device cannot, or fails. */
  constructor(device: Device, workers?: Workers, backup?: Dispatcher) {
    this.device = device;
    this.#workers = workers;
    this.#backup = backup;
    this.#home = new Channel(device, () => device.info.workers + 1, this.#finish);
    if (device.isInline) this.#inline = this.#home;
    else this.#remote = this.#home;
  }

  /** The threads besides this one that can take an op now. A device that is not inline counts as one at least. */
  get running(): number {
    return this.#workers?.running ?? (this.#inline ? 0 : Math.max(this.device.info.workers, 1));
  }

  /** Whether several ops of one caller may run at once, now or later. */
  get isParallel(): boolean {
    return this.#workers?.areAllowed ?? this.#inline === undefined;
  }

  /** Whether this is the default dispatcher, rather than that of a caller's device. */
  get isShared(): boolean {
    return this.#workers !== undefined;
  }

  /** Open streams whose state is on a worker of the pool. */
  get pinnedStreams(): number {
    return this.#workers?.streams ?? 0;
  }

  has(algo: Algorithm, feature: Feature): boolean {
    return this.device.capability(algo)?.features.has(feature) ?? false;
  }

  /** What a handle for the plan can do. Throws if the device cannot run it. */
  sessionOf(plan: Plan): Session {
    return this.#home.sessionOf(plan);
  }

  /** Opens a stream, on a worker if `place` asks for one and one can be had. Throws if the device cannot run the plan. */
  openStream(plan: Plan, place: policy.StreamPlace, history?: Uint8Array): OpenStream {
    const prefersWorker = place !== 'inline';
    const needsOwnWorker = place === 'slowest-steps' && this.#workers?.withoutStreams === 0;
    if ((prefersWorker && this.running === 0) || needsOwnWorker) this.#workers?.grow(false);
    const hasWorker = this.running > 0 || this.#workers?.isGrowing === true;
    if (this.#inline === undefined || (prefersWorker && hasWorker)) {
      const xform = history ? { ...plan.xform, dictionary: history } : plan.xform;
      const handle = this.#openRemote().handles.createStream(xform);
      if (place === 'messages' || place === 'slowest-steps') this.#workers?.markStream(handle, place);
      return { plan, handle, isInline: false };
    }
    const handle = this.#inline.handles.takeStream(plan);
    if (history) handle.setDictionary(history);
    return { plan, handle, isInline: true };
  }

  /** Closes a stream with no op in flight. One on a worker is not kept for reuse, as that would keep the worker. */
  closeStream({ plan, handle, isInline }: OpenStream): void {
    if (isInline) this.#inline?.handles.giveStream(plan, handle);
    else handle.free();
  }

  /**
   * Whether the request is done. Otherwise its caller is woken once it is. With no caller it blocks, unless it is
   * followed and has gone to a worker, and then `complete` waits for it.
   */
  run(request: Request): boolean {
    const { plan } = request;
    plan.uses++;
    plan.traffic.ops++;
    const preferred = plan.compresses ? this.preferredFor(plan) : undefined;
    if (preferred === undefined) return this.#run(request);
    const wouldWait = request.caller === undefined && preferred.#home.awaitedOps > 0;
    if (request.stream === undefined && !wouldWait) return preferred.#run(request);
    const reason = request.stream
      ? 'a stream keeps its history in software'
      : "a sync call does not wait for others' ops";
    noteFallback('leftToSoftware', preferred.device.name, reason);
    return this.#run(request);
  }

  /** Blocks until the request is done, and does no other caller's work meanwhile. */
  complete(request: Request): void {
    while (!request.isDone) (request.dispatcher as Dispatcher).#advance(request);
  }

  /** Drops a request that waits. A request that is already on a device runs on, and its caller is still woken. */
  cancel(request: Request): void {
    request.isCancelled = true;
    if (!request.isDone && (request.dispatcher as Dispatcher).#waiting.remove(request)) request.isDone = true;
  }

  /** Closes the device once its requests are done. */
  close(): void {
    this.#isClosing = true;
    this.#schedule();
  }

  #run(request: Request): boolean {
    const { stream, caller } = request;
    request.clearResult();
    request.dispatcher = this;
    request.cost = policy.costOf(request.plan, request.length - request.historyLength, request.room);
    if (stream ? !stream.isInline : this.#inline === undefined) request.place = 'pinned';
    else request.place = stream ? 'inline' : policy.placeOf(request.plan, request.cost);
    if (caller === undefined) return this.#runBlocking(request);
    const hasCompany = request.isFollowed || this.#hasRunNow || this.#waiting.costAt('short') > 0;
    if (policy.runsNow(request.place, hasCompany, this.running)) {
      this.#runNow(request);
      if (request.place === 'inline') return request.isDone;
      this.#hasRunNow = true;
      this.#schedule();
    } else {
      this.#schedule();
      this.#waiting.push(request);
    }
    return request.isDone;
  }

  #runNow(request: Request): void {
    this.#awaited = request;
    (this.#inline as Channel).runNow(request);
    this.#awaited = undefined;
  }

  #runBlocking(request: Request): boolean {
    const { place, isFollowed } = request;
    const isOffered = isFollowed && place !== 'inline';
    const load = this.updateLoad();
    if (place === 'pinned' || (isOffered && load.running > 0 && policy.workersTake('long', load))) {
      this.#openRemote().add(request);
      this.#openRemote().send();
    } else {
      if (isOffered && this.#pressure.note(true, load.running) && !isAboutToExit()) this.#workers?.grow(true);
      this.#runNow(request);
      if (isOffered) this.#pressure.note(false);
    }
    if (isFollowed) this.#remote?.collect();
    else this.complete(request);
    return request.isDone;
  }

  /** One step for a caller that blocks. */
  #advance(request: Request): void {
    const remote = this.#remote;
    if (!this.#waiting.remove(request)) {
      if (remote && !remote.send() && !remote.collect()) remote.wait();
    } else if (request.place === 'pinned') this.#openRemote().add(request);
    else this.#runNow(request);
  }

  #openRemote(): Channel {
    this.#remote ??= new Channel((this.#workers as Workers).open(), () => this.running + 1, this.#finish);
    return this.#remote;
  }

  /** What the workers have now. The same object is filled in each time. */
  updateLoad(): policy.Load {
    const load = this.#load;
    load.running = this.running;
    load.isGrowing = this.#workers?.isGrowing ?? false;
    load.leavesCpu = load.running > 0 && this.#workers?.leavesCpu === true;
    load.ops = this.#remote?.ops ?? 0;
    load.cost = this.#remote?.cost ?? 0;
    load.slowestOps = this.#remote?.slowestOps ?? 0;
    load.slowestCost = this.#remote?.slowestCost ?? 0;
    load.waitingShortCost = this.#waiting.costAt('short');
    return load;
  }

  /** Queues a turn to run soon, but after the caller has made any other requests. */
  #schedule(): void {
    if (this.#isScheduled) return;
    // Each such flag is set after its call, which a stack overflow may stop.
    void resolved.then(this.#turn);
    this.#isScheduled = true;
  }

  readonly #turn = (): void => {
    this.#isScheduled = false;
    this.#hasRunNow = false;
    const remote = this.#remote;
    if (this.#waiting.size + this.#toWake.length + (remote?.ops ?? 0) === 0) {
      this.#rest();
      return;
    }
    const hasTime = policy.hasTimeLeft();
    let moved = hasTime && remote?.collect() === true;
    moved = (this.#workers ? this.#feedWorkers(this.#workers) : hasTime && this.#feedDevice()) || moved;
    moved = (hasTime && this.#runBurst()) || moved;
    if (hasTime) this.#wakeCallers();
    if (hasTime && moved) this.#schedule();
    else if (!hasTime || (this.#waiting.size + (this.#remote?.ops ?? 0) > 0 && !this.#remote?.inflight))
      this.#resumeNextTurn();
    else if (this.#remote?.inflight) this.#watch(this.#remote);
    else this.#rest();
  };

  #rest(): void {
    this.#pressure.note(false);
    if (this.#isClosing) this.device.close();
  }

  #resumeNextTurn(): void {
    if (this.#isResuming) return;
    onNextTurn(this.#resume);
    this.#isResuming = true;
  }

  readonly #resume = (): void => {
    this.#isResuming = false;
    this.#turn();
  };

  #watch(remote: Channel): void {
    if (this.#isWatching) return;
    this.#isWatching = true;
    // A wait may outlast its ops, and with it the context that it was made in.
    void outsideCallers(() => remote.ready().then(this.#afterWatch));
  }

  readonly #afterWatch = (): void => {
    this.#isWatching = false;
    this.#turn();
  };

  #feedWorkers(workers: Workers): boolean {
    const waiting = this.#waiting;
    const slowCost = waiting.costAt('slow') + waiting.costAt('slowest');
    if ((slowCost > 0 && workers.running === 0) || (waiting.costAt('slowest') > 0 && workers.withoutStreams === 0))
      workers.grow(false);
    let moved = false;
    while (this.#remote?.hasRoom ?? true) {
      const request = waiting.take(policy.workersTake, this.updateLoad());
      if (request === undefined) break;
      this.#openRemote().add(request);
      moved = true;
    }
    moved = this.#remote?.send() === true || moved;
    // A stream stays on its worker, so waiting streams gain nothing from a second worker that holds none.
    const pinnedCost = waiting.costAt('pinned') > 0 && workers.withoutStreams === 0 ? waiting.costAt('pinned') : 0;
    const longCost = waiting.costAt('long') + slowCost + pinnedCost;
    const wantsWorker = policy.wantsWorker(
      longCost,
      policy.isWorthPinning(waiting.meanCostAt('inline')) ? waiting.costAt('inline') : 0,
      this.updateLoad(),
    );
    if (this.#pressure.note(wantsWorker, workers.running)) workers.grow(longCost === 0);
    return moved;
  }

  /** Sends the device one burst, no longer than an inline one, as the device may do the work as it takes the ops. */
  #feedDevice(): boolean {
    const remote = this.#remote;
    if (remote === undefined) return false;
    const hasTaken = this.#fill(remote, anyPlace);
    return remote.send() || hasTaken;
  }

  #runBurst(): boolean {
    const inline = this.#inline;
    if (inline === undefined || this.#waiting.size === 0 || !this.#fill(inline, policy.inlineTakes)) return false;
    while (inline.ops > 0 && (inline.send() || inline.inflight > 0)) inline.collect();
    return true;
  }

  /** Moves waiting requests into the channel's next burst, and says whether there were any. */
  #fill(channel: Channel, accepts: typeof policy.inlineTakes): boolean {
    const load = this.updateLoad();
    let cost = 0;
    while (channel.hasRoom && cost < policy.burstCost(load)) {
      const request = this.#waiting.take(accepts, load);
      if (request === undefined) break;
      channel.add(request);
      cost += request.cost;
    }
    return cost > 0;
  }

  /** Wakes the callers whose requests are done. What one throws is rethrown on a later tick, so it stops no other. */
  #wakeCallers(): void {
    const callers = this.#toWake;
    if (callers.length === 0) return;
    this.#toWake = [];
    for (const caller of callers) {
      try {
        caller.wake();
      } catch (error) {
        process.nextTick(() => {
          throw error;
        });
      }
    }
  }

  readonly #finish = (request: Request): void => {
    const hasFailed = request.error !== undefined || request.reason !== undefined;
    if (hasFailed && !request.isCancelled && !request.stream && this.#retry(request)) return;
    this.#pressure.endedCost += request.cost;
    request.isDone = true;
    request.src = NO_BYTES;
    request.into = undefined;
    if (request.caller === undefined || request === this.#awaited) return;
    this.#toWake.push(request.caller);
    this.#schedule();
  };

  /**
   * Whether a stateless op that has failed through no fault of its data will be run again, in software on this thread.
   */
  #retry(request: Request): boolean {
    const { reason, error } = request;
    const target = this.#backup ?? this;
    if (this.#backup === undefined) {
      if (reason !== 'device-fault' || request.place === 'inline' || !this.#workers) return false;
    } else if (reason === 'buffer-detached' || (error instanceof CompressdevError && error.code === 'buffer-detached'))
      return false;
    else noteRedone(this.device.name, reason, request.cause?.message ?? reason ?? messageOf(error));
    request.clearResult();
    request.output = NO_BYTES;
    request.dispatcher = target;
    request.place = target === this ? 'inline' : policy.placeOf(request.plan, request.cost);
    target.#waiting.push(request);
    target.#schedule();
    return true;
  }
}
