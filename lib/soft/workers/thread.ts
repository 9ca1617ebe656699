/** One worker thread, as its device sees it. */

import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { messageOf } from '../../errors.js';
import { betweenLoads } from '../../load-gate.js';
import { hasVanished } from './presence.js';
import {
  CONTROL,
  CONTROL_WORDS,
  type LastWords,
  LIFE,
  type Mail,
  type Question,
  type Reply,
  type WorkerSetup,
} from './protocol.js';

/** A thread that is killed before it runs any code cannot say so. */
const START_DEADLINE_MS = 30_000;
const PATIENCE_MS = 25;

/** Anything in the process can get hold of a worker, through the `worker` event, and end it. */
class DeviceWorker extends Worker {
  override terminate(): Promise<number> {
    return betweenLoads(() => super.terminate());
  }
}

export class WorkerThread {
  readonly #control = new Int32Array(new SharedArrayBuffer(4 * CONTROL_WORDS));
  readonly #port: MessagePort;
  readonly #born = performance.now();
  #exited = false;
  #cause = 'it was stopped';

  constructor(setup: Pick<WorkerSetup, 'index' | 'driver'>, onExit: () => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    const workerData: WorkerSetup = { ...setup, control: this.#control, port: port2 };
    try {
      // The parent's flags, such as --input-type or --test, may make no sense for this entry point.
      const worker = new DeviceWorker(new URL(import.meta.resolve('#worker')), {
        workerData,
        transferList: [port2],
        execArgv: [],
      });
      worker.on('error', (error) => {
        this.#cause = messageOf(error);
      });
      worker.on('exit', () => {
        this.#exited = true;
        onExit();
      });
      worker.unref();
    } catch (error) {
      this.#cause = messageOf(error);
      Atomics.store(this.#control, CONTROL.life, LIFE.failedToStart);
    }
  }

  /** Whether it got as far as taking ops. */
  get everRan(): boolean {
    const life = Atomics.load(this.#control, CONTROL.life);
    return life === LIFE.running || life === LIFE.dead;
  }

  post(mail: Mail): void {
    this.#port.postMessage(mail);
    Atomics.add(this.#control, CONTROL.mail, 1);
    this.wake();
  }

  /** `undefined` if it dies first. */
  ask(question: Question): Reply | undefined {
    const seen = Atomics.load(this.#control, CONTROL.replies);
    this.post(question);
    // Being woken proves nothing: the notice of the last reply may come late.
    while (Atomics.load(this.#control, CONTROL.replies) === seen) {
      const timedOut = Atomics.wait(this.#control, CONTROL.replies, seen, PATIENCE_MS) === 'timed-out';
      if (timedOut && this.isDead()) return undefined;
    }
    return receiveMessageOnPort(this.#port)?.message as Reply;
  }

  /** Whether it was asleep. */
  wake(): boolean {
    if (Atomics.load(this.#control, CONTROL.asleep) === 0) return false;
    Atomics.store(this.#control, CONTROL.asleep, 0);
    Atomics.add(this.#control, CONTROL.bell, 1);
    Atomics.notify(this.#control, CONTROL.bell);
    return true;
  }

  /** True only once it can touch nothing more. Needs no event loop, for the sake of callers that never yield. */
  isDead(): boolean {
    const life = Atomics.load(this.#control, CONTROL.life);
    if (this.#exited || life === LIFE.dead || life === LIFE.failedToStart) return true;
    if (life === LIFE.starting) {
      if (performance.now() - this.#born < START_DEADLINE_MS) return false;
      return Atomics.compareExchange(this.#control, CONTROL.life, life, LIFE.failedToStart) === life;
    }
    return hasVanished(this.#control[CONTROL.threadId]);
  }

  /** Lets go of a dead thread, and says why it died. */
  bury(): string {
    const lastWords = receiveMessageOnPort(this.#port)?.message as LastWords | undefined;
    this.#port.close();
    return lastWords?.error ?? this.#cause;
  }

  /** The port closes when the worker's end of it does. */
  stop(): void {
    this.post({ kind: 'exit' });
  }
}
