/** Which device a request goes to: the caller's own, or a default pair whose workers start when they are first needed. */

import type { Device } from '../../device/device.js';
import type { Algorithm, Feature } from '../../model/capability.js';
import { now } from '../../platform/event-loop.js';
import { NO_BYTES } from './buffers.js';
import { Channel } from './channel.js';
import type { Plan } from './plan.js';
import { BOUND, Request } from './request.js';
import { Semaphore } from './semaphore.js';
import type { Steps } from './steps.js';
import { hasTimeLeft } from './time-slice.js';

/** At the usual levels, the most that one op may read or write on the event loop. Either takes a few ms at worst. */
const MAX_INLINE_INPUT = { compress: 128 << 10, decompress: 64 << 10 } as const;
const MAX_INLINE_OUTPUT = 1 << 20;
/** The most that is copied to or from a worker in one go. */
const MAX_STAGED_BYTES = 4 << 20;
/** Up to this much waiting input is quicker to do than to send. */
const SHORT_BYTES = { compress: 8 << 10, decompress: 16 << 10 } as const;
/** Below this, an op takes no longer than handing it over. */
const MIN_OFFLOAD_BYTES = 400;
/** A worker takes some 40 ms to start. This much work that could have used one shows that there will be more. */
const START_WORKERS_BYTES = 1 << 20;
/** Two streams that did long work within this time are taken to be running side by side. */
const CONCURRENT_MS = 50;

/** `'now'`: the caller is blocked on this op alone. `'alongside'`: it is blocked on several. */
export type Urgency = 'now' | 'alongside' | 'later';

export class Route {
  /** For short work, and for all of it if there are no workers. */
  readonly inline: Channel;
  /** Two, so that short calls never wait behind long ones. */
  readonly semaphores = { short: new Semaphore(), long: new Semaphore() };
  /** Chunks that streams have under way beyond one each. */
  readAhead = 0;
  /** Cleared if they cannot start. */
  #startWorkers: (() => Device) | undefined;
  #workers: Channel | undefined;
  /** An empty op, whose return shows that the workers are up. */
  #startupProbe: Request | undefined;
  #started: Promise<void> | undefined;
  #missedBytes = 0;
  #lastLongStream = { id: 0, at: Number.NEGATIVE_INFINITY };

  constructor(device: Device, startWorkers?: () => Device) {
    this.inline = new Channel(device);
    this.#startWorkers = startWorkers;
  }

  /** Those that are running, or starting. */
  get workerCount(): number {
    return (this.#workers ?? this.inline).device.info.workers;
  }

  has(algo: Algorithm, feature: Feature): boolean {
    return this.inline.device.capability(algo)?.features.has(feature) ?? false;
  }

  /** The most input that an op of this plan should have on the event loop. */
  inlineLimit(plan: Plan): number {
    return MAX_INLINE_INPUT[plan.xform.type] / plan.slowness;
  }

  /** Whether one op this large can be run without holding up the event loop. */
  takesWhole(plan: Plan, inputBytes: number, outputBytes: number): boolean {
    if (inputBytes <= this.inlineLimit(plan) && outputBytes <= MAX_INLINE_OUTPUT) return true;
    this.#noteMissed(plan, inputBytes);
    const hasWorkers = this.#isUp || this.inline.device.info.workers > 0;
    return hasWorkers && Math.max(inputBytes, outputBytes) <= MAX_STAGED_BYTES;
  }

  submit(request: Request, urgency: Urgency): Request {
    const channel = urgency === 'now' ? this.inline : this.#channelFor(request, urgency);
    channel.submit(request);
    if (urgency === 'later') channel.schedule();
    else if (channel !== this.inline) channel.pollOnce();
    return request;
  }

  /** Whether another stream is doing long work too. One alone gains nothing from a worker, as each step waits for the last. */
  isContended(streamId: number): boolean {
    const last = this.#lastLongStream;
    const time = now();
    const contended = last.id !== streamId && time - last.at < CONCURRENT_MS;
    this.#lastLongStream = { id: streamId, at: time };
    return contended;
  }

  /** Waits for the workers to start, and gives the inline channel if they cannot. */
  *workersForStream(plan: Plan): Steps<Channel> {
    this.#start(plan);
    if (this.#startupProbe?.done === false) yield this.#started as Promise<void>;
    return this.#isUp ? (this.#workers as Channel) : this.inline;
  }

  /** For a stream of short messages. They are worth a worker only while the event loop has more than it can do. */
  channelForMessages(plan: Plan): Channel {
    if (hasTimeLeft()) return this.inline;
    this.#noteMissed(plan, SHORT_BYTES.compress);
    return this.#isUp ? (this.#workers as Channel) : this.inline;
  }

  get #isUp(): boolean {
    return this.#workers !== undefined && this.#startupProbe?.done === true;
  }

  #channelFor({ length, historyLength, room, plan }: Request, urgency: Urgency): Channel {
    const { inline } = this;
    const inputBytes = length - historyLength;
    if (this.#startWorkers === undefined) return inline;
    if (urgency === 'later' && (inputBytes > this.inlineLimit(plan) || room > MAX_INLINE_OUTPUT)) {
      this.#start(plan);
      return this.#workers ?? inline;
    }
    const waitingBytes = inline.pendingBytes + inputBytes * plan.slowness;
    if (inputBytes < MIN_OFFLOAD_BYTES) return inline;
    if (waitingBytes <= SHORT_BYTES[plan.xform.type] && !(this.#isUp && this.#workers?.pendingBytes)) return inline;
    if (this.#isUp) return this.#workers as Channel;
    this.#noteMissed(plan, inputBytes * plan.slowness);
    if (urgency === 'alongside') this.#workers?.pollOnce();
    return inline;
  }

  #noteMissed(plan: Plan, bytes: number): void {
    this.#missedBytes += bytes;
    if (this.#missedBytes > START_WORKERS_BYTES) this.#start(plan);
  }

  #start(plan: Plan): void {
    if (this.#workers !== undefined || this.#startWorkers === undefined) return;
    try {
      this.#workers = new Channel(this.#startWorkers());
    } catch {
      this.#startWorkers = undefined;
      return;
    }
    const probe = new Request(plan, NO_BYTES, 'final', BOUND);
    this.#started = new Promise((resolve) => {
      probe.onDone = resolve;
    });
    this.#workers.onDeviceFault = (request) => {
      if (request === probe) this.#workers = this.#startWorkers = undefined;
      this.inline.submit(request);
      this.inline.schedule();
    };
    this.#startupProbe = this.#workers.submit(probe);
    this.#workers.schedule();
  }
}
