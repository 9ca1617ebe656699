/** How the commands come by their devices. */

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Driver } from '../driver.js';
import type { Algorithm, Device } from '../index.js';
import { createRegistry, type Registry } from '../index.js';
import { algorithmIn } from './algorithms.js';

/** The default exports of the modules at these paths. */
export async function importDrivers(paths: readonly string[] = []): Promise<Driver[]> {
  const urls = paths.map((path) => (path.startsWith('file:') ? path : pathToFileURL(resolve(path)).href));
  return Promise.all(urls.map(async (url) => ((await import(url)) as { default: Driver }).default));
}

export function registryWith(drivers: readonly Driver[]): Registry {
  const registry = createRegistry();
  for (const driver of drivers) registry.register(driver);
  return registry;
}

/** A device of the driver that brought the algorithm, or else of `compress_<algo>`. */
export function defaultDevice(
  registry: Registry,
  drivers: readonly Driver[],
  algo: Algorithm,
  workers: number | 'auto',
): Device {
  const algorithm = algorithmIn(registry, algo);
  const owner = drivers.find(({ algorithms }) => algorithms?.includes(algorithm));
  return registry.createVdev(
    owner?.name ?? `compress_${algo}`,
    owner?.devargs.includes('workers') === false ? {} : { workers },
  );
}

export function startDevice(device: Device, maxInflightOps: number): Device {
  device.configure({ queuePairs: 1 });
  device.setupQueuePair(0, { maxInflightOps });
  device.start();
  return device;
}
