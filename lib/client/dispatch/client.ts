/**
 * What this thread's calls, streams and stand-in share. That is one software device on this thread, and one on the
 * workers, each with a capability for every algorithm that has been used; and the device that the settings name.
 */

import { isMainThread } from 'node:worker_threads';
import { CompressdevError, checkKeys, describe } from '../../base/errors.js';
import { Device } from '../../device/device.js';
import type { Registry } from '../../device/registry.js';
import type { AlgorithmDescription, Algorithms } from '../../model/algorithm.js';
import { findAlgorithm } from '../../model/algorithm.js';
import type { Algorithm, Capability } from '../../model/capability.js';
import { parseSpec } from '../../model/devargs.js';
import type { Backend, DeviceContext } from '../../model/driver.js';
import type { Stream } from '../../model/stream.js';
import type { Host } from '../../soft/host.js';
import { openBackend, type SoftwareDriver } from '../../soft/software-driver.js';
import { ElasticPool } from '../../soft/workers/elastic-pool.js';
import type { StreamKind } from '../../soft/workers/pool.js';
import type { WorkerSession } from '../../soft/workers/session.js';
import { trimWorkBuffers } from './buffers.js';
import { startDevice } from './channel.js';
import { Dispatcher, type Workers } from './dispatcher.js';
import { trimOutputs } from './output-pool.js';
import type { Plan } from './plan.js';
import { hasRoomForWorker, leavesCpu, workerLimit, workersForMessages } from './policy.js';
import { checkWorkers, fromVariable, type Settings } from './settings.js';
import { type CallStats, counts, noteFallback, noteFault } from './stats.js';

export interface ClientSetup {
  readonly host: Host;
  readonly algorithms: readonly AlgorithmDescription[];
  /** The default driver of each algorithm, which is named `compress_<algo>`. */
  readonly drivers: readonly SoftwareDriver[];
  createRegistry(): Registry;
  /** Why deflate cannot run on our kernels, if so. The stand-in then leaves it to node:zlib. */
  kernelUnavailable(): string | undefined;
}

export class Client implements Workers {
  readonly setup: ClientSetup;
  readonly #algorithms: Algorithms;
  readonly #capabilities: Capability[] = [];
  readonly #dispatchers = new WeakMap<Device, Dispatcher>();
  #software: Dispatcher | undefined;
  #onWorkers: Device | undefined;
  #pool: ElasticPool | undefined;
  /** The two settings are each `null` until they have been set, or read from the environment. */
  #workersSetting: number | undefined | null = null;
  #preferred: Dispatcher | undefined | null = null;
  #knownLimit: { readonly workers: number; readonly leavesCpu: boolean } | undefined;

  constructor(setup: ClientSetup) {
    this.setup = setup;
    this.#algorithms = new Map(setup.algorithms.map((algorithm) => [algorithm.name, algorithm]));
  }

  algorithm(algo: Algorithm, device: Device | undefined): AlgorithmDescription {
    return device === undefined ? findAlgorithm(this.#algorithms, algo) : checkDevice(device).algorithm(algo);
  }

  /** The dispatcher of `device`, or else the software one. The latter throws if the algorithm's library is missing. */
  dispatcher(algo: Algorithm, device: Device | undefined): Dispatcher {
    if (device === undefined) {
      if (!this.#capabilities.some((capability) => capability.algo === algo)) this.#addAlgorithm(algo);
      return this.#openSoftware();
    }
    if (!this.#dispatchers.has(checkDevice(device))) this.#dispatchers.set(device, new Dispatcher(device));
    return this.#dispatchers.get(device) as Dispatcher;
  }

  /** Whether the algorithm is a built-in one that software can decompress as a stream. */
  hasStreamsOf(algorithm: AlgorithmDescription): boolean {
    const { name } = algorithm;
    if (this.#algorithms.get(name) !== algorithm || this.#driverOf(name).unavailable() !== undefined) return false;
    return this.dispatcher(name, undefined).has(name, 'stateful-decompression');
  }

  /** A setting that is left out stays as it is, and one that is `undefined` goes back to its default. */
  configure(settings: Settings): void {
    checkKeys('configure', settings, ['workers', 'device']);
    const { workers, device } = settings;
    if (workers !== undefined) checkWorkers('workers', workers);
    if ('device' in settings) {
      const preferred = device === undefined ? null : this.#openPreferred(device);
      this.#preferred?.close();
      this.#preferred = preferred;
    }
    if (!('workers' in settings)) return;
    this.#workersSetting = workers ?? null;
    this.#knownLimit = undefined;
    this.#pool?.shrinkTo(workerLimit(this.#configuredWorkers, false));
  }

  stats(): CallStats {
    const flag = (counts.flag === 'active' && this.setup.kernelUnavailable()) || counts.flag;
    return { ...counts, flag, workers: this.#pool?.count ?? 0, algorithms: structuredClone(counts.algorithms) };
  }

  get running(): number {
    return this.#pool === undefined || !this.areAllowed ? 0 : this.#pool.running;
  }

  get isGrowing(): boolean {
    return this.#pool !== undefined && this.areAllowed && this.#pool.running < this.#pool.count;
  }

  get streams(): number {
    return this.#pool?.streams ?? 0;
  }

  get withoutStreams(): number {
    return this.#pool?.workersWithoutStreams ?? 0;
  }

  markStream(stream: Stream, kind: StreamKind): void {
    (stream.session as WorkerSession).kind = kind;
    (this.#pool as ElasticPool).workersForMessages = workersForMessages(this.#limit.workers);
  }

  get areAllowed(): boolean {
    return this.#limit.workers > 0;
  }

  get leavesCpu(): boolean {
    return this.#limit.leavesCpu && this.running >= this.#limit.workers;
  }

  get #limit(): { readonly workers: number; readonly leavesCpu: boolean } {
    if (this.#knownLimit === undefined) {
      const workers = workerLimit(this.#configuredWorkers, false);
      this.#knownLimit = { workers, leavesCpu: leavesCpu(workers) };
    }
    return this.#knownLimit;
  }

  grow(thisThreadWorks: boolean): void {
    const count = this.#pool?.count ?? 0;
    if (count >= this.#limit.workers || count >= workerLimit(this.#configuredWorkers, thisThreadWorks)) return;
    if (!hasRoomForWorker()) return;
    this.open();
    this.#pool?.grow();
  }

  open(): Device {
    this.#onWorkers ??= this.#createDevice('workers', (context) => {
      const fault = (error: Error): void => {
        context.fault(error);
        noteFault(context.name, error.message);
      };
      this.#pool = new ElasticPool({ ...context, fault }, this.setup.host, this.#trim);
      return this.#pool;
    });
    return startDevice(this.#onWorkers);
  }

  readonly #trim = (): void => {
    this.#pool?.staging.trim();
    trimOutputs();
    trimWorkBuffers();
  };

  get #configuredWorkers(): number | undefined {
    const read = (text: string): number => checkWorkers('it', /^\d+$/.test(text) ? Number(text) : text);
    if (this.#workersSetting === null) this.#workersSetting = fromVariable('COMPRESSDEV_WORKERS', read);
    return this.#workersSetting;
  }

  readonly #preferredFor = (plan: Plan): Dispatcher | undefined => {
    if (this.#preferred === null) this.#preferred = fromVariable('COMPRESSDEV_DEVICE', this.#openFromEnvironment);
    return this.#preferred?.device.capability(plan.algorithm.name) && this.#preferred;
  };

  /** A user's thread loads no native library unasked, as `terminate()` during a load would abort the process. */
  readonly #openFromEnvironment = (spec: string): Dispatcher | undefined => {
    if (isMainThread) return this.#openPreferred(spec);
    noteFallback('leftToSoftware', spec, 'a worker thread uses a device only if configure() names it');
    return undefined;
  };

  #openPreferred(spec: string): Dispatcher {
    return new Dispatcher(this.setup.createRegistry().createVdev(spec), undefined, this.#openSoftware());
  }

  #openSoftware(): Dispatcher {
    if (this.#software === undefined) {
      this.#software = new Dispatcher(
        this.#createDevice('software', () => undefined),
        this,
      );
      this.#software.preferredFor = this.#preferredFor;
    }
    return this.#software;
  }

  #driverOf(algo: Algorithm): SoftwareDriver {
    return this.setup.drivers.find(({ name }) => name === `compress_${algo}`) as SoftwareDriver;
  }

  #addAlgorithm(algo: Algorithm): void {
    const driver = this.#driverOf(algo);
    const reason = driver.unavailable();
    if (reason !== undefined)
      throw new CompressdevError('driver-unavailable', `${driver.name} is unavailable: ${reason}`);
    this.#capabilities.push(...driver.codecs.capabilities());
  }

  #createDevice(name: string, openPool: (context: DeviceContext) => ElasticPool | undefined): Device {
    const codecsOf = (algo: Algorithm): SoftwareDriver['codecs'] => this.#driverOf(algo).codecs;
    const open = (_: unknown, context: DeviceContext): Backend =>
      openBackend(this.#capabilities, codecsOf, openPool(context), []);
    return new Device(0, name, { name, open }, parseSpec(name).args, this.#algorithms, () => {});
  }
}

function checkDevice(device: Device): Device {
  if (device instanceof Device) return device;
  throw new CompressdevError('invalid-argument', `device must be a Device, not ${describe(device)}`);
}
