/** compress_iaa: the Intel In-Memory Analytics Accelerator, through QPL. */

import { accessSync, constants, realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type { Devargs } from '../../lib/model/devargs.js';
import type { PhysicalDevice } from '../../lib/model/driver.js';
import { readText, sysfsPath } from '../../lib/platform/numa.js';
import { hardwareDriver } from '../hardware/driver.js';
import { entriesOf, numaNodeOf } from '../hardware/sysfs.js';

const PATHS = ['hardware', 'auto', 'software'] as const;
const WITHOUT = 'path=software runs without one';

function accelerators(): string[] {
  const folder = sysfsPath('bus/dsa/devices');
  return entriesOf(folder).flatMap((name) => (/^iax\d+$/.test(name) ? [`${folder}/${name}`] : []));
}

/** Each enabled work queue that a process may use. */
function scan(): PhysicalDevice[] {
  return accelerators().flatMap((device) => {
    const usable = (queue: string): boolean =>
      readText(`${device}/${queue}/state`) === 'enabled' && readText(`${device}/${queue}/type`) === 'user';
    return entriesOf(device)
      .filter((entry) => /^wq\d+\.\d+$/.test(entry) && usable(entry))
      .map((queue) => ({
        name: `iaa_${queue}`,
        address: basename(dirname(realpathSync(device))),
        args: { socket_id: numaNodeOf(device) },
      }));
  });
}

function mayOpen(node: string): boolean {
  try {
    accessSync(node, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

function missingHardware(args: Devargs | undefined): string | undefined {
  if ((args?.choice('path', 'hardware', PATHS) ?? 'hardware') !== 'hardware') return undefined;
  if (accelerators().length === 0) return `there is no IAA device, or the idxd driver is not loaded; ${WITHOUT}`;
  const nodes = scan().map(({ name }) => name.replace('iaa_', '/dev/iax/'));
  if (nodes.length === 0) return `no IAA work queue of type user is enabled; set one up with accel-config; ${WITHOUT}`;
  return nodes.some(mayOpen) ? undefined : `there is no permission to open ${nodes[0]}; grant this user read and write`;
}

export default hardwareDriver({
  name: 'iaa',
  needs: 'Intel QPL',
  devargs: ['path'],
  readArgs: (args) => ({ path: args.choice('path', 'hardware', PATHS) }),
  missingHardware,
  scan,
});
