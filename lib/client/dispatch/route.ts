/** Which device a call's ops go to: the caller's own, or a default pair that starts when it is first needed. */

import type { Device } from '../../device/device.js';
import type { Algorithm, Feature } from '../../model/capability.js';
import { Channel } from './channel.js';
import { BOUND, NO_BYTES, Request } from './request.js';
import { Semaphore } from './semaphore.js';

/** Work of this size would hold up the event loop, so it is worth starting workers for. */
const LONG_BYTES = 256 << 10;
/** Up to this much waiting work is quicker to do than to send. */
const SHORT_BYTES = 16 << 10;
/** Below these, an op takes no longer than handing it over. */
const MIN_OFFLOAD_BYTES = { compress: 512, decompress: 8 << 10 } as const;
/** A worker takes some 60 ms to start. This much work that could have used one shows that there will be more. */
const START_WORKERS_BYTES = 2 << 20;

/** `'now'`: the caller is blocked on this op alone. `'alongside'`: it is blocked on several. */
export type Urgency = 'now' | 'alongside' | 'later';

export class Route {
  /** For streams and short work. */
  readonly inline: Channel;
  /** Two, so that short calls never wait behind long ones. */
  readonly semaphores = { short: new Semaphore(), long: new Semaphore() };
  readonly #startWorkers: (() => Device) | undefined;
  #workers: Channel | undefined;
  /** An empty op, whose return shows that the workers are up. */
  #startupProbe: Request | undefined;
  #missedBytes = 0;

  constructor(device: Device, startWorkers?: () => Device) {
    this.inline = new Channel(device);
    this.#startWorkers = startWorkers;
  }

  /** How many ops it takes to keep every worker busy. */
  get width(): number {
    return 2 * (this.#workers ?? this.inline).device.info.workers + 1;
  }

  has(algo: Algorithm, feature: Feature): boolean {
    return this.inline.device.capability(algo)?.features.has(feature) ?? false;
  }

  submit(request: Request, urgency: Urgency): Request {
    const channel = this.#channelFor(request, urgency);
    channel.submit(request);
    if (urgency === 'later') channel.schedule();
    return request;
  }

  #channelFor({ src: { length }, plan }: Request, urgency: Urgency): Channel {
    const { inline } = this;
    if (!this.#startWorkers || urgency === 'now' || length < MIN_OFFLOAD_BYTES[plan.xform.type]) return inline;
    if (inline.pendingBytes + length <= SHORT_BYTES && !this.#workers?.pendingBytes) return inline;
    this.#missedBytes += length;
    const long = length >= LONG_BYTES && urgency === 'later';
    if (this.#workers === undefined && (long || this.#missedBytes > START_WORKERS_BYTES)) {
      this.#workers = new Channel(this.#startWorkers());
      this.#startupProbe = this.#workers.submit(new Request(plan, NO_BYTES, 'final', BOUND));
      this.#workers.schedule();
    }
    const up = this.#startupProbe?.done && this.#startupProbe.reason !== 'device-fault';
    const canWait = !this.#startupProbe?.done && (long || urgency === 'alongside');
    return up || canWait ? (this.#workers ?? inline) : inline;
  }
}
