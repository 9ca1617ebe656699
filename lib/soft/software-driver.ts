/** Turns a codec and its capabilities into a whole driver, with workers, chains, framing, checksums and hashes. */

import { chooseCpus, usefulThreads } from '../device/affinity.js';
import {
  type Algorithm,
  type Capability,
  CHAIN_FEATURES,
  type Feature,
  type WindowRange,
} from '../device/capability.js';
import { cpuFeatures } from '../device/cpu-features.js';
import type { Devargs } from '../device/devargs.js';
import type { Backend, DeviceContext, Driver } from '../device/driver.js';
import { expandList } from '../device/placement.js';
import type { Xform } from '../device/xform.js';
import { CompressdevError } from '../errors.js';
import { MAX_WORKERS } from '../limits.js';
import { DIGEST_FEATURES } from './checksum/plain-text-digest.js';
import type { Codec } from './codec.js';
import { InlineQueue } from './inline-queue.js';
import { Runner } from './runner.js';
import { SoftSession } from './session.js';
import { WorkerPool } from './workers/pool.js';
import { WorkerQueue } from './workers/queue.js';
import { WorkerSession } from './workers/session.js';

/** What the codec itself can do. The features of the shared layer are added. */
export interface CodecCapability {
  readonly algo: Algorithm;
  readonly features: readonly Feature[];
  readonly windowSize: WindowRange;
}

export interface SoftwareDriverOptions {
  readonly name: string;
  /** The module that makes this driver, usually `import.meta.url`. Workers import it. */
  readonly url: string | URL;
  /** A function is called only once the driver is known to be available. */
  readonly capabilities: readonly CodecCapability[] | (() => readonly CodecCapability[]);
  /** Why it cannot be used on this machine and how to mend that, or `undefined` if it can. */
  unavailable?(): string | undefined;
  /** Throws `CompressdevError` if it cannot honour the xform. For deflate it handles raw data, whatever the format. */
  open(xform: Xform, stateful: boolean): Codec;
}

export type CodecMaker = SoftwareDriverOptions['open'];

/** By driver name. A worker finds its codec here, once it has imported the driver's module. */
export const codecMakers = new Map<string, CodecMaker>();

const FRAMING_FEATURES: readonly Feature[] = ['format-zlib', 'format-gzip', 'format-auto'];

export function withSharedFeatures({ algo, features, windowSize }: CodecCapability): Capability {
  const shared: Feature[] = [...CHAIN_FEATURES, 'shareable-priv-xform', ...DIGEST_FEATURES, 'format-raw'];
  if (algo === 'deflate') shared.push(...FRAMING_FEATURES);
  return { algo, features: new Set([...features, ...shared]), windowSize: { ...windowSize } };
}

export function buildSoftwareDriver(options: SoftwareDriverOptions): Driver {
  if (!options?.url || !options.capabilities || typeof options.open !== 'function') {
    throw new CompressdevError('invalid-argument', 'a software driver needs name, url, capabilities and open()');
  }
  codecMakers.set(options.name, (xform, stateful) => options.open(xform, stateful));
  return {
    name: options.name,
    devargs: ['workers', 'cpus'],
    unavailable: () => options.unavailable?.(),
    open: (args, context) => openBackend(options, args, context),
  };
}

/** A comma would end the devarg, so `+` joins CPUs and ranges of them. */
function namedCpus(args: Devargs): number[] | undefined {
  const text = args.text('cpus');
  const cpus =
    text && /^\d{1,4}(-\d{1,4})?(\+\d{1,4}(-\d{1,4})?)*$/.test(text) ? expandList(text.replaceAll('+', ',')) : [];
  if (text === undefined || cpus.length > 0) return text === undefined ? undefined : [...new Set(cpus)];
  throw new CompressdevError('invalid-devargs', `cpus is a list such as 0-3+8, not "${text}"`);
}

function openPool({ url, name }: SoftwareDriverOptions, args: Devargs, context: DeviceContext): WorkerPool | undefined {
  const named = namedCpus(args);
  const asked = args.text('workers') === 'auto' ? undefined : args.integer('workers', 0, 0, MAX_WORKERS);
  if (asked === 0 && named)
    throw new CompressdevError('invalid-devargs', 'cpus is for workers, and this device has none');
  if (asked === 0) return undefined;
  const cpus = chooseCpus(context.socketId(), named);
  return new WorkerPool(
    asked ?? Math.min(usefulThreads(cpus), MAX_WORKERS),
    named,
    { url: String(url), name },
    context,
  );
}

function openBackend(options: SoftwareDriverOptions, args: Devargs, context: DeviceContext): Backend {
  const pool = openPool(options, args, context);
  const { capabilities } = options;
  const engine = options.name.replace(/^compress_/, '');
  return {
    features: [...cpuFeatures(), 'hand-off'],
    capabilities: (typeof capabilities === 'function' ? capabilities() : capabilities).map(withSharedFeatures),
    workers: pool?.size,
    createSession(xform, stateful) {
      const runner = new Runner(options.open(xform, stateful), xform, stateful);
      if (pool) return new WorkerSession(pool, runner, xform, stateful, engine);
      return new SoftSession(runner, xform, stateful, engine);
    },
    createQueue: (depth) => (pool ? new WorkerQueue(pool, depth) : new InlineQueue(depth)),
    start: () => pool?.start(),
    close: () => pool?.close(),
  };
}
