/** A device's workers: starts them, tells them what they need to know, and replaces those that die. */

import { CompressdevError, messageOf } from '../../base/errors.js';
import type { Region } from '../../memory/region.js';
import { Staging } from '../../memory/staging.js';
import type { DeviceContext } from '../../model/driver.js';
import { Job } from '../../model/job.js';
import { chooseCpus, onCpus, touchOn } from '../../platform/affinity.js';
import { now } from '../../platform/event-loop.js';
import { NONE, type Ring } from '../../queue/ring.js';
import type { Host } from '../host.js';
import type { ControlReply, ControlRequest, Message, WorkerDriver } from './protocol.js';
import { WorkerThread } from './thread.js';

const HEALTH_CHECK_MS = 20;
const RETRY_MS = 1000;

/** A stream of flushed messages, which should not wait, or one whose every step holds its worker for long. */
export type StreamKind = 'messages' | 'slowest-steps';

/** What the pool must know of a handle. */
export interface PooledSession {
  readonly stateful: boolean;
  /** 0 until the workers have been told of the session. */
  id: number;
  /** The worker that holds a stream's state. */
  worker: number;
  /** Whether the next op starts a stream. Any other op fails on a replacement worker, which lacks the history. */
  readonly fresh: boolean;
  /** Set for a stream that an elastic pool keeps apart from those of the other kind. */
  readonly kind: StreamKind | undefined;
  describe(): Message;
}

function describeRegion({ sharedId, bytes, stride }: Region): Message {
  return { kind: 'region', id: sharedId, bytes, stride };
}

export class WorkerPool {
  readonly size: number;
  readonly staging: Staging;
  readonly #namedCpus: readonly number[] | undefined;
  readonly #host: Host;
  readonly #driver: WorkerDriver;
  readonly #context: DeviceContext;
  /** A gap is a worker that failed to start. It is tried again when there is work, so that failure cannot spin. */
  protected readonly threads: (WorkerThread | undefined)[] = [];
  protected readonly rings = new Map<number, Ring>();
  readonly #sessions = new Set<PooledSession>();
  readonly #regions = new Map<number, WeakRef<Region>>();
  readonly #droppedRegions = new FinalizationRegistry<number>((id) => {
    this.#regions.delete(id);
    this.#post({ kind: 'drop-region', id });
  });
  /** For each worker whose last start failed, when that was. */
  readonly #failedAt: (number | undefined)[] = [];
  #missing: number;
  #lastCause: unknown;
  #lastId = 0;
  #nextWorker = 0;
  #lastHealthCheck = 0;

  constructor(
    size: number,
    namedCpus: readonly number[] | undefined,
    driver: WorkerDriver,
    context: DeviceContext,
    host: Host,
  ) {
    this.#host = host;
    this.staging = new Staging(host.pinThread, context.socketId);
    this.#namedCpus = namedCpus;
    this.size = size;
    this.#driver = driver;
    this.#context = context;
    this.#missing = size;
  }

  /** Puts new memory on the node of the workers. */
  touch(bytes: Uint8Array): void {
    touchOn(this.#host.pinThread, this.#context.socketId(), bytes);
  }

  /** Starts each worker that is not running. A worker whose start has just failed waits a while, unless `needed`. */
  start(needed: number = NONE): void {
    const hasNone = this.#missing === this.size;
    for (let index = 0; index < this.size && this.#missing > 0; index++) {
      const isDue = hasNone || index === needed || now() - (this.#failedAt[index] ?? -RETRY_MS) >= RETRY_MS;
      if (this.threads[index] === undefined && isDue) this.spawn(index);
    }
  }

  close(): void {
    for (const thread of this.threads) thread?.stop();
    this.threads.fill(undefined);
  }

  addRing(ring: Ring): number {
    const id = ++this.#lastId;
    this.rings.set(id, ring);
    this.#post({ kind: 'ring', id, layout: ring.layout });
    return id;
  }

  removeRing(id: number): void {
    this.rings.delete(id);
    this.#post({ kind: 'drop-ring', id });
  }

  /** Makes a session known on its first use, and gives a stream the worker that holds it. */
  addSession(session: PooledSession): void {
    session.id = ++this.#lastId;
    if (session.stateful && session.worker === NONE) session.worker = this.chooseWorker(session);
    this.#sessions.add(session);
    this.#post(session.describe(), session.worker);
  }

  removeSession(session: PooledSession): void {
    if (this.#sessions.delete(session)) this.#post({ kind: 'drop-session', id: session.id }, session.worker);
  }

  /** Makes a region known on its first use, for as long as it lives, and returns its id. */
  share(region: Region): number {
    const id = region.sharedId;
    if (this.#regions.has(id)) return id;
    this.#regions.set(id, new WeakRef(region));
    this.#droppedRegions.register(region, id);
    this.#post(describeRegion(region));
    return id;
  }

  /** Blocks until the stream's worker has replied. */
  ask(session: PooledSession, control: ControlRequest['control']): ControlReply {
    this.start(session.worker);
    const thread = this.threads[session.worker] as WorkerThread;
    const reply = thread.ask({ kind: 'control', id: session.id, fresh: session.fresh, control });
    if (reply?.refusal) throw new CompressdevError(reply.refusal.code, reply.refusal.message);
    if (reply) return reply;
    this.#replace(session.worker, thread);
    throw new CompressdevError('device-fault', 'the worker that held this stream has died; reset the stream', {
      cause: this.#lastCause,
    });
  }

  wake(worker: number): void {
    this.threads[worker]?.wake();
  }

  wakeAny(count: number): void {
    for (let index = 0, left = count; index < this.threads.length && left > 0; index++) {
      if (this.threads[index]?.wake()) left--;
    }
  }

  /** Looks for dead workers and replaces them. Called by a queue that is making no progress. */
  checkHealth(): void {
    const time = now();
    if (time - this.#lastHealthCheck < HEALTH_CHECK_MS) return;
    this.#lastHealthCheck = time;
    for (let index = 0; index < this.threads.length; index++) {
      const thread = this.threads[index];
      if (thread?.isDead()) this.#replace(index, thread);
    }
  }

  /** Gives streams to the workers in turn, passing over any that has failed to start, unless all have. */
  protected chooseWorker(_stream: PooledSession): number {
    for (let tries = 0; tries < this.size && this.#failedAt[this.#nextWorker % this.size] !== undefined; tries++)
      this.#nextWorker++;
    return this.#nextWorker++ % this.size;
  }

  /** Whether a new worker at once takes the place of this dead one. */
  protected replaces(thread: WorkerThread): boolean {
    return thread.everRan;
  }

  /** Notes that a worker has ended, and says whether that was a fault. */
  protected noteExit(index: number, thread: WorkerThread): boolean {
    this.#failedAt[index] = thread.everRan ? undefined : now();
    return true;
  }

  #post(message: Message, worker: number = NONE): void {
    if (worker !== NONE) this.threads[worker]?.post(message);
    else for (const thread of this.threads) thread?.post(message);
  }

  protected spawn(index: number): void {
    const make = (): WorkerThread =>
      new WorkerThread(this.#host.workerEntry(), { index, driver: this.#driver }, () => this.#replace(index, thread));
    const thread = onCpus(this.#host.pinThread, chooseCpus(this.#context.socketId(), this.#namedCpus), make);
    this.threads[index] = thread;
    this.#missing--;
    for (const [id, ring] of this.rings) thread.post({ kind: 'ring', id, layout: ring.layout });
    for (const reference of this.#regions.values()) {
      const region = reference.deref();
      if (region) thread.post(describeRegion(region));
    }
    for (const session of this.#sessions) {
      if (session.worker === NONE || session.worker === index) thread.post(session.describe());
    }
  }

  #replace(index: number, thread: WorkerThread): void {
    if (this.threads[index] !== thread) return;
    this.threads[index] = undefined;
    this.#missing++;
    const cause = thread.release();
    this.#lastCause = cause;
    const failure = new Job(0);
    failure.fail('device-fault');
    const nobodyLeft = this.#missing === this.size && !this.replaces(thread);
    for (const ring of this.rings.values()) {
      while (nobodyLeft && ring.claim(index) !== NONE);
      ring.abandon(index, failure);
    }
    const isFault = this.noteExit(index, thread);
    if (this.replaces(thread)) this.spawn(index);
    if (!isFault) return;
    const what = !thread.everRan ? 'could not start' : this.threads[index] ? 'died and was replaced' : 'died';
    this.#context.fault(
      new CompressdevError('device-fault', `a worker of ${this.#context.name} ${what}: ${messageOf(cause)}`, { cause }),
    );
  }
}
