/** Which device a call's ops go to: the caller's own, or a default pair that starts when it is first needed. */

import type { Algorithm, Feature } from '../device/capability.js';
import { Device } from '../device/device.js';
import type { Registry } from '../device/registry.js';
import { CompressdevError, describe } from '../errors.js';
import { Channel } from './channel.js';
import { ENOUGH, NO_BYTES, Request } from './request.js';
import { Turnstile } from './turnstile.js';

/** Work of this size would hold up the event loop, so it is worth starting workers for. */
const LONG_BYTES = 256 << 10;
/** Up to this much waiting work is quicker to do than to send. */
const SHORT_BYTES = 16 << 10;
/** Below these, an op takes no longer than handing it over. */
const MIN_OFFLOAD_BYTES = { compress: 512, decompress: 8 << 10 } as const;
/** A worker takes some 60 ms to start. This much work that could have used one shows that there will be more. */
const PATIENCE_BYTES = 2 << 20;

/** `'now'`: the caller is blocked on this op alone. `'alongside'`: it is blocked on several. */
export type Urgency = 'now' | 'alongside' | 'later';

export class Route {
  /** For streams and short work. */
  readonly near: Channel;
  /** Two, so that short calls never wait behind long ones. */
  readonly turnstiles = { short: new Turnstile(), long: new Turnstile() };
  readonly #startWorkers: (() => Device) | undefined;
  #far: Channel | undefined;
  /** An empty op, whose return shows that the workers are up. */
  #greeting: Request | undefined;
  #missedBytes = 0;

  constructor(device: Device, startWorkers?: () => Device) {
    this.near = new Channel(device);
    this.#startWorkers = startWorkers;
  }

  /** How many ops it takes to keep every worker busy. */
  get width(): number {
    return 2 * (this.#far ?? this.near).device.info.workers + 1;
  }

  has(algo: Algorithm, feature: Feature): boolean {
    return this.near.device.capability(algo)?.features.has(feature) ?? false;
  }

  submit(request: Request, urgency: Urgency): Request {
    const channel = this.#channelFor(request, urgency);
    channel.submit(request);
    if (urgency === 'later') channel.schedule();
    return request;
  }

  #channelFor({ src: { length }, plan }: Request, urgency: Urgency): Channel {
    const { near } = this;
    if (!this.#startWorkers || urgency === 'now' || length < MIN_OFFLOAD_BYTES[plan.xform.type]) return near;
    if (near.pendingBytes + length <= SHORT_BYTES && !this.#far?.pendingBytes) return near;
    this.#missedBytes += length;
    const long = length >= LONG_BYTES && urgency === 'later';
    if (this.#far === undefined && (long || this.#missedBytes > PATIENCE_BYTES)) {
      this.#far = new Channel(this.#startWorkers());
      this.#greeting = this.#far.submit(new Request(plan, NO_BYTES, 'final', ENOUGH));
      this.#far.schedule();
    }
    const up = this.#greeting?.done && this.#greeting.reason !== 'device-fault';
    const canWait = !this.#greeting?.done && (long || urgency === 'alongside');
    return up || canWait ? (this.#far ?? near) : near;
  }
}

let makeRegistry: () => Registry;
const defaults = new Map<Algorithm, Route>();
const routes = new WeakMap<Device, Route>();

/** The framework names no driver, so the entry point tells it where they are. */
export function useDrivers(createRegistry: () => Registry): void {
  makeRegistry = createRegistry;
}

export function routeFor(algo: Algorithm, device: Device | undefined): Route {
  let route = device === undefined ? defaults.get(algo) : routes.get(device);
  if (route !== undefined) return route;
  if (device === undefined) {
    const create = (workers: number | string): Device => makeRegistry().createVdev(`compress_${algo}`, { workers });
    route = new Route(create(0), () => create('auto'));
    defaults.set(algo, route);
  } else if (device instanceof Device) {
    route = new Route(device);
    routes.set(device, route);
  } else throw new CompressdevError('invalid-argument', `device must be a Device, not ${describe(device)}`);
  return route;
}
