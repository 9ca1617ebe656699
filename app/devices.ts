/** How the commands come by their devices. */

import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createRegistry, type Registry } from '../index.js';

type Driver = Parameters<Registry['register']>[0];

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
