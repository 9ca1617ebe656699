/** A worker's loop. It never returns to its event loop, so it reads its port by hand. */

import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import { kernelThreadId } from '../../platform/thread-id.js';
import { FIELD, NONE, type Ring } from '../../queue/ring.js';
import { runnerFactories } from '../runner.js';
import { BUILT_IN, CONTROL, type ExitReport, type Message, THREAD_STATE, type WorkerSetup } from './protocol.js';
import { MAX_BURST_OPS, WorkerState } from './worker-state.js';

/** How often to poll before sleeping. It takes microseconds: enough to bridge two bursts, not to take a core. */
const SPINS = 400;
/** Waking the caller costs as much as a small op, so one signal covers up to this much further input. */
const SIGNAL_BYTES = 128 << 10;

const { index, driver, control, port } = workerData as WorkerSetup;

class Loop {
  readonly #state: WorkerState;
  #messagesRead = 0;
  readonly #burstSlots = new Int32Array(MAX_BURST_OPS);
  #exiting = false;
  #ownFirst = false;
  /** Completions not yet signalled, and the input taken since the first of them. */
  #unsignalled = 0;
  #bytesSince = 0;

  constructor(state: WorkerState) {
    this.#state = state;
  }

  run(): void {
    for (let idle = 0; !this.#exiting; ) {
      this.#readMessages();
      if (this.#serveRings()) idle = 0;
      else if (++idle > SPINS) this.#sleep();
    }
    this.#state.close();
  }

  #serveRings(): boolean {
    const { rings } = this.#state;
    let worked = false;
    for (let i = 0; i < rings.length; i++) {
      const ring = rings[i];
      for (let slot = this.#take(ring); slot !== NONE; slot = this.#take(ring)) {
        this.#serve(ring, slot);
        worked = true;
        if (rings.length > 1 || rings !== this.#state.rings) break;
      }
      if (this.#unsignalled > 0) this.#signal(ring);
    }
    return worked;
  }

  /** The next op. Streams' ops and stateless ops take turns, so that neither kind starves the other. */
  #take(ring: Ring): number {
    this.#ownFirst = !this.#ownFirst;
    const slot = this.#ownFirst ? ring.takeOwn(index) : ring.claim(index);
    if (slot !== NONE) return slot;
    return this.#ownFirst ? ring.claim(index) : ring.takeOwn(index);
  }

  #serve(ring: Ring, slot: number): void {
    // Whatever a descriptor names was posted before it was submitted.
    this.#readMessages();
    if (this.#unsignalled > 0) {
      this.#bytesSince += Math.min(ring.words[ring.descriptor(slot) + FIELD.srcLength], SIGNAL_BYTES);
      const runningLow = ring.backlog(index) <= this.#unsignalled * ring.workers;
      if (runningLow || this.#bytesSince >= SIGNAL_BYTES) this.#signal(ring);
    }
    if (this.#state.takesBursts(ring, slot)) this.#serveBurst(ring, slot);
    else this.#state.run(ring, slot);
    this.#unsignalled++;
  }

  /** Takes more ops of the same handle, but no more than this worker's share of those that wait. */
  #serveBurst(ring: Ring, first: number): void {
    const { words } = ring;
    const slots = this.#burstSlots;
    const session = words[ring.descriptor(first) + FIELD.session];
    const share = Math.min(MAX_BURST_OPS, 1 + Math.floor(ring.backlog(index) / ring.workers));
    let count = 1;
    let other = NONE;
    slots[0] = first;
    for (let bytes = 0; count < share && (bytes < SIGNAL_BYTES || count % 2 === 1); ) {
      const slot = ring.claim(index);
      if (slot === NONE) break;
      const at = ring.descriptor(slot);
      if (words[at + FIELD.session] !== session || !this.#state.takesBursts(ring, slot)) {
        other = slot;
        break;
      }
      slots[count++] = slot;
      bytes += Math.min(words[at + FIELD.srcLength], SIGNAL_BYTES);
    }
    this.#readMessages();
    this.#state.runBurst(ring, slots, count);
    if (other !== NONE) this.#state.run(ring, other);
    this.#unsignalled += count - 1;
  }

  #signal(ring: Ring): void {
    ring.signal();
    this.#unsignalled = 0;
    this.#bytesSince = 0;
  }

  #readMessages(): void {
    while (Atomics.load(control, CONTROL.messages) !== this.#messagesRead) {
      const message = receiveMessageOnPort(port)?.message as Message;
      this.#messagesRead = (this.#messagesRead + 1) | 0;
      if (message.kind === 'exit') this.#exiting = true;
      else if (message.kind !== 'control') this.#state.read(message);
      else {
        port.postMessage(this.#state.answer(message));
        Atomics.add(control, CONTROL.replies, 1);
        Atomics.notify(control, CONTROL.replies);
      }
    }
  }

  /** Sets `asleep` before the last look for work, so a new op is either seen by that look or rings the doorbell. */
  #sleep(): void {
    const doorbell = Atomics.load(control, CONTROL.doorbell);
    Atomics.store(control, CONTROL.asleep, 1);
    if (!this.#hasWork()) Atomics.wait(control, CONTROL.doorbell, doorbell);
    Atomics.store(control, CONTROL.asleep, 0);
  }

  #hasWork(): boolean {
    const { rings } = this.#state;
    for (let i = 0; i < rings.length; i++) if (rings[i].backlog(index) > 0) return true;
    return this.#exiting || Atomics.load(control, CONTROL.messages) !== this.#messagesRead;
  }
}

export async function serve(): Promise<void> {
  process.on('exit', () => {
    Atomics.compareExchange(control, CONTROL.state, THREAD_STATE.starting, THREAD_STATE.failedToStart);
    Atomics.compareExchange(control, CONTROL.state, THREAD_STATE.running, THREAD_STATE.dead);
  });

  try {
    if (driver.url !== BUILT_IN) await import(driver.url);
    if (driver.name !== undefined && !runnerFactories.has(driver.name))
      throw new Error(`importing ${driver.url} does not make the driver ${driver.name}`);
    control[CONTROL.threadId] = kernelThreadId();
    const wanted =
      Atomics.compareExchange(control, CONTROL.state, THREAD_STATE.starting, THREAD_STATE.running) ===
      THREAD_STATE.starting;
    if (wanted) new Loop(new WorkerState(index)).run();
  } catch (error) {
    port.postMessage({ error: messageOf(error) } satisfies ExitReport);
  }
  // In a worker this ends the thread alone, even if the driver's module has left a timer running.
  process.exit();
}
