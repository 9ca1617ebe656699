/** An xform that calls have asked for, with the handles made for it, so that set-up happens once. */

import { isUint8Array } from 'node:util/types';
import type { Device } from '../device/device.js';
import type { PrivXform } from '../device/handles.js';
import type { Stream } from '../device/stream.js';
import { XFORM_KEYS, type XformOptions } from '../device/xform.js';
import { CompressdevError } from '../errors.js';
import { isLiteral } from '../options.js';

const MAX_PLANS = 32;
const MAX_IDLE_STREAMS = 4;

interface Handles {
  readonly privXforms: PrivXform[];
  readonly streams: Stream[];
  readonly shareable: boolean;
}

/** Options are compared by what they hold, since a caller may change or rebuild them between calls. */
function same(kept: unknown, asked: unknown): boolean {
  if (kept === asked) return true;
  if (isUint8Array(kept)) return isUint8Array(asked) && Buffer.compare(kept, asked) === 0;
  return isLiteral(kept) && isLiteral(asked) && JSON.stringify(kept) === JSON.stringify(asked);
}

function snapshot(value: unknown): unknown {
  return isUint8Array(value) ? new Uint8Array(value) : isLiteral(value) ? { ...value } : value;
}

/** Most recent first. The handles of one that drops off are freed when it is collected. */
const plans: Plan[] = [];

export class Plan {
  readonly xform: XformOptions;
  readonly #values: unknown[];
  readonly #handles = new WeakMap<Device, Handles>();

  private constructor(xform: XformOptions) {
    this.#values = XFORM_KEYS.map((key) => snapshot(xform[key]));
    this.xform = Object.fromEntries(XFORM_KEYS.map((key, i) => [key, this.#values[i]])) as unknown as XformOptions;
  }

  /** Looks only at the keys of an xform. */
  static for(xform: XformOptions): Plan {
    for (let index = 0; index < plans.length; index++) {
      const plan = plans[index];
      if (!plan.#matches(xform)) continue;
      if (index > MAX_PLANS / 2) plans.unshift(...plans.splice(index, 1));
      return plan;
    }
    if (plans.unshift(new Plan(xform)) > MAX_PLANS) plans.pop();
    return plans[0];
  }

  with(changes: Partial<XformOptions>): Plan {
    return Plan.for({ ...this.xform, ...changes });
  }

  takePrivXform(device: Device): PrivXform {
    const { privXforms, shareable } = this.#on(device);
    if (privXforms.length === 0) privXforms.push(device.createPrivXform(this.xform));
    return shareable ? privXforms[0] : (privXforms.pop() as PrivXform);
  }

  givePrivXform(device: Device, privXform: PrivXform): void {
    const { privXforms, shareable } = this.#on(device);
    if (!shareable) privXforms.push(privXform);
  }

  takeStream(device: Device): Stream {
    try {
      return this.#on(device).streams.pop() ?? device.createStream(this.xform);
    } catch (error) {
      // The device's limit may be taken up by streams that other plans are only keeping.
      if (!(error instanceof CompressdevError) || error.code !== 'limit-exceeded') throw error;
      for (const plan of plans) for (const idle of plan.#on(device).streams.splice(0)) idle.free();
      return device.createStream(this.xform);
    }
  }

  /** No op of the stream is waiting or in flight. */
  giveStream(device: Device, stream: Stream): void {
    const { streams } = this.#on(device);
    if (streams.length >= MAX_IDLE_STREAMS || device.state === 'closed') stream.free();
    else {
      stream.reset();
      streams.push(stream);
    }
  }

  #matches(xform: XformOptions): boolean {
    if (xform.type !== this.xform.type || xform.level !== this.xform.level) return false;
    for (let i = 0; i < XFORM_KEYS.length; i++) if (!same(this.#values[i], xform[XFORM_KEYS[i]])) return false;
    return true;
  }

  #on(device: Device): Handles {
    let handles = this.#handles.get(device);
    if (handles === undefined) {
      const shareable = device.capability(this.xform.algo)?.features.has('shareable-priv-xform') ?? false;
      handles = { privXforms: [], streams: [], shareable };
      this.#handles.set(device, handles);
    }
    return handles;
  }
}
