/** A pool that starts with no workers, gets one each time it is asked to grow, and lets those that are idle go. */

import { MAX_WORKERS } from '../../base/limits.js';
import type { DeviceContext } from '../../model/driver.js';
import { now, repeatInBackground } from '../../platform/event-loop.js';
import { NONE, type Ring } from '../../queue/ring.js';
import type { Host } from '../host.js';
import { type PooledSession, type StreamKind, WorkerPool } from './pool.js';
import { BUILT_IN } from './protocol.js';
import type { WorkerThread } from './thread.js';

const IDLE_CHECK_MS = 2500;
/** A worker retires after this many checks with no op between them, which is within 12.5 s of its last. */
const IDLE_CHECKS = 4;
/** After a worker fails to start, the wait before the next try doubles, within these limits. */
const RETRY_MS = { least: 500, most: 8000 };

/** What a worker's load counts as, in streams, if it holds the other kind, or would spread messages too widely. */
const PENALTY = { otherKind: 2 ** 40, spread: 2 ** 30 };

interface Member {
  readonly thread: WorkerThread;
  readonly streams: Set<PooledSession>;
  /** How many of those streams are of each kind. */
  readonly kinds: Record<StreamKind, number>;
  idleChecks: number;
  completions: number;
  isRetiring: boolean;
}

export class ElasticPool extends WorkerPool {
  /** The workers that are starting or running, less those that are retiring. */
  count = 0;
  /** The most workers that streams of messages are spread over. */
  workersForMessages = 1;
  readonly #members: (Member | undefined)[] = [];
  readonly #whenEmpty: () => void;
  #starting: WorkerThread | undefined;
  #retryMs = RETRY_MS.least;
  #retryAt = 0;
  #isWatching = false;

  /** `whenEmpty` is called when the last worker has retired. */
  constructor(context: DeviceContext, host: Host, whenEmpty: () => void) {
    super(MAX_WORKERS, undefined, { url: BUILT_IN }, context, host);
    this.#whenEmpty = whenEmpty;
  }

  /** The workers that can take an op now. */
  get running(): number {
    if (this.#starting?.isRunning) {
      this.#starting = undefined;
      this.#retryMs = RETRY_MS.least;
    }
    return this.count - (this.#starting ? 1 : 0);
  }

  /** The streams that the workers hold. */
  get streams(): number {
    return this.#members.reduce((sum, member) => sum + (member?.streams.size ?? 0), 0);
  }

  get workersWithoutStreams(): number {
    return this.#active.filter(({ streams }) => streams.size === 0).length;
  }

  /** Starts one more worker, unless one is starting, or a start has just failed. */
  grow(): void {
    this.checkHealth();
    if (this.running < this.count || now() < this.#retryAt) return;
    const gap = this.#members.indexOf(undefined);
    const index = gap < 0 ? this.#members.length : gap;
    if (index < this.size) this.spawn(index);
  }

  /** Retires workers until there are at most `limit`, as far as they hold no streams. */
  shrinkTo(limit: number): void {
    for (let index = this.#members.length - 1; index >= 0 && this.count > limit; index--) this.#retire(index);
  }

  /** Starts only the `needed` worker, for a stream whose worker has died. Other workers come from `grow`. */
  override start(needed: number = NONE): void {
    if (needed !== NONE && this.threads[needed] === undefined) this.spawn(needed);
  }

  override addRing(ring: Ring): number {
    ring.setWorkers(this.count, this.#members.length);
    return super.addRing(ring);
  }

  override addSession(session: PooledSession): void {
    super.addSession(session);
    if (!session.stateful) return;
    this.start(session.worker);
    this.#members[session.worker]?.streams.add(session);
    this.#countKind(session, 1);
  }

  override removeSession(session: PooledSession): void {
    if (this.#members[session.worker]?.streams.delete(session)) this.#countKind(session, -1);
    super.removeSession(session);
  }

  /** The worker with the fewest streams, and a running one before one that is starting. Kinds are kept apart. */
  protected override chooseWorker({ kind }: PooledSession): number {
    const otherKind = kind === 'messages' ? 'slowest-steps' : 'messages';
    const isSpread = this.#active.filter(({ kinds }) => kinds.messages > 0).length >= this.workersForMessages;
    const loads = this.#members.map((member) => {
      if (member === undefined || member.isRetiring) return Number.POSITIVE_INFINITY;
      const load = member.streams.size + (member.thread.isRunning ? 0 : 0.5);
      if (kind !== undefined && member.kinds[otherKind] > 0) return load + PENALTY.otherKind;
      return kind === 'messages' && isSpread && member.kinds.messages === 0 ? load + PENALTY.spread : load;
    });
    const least = Math.min(...loads);
    return Number.isFinite(least) ? loads.indexOf(least) : [...this.#members, undefined].indexOf(undefined);
  }

  protected override spawn(index: number): void {
    super.spawn(index);
    const thread = this.threads[index] as WorkerThread;
    this.#members[index] = {
      thread,
      streams: new Set(),
      kinds: { messages: 0, 'slowest-steps': 0 },
      idleChecks: 0,
      completions: -1,
      isRetiring: false,
    };
    this.#starting = thread;
    this.#changeCount(1);
    if (!this.#isWatching) repeatInBackground(IDLE_CHECK_MS, this.#retireIdle);
    this.#isWatching = true;
  }

  protected override replaces(): boolean {
    return false;
  }

  protected override noteExit(index: number, thread: WorkerThread): boolean {
    const { isRetiring } = this.#members[index] as Member;
    this.#members[index] = undefined;
    if (this.#starting === thread) this.#starting = undefined;
    if (!isRetiring) this.#changeCount(-1);
    if (!thread.everRan && !isRetiring) {
      this.#retryAt = now() + this.#retryMs;
      this.#retryMs = Math.min(2 * this.#retryMs, RETRY_MS.most);
    }
    return !isRetiring;
  }

  #changeCount(change: number): void {
    this.count += change;
    for (const ring of this.rings.values()) ring.setWorkers(this.count, this.#members.length);
    this.#assignSlowOps();
  }

  get #active(): Member[] {
    return this.#members.filter((member): member is Member => member !== undefined && !member.isRetiring);
  }

  #countKind({ worker, kind }: PooledSession, change: 1 | -1): void {
    const member = this.#members[worker];
    if (member === undefined || kind === undefined) return;
    member.kinds[kind] += change;
    if (kind === 'messages' && member.kinds.messages === Math.max(change, 0)) this.#assignSlowOps();
  }

  /** A worker cannot put an op aside, so one that holds messages leaves slow ops to the others, if there are any. */
  #assignSlowOps(): void {
    const hasOthers = this.#active.some(({ kinds }) => kinds.messages === 0);
    for (const ring of this.rings.values())
      for (const [index, member] of this.#members.entries())
        ring.setSkipsSlow(index, hasOthers && member !== undefined && member.kinds.messages > 0);
    this.wakeAny(this.size);
  }

  /** Stops a worker that holds no streams. Its lane is free only once it has finished the ops that it can see. */
  #retire(index: number): void {
    const member = this.#members[index];
    if (member === undefined || member.isRetiring || member.streams.size > 0) return;
    member.isRetiring = true;
    member.thread.stop();
    if (this.#starting === member.thread) this.#starting = undefined;
    this.#changeCount(-1);
  }

  readonly #retireIdle = (): boolean => {
    const [ring] = this.rings.values();
    const isIdle = ring.isIdle();
    for (const [index, member] of this.#members.entries()) {
      if (member === undefined) continue;
      const completions = ring.completionCount(index);
      const hasWorked = completions !== member.completions || (!isIdle && member.thread.isAwake);
      member.idleChecks = hasWorked ? 0 : member.idleChecks + 1;
      member.completions = completions;
      if (member.idleChecks >= IDLE_CHECKS) this.#retire(index);
    }
    this.#isWatching = this.count > 0;
    if (!this.#isWatching && isIdle) this.#whenEmpty();
    return this.#isWatching;
  };
}
