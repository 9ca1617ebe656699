// A sysfs tree with accelerators in it, which lasts until the test ends.

import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { temporaryFolder } from './helpers.js';

export function makeSysfs(files, links = {}) {
  const root = temporaryFolder();
  for (const [path, content] of Object.entries({ 'devices/system/node/online': '0-1', ...files })) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), `${content}\n`);
  }
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    symlinkSync(join(root, target), join(root, path));
  }
  vi.stubEnv('COMPRESSDEV_SYSFS', root);
  onTestFinished(() => vi.unstubAllEnvs());
}

export const IAX = 'devices/pci0000:6a/0000:6a:02.0/iax1';
export const IAX_LINK = { 'bus/dsa/devices/iax1': IAX };
export const workQueue = (name, state, type) => ({ [`${IAX}/${name}/state`]: state, [`${IAX}/${name}/type`]: type });
export const pci = (address, vendor, device, node) =>
  Object.fromEntries(
    Object.entries({ vendor, device, numa_node: node }).map(([key, value]) => [
      `bus/pci/devices/${address}/${key}`,
      value,
    ]),
  );
