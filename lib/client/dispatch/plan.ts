/** An xform that calls have asked for, with the handles made for it, so that set-up happens once. */

import { isUint8Array } from 'node:util/types';
import { CompressdevError } from '../../base/errors.js';
import { isLiteral } from '../../base/options.js';
import type { Device } from '../../device/device.js';
import type { AlgorithmDescription, FormatDescription } from '../../model/algorithm.js';
import { firstFormat } from '../../model/algorithm.js';
import type { Format } from '../../model/capability.js';
import type { PrivXform } from '../../model/handles.js';
import { xformKeys } from '../../model/resolve-xform.js';
import type { Stream } from '../../model/stream.js';
import type { XformOptions } from '../../model/xform.js';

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

/** From the worst input that is known for deflate's levels: text of two letters. Other algorithms are no slower. */
function slownessOf(level: number): number {
  return level <= 6 ? 1 : level === 7 ? 4 : level <= 9 ? 32 : 128;
}

/** Most recent first. The handles of one that drops off are freed when it is collected. */
const plans: Plan[] = [];

export class Plan {
  readonly xform: XformOptions;
  readonly algorithm: AlgorithmDescription;
  /** Nothing is known of a format that the algorithm lacks. The device refuses it. */
  readonly format: FormatDescription;
  /** About how many times longer than at the usual levels a byte may take. */
  readonly slowness: number;
  readonly #keys: readonly (keyof XformOptions)[];
  readonly #values: unknown[];
  readonly #bare: Plan[] = [];
  readonly #handles = new WeakMap<Device, Handles>();

  private constructor(algorithm: AlgorithmDescription, xform: XformOptions) {
    this.algorithm = algorithm;
    this.format = algorithm.formats[xform.format as Format] ?? {};
    this.slowness = xform.type === 'compress' ? slownessOf(xform.level ?? -1) : 1;
    this.#keys = xformKeys(algorithm) as (keyof XformOptions)[];
    this.#values = this.#keys.map((key) => snapshot(xform[key]));
    this.xform = Object.fromEntries(this.#keys.map((key, i) => [key, this.#values[i]])) as unknown as XformOptions;
  }

  /** Looks only at the keys of an xform. */
  static for(algorithm: AlgorithmDescription, xform: XformOptions): Plan {
    for (let index = 0; index < plans.length; index++) {
      const plan = plans[index];
      if (plan.algorithm !== algorithm || !plan.#matches(xform)) continue;
      if (index > MAX_PLANS / 2) plans.unshift(...plans.splice(index, 1));
      return plan;
    }
    if (plans.unshift(new Plan(algorithm, xform)) > MAX_PLANS) plans.pop();
    return plans[0];
  }

  with(changes: Partial<XformOptions>): Plan {
    return Plan.for(this.algorithm, { ...this.xform, ...changes });
  }

  /** The same without a wrapper, and with or without its dictionary. */
  bare(keepsDictionary: boolean): Plan {
    const dictionary = keepsDictionary ? this.xform.dictionary : undefined;
    this.#bare[Number(keepsDictionary)] ??= this.with({ format: firstFormat(this.algorithm), dictionary });
    return this.#bare[Number(keepsDictionary)];
  }

  /** Throws if the device cannot run it. */
  takesHistoryOn(device: Device): boolean {
    const privXform = this.takePrivXform(device);
    this.givePrivXform(device, privXform);
    return privXform.session.takesHistory === true && this.xform.huffmanTable === undefined;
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
    for (let i = 0; i < this.#keys.length; i++) if (!same(this.#values[i], xform[this.#keys[i]])) return false;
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
