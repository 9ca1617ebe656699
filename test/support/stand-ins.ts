/** Runs the hardware paths of the real QATzip and QPL over stand-in devices, wherever those libraries are installed. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { node, ROOT } from './helpers.js';
import { IAX, IAX_LINK, makeSysfs, pci, workQueue } from './sysfs.js';

const SYSFS = {
  ...pci('0000:6b:00.0', '0x8086', '0x4940', 0),
  ...workQueue('wq1.0', 'enabled', 'user'),
  [`${IAX}/wq1.0/max_transfer_size`]: 2 << 20,
};
export const SPECS = { qat: 'compress_qat', iaa: 'compress_iaa,path=auto' };
export const COMPRESS = { kinds: ['compress raw'] };

export function environment(context, name, settings) {
  const file = join(process.env.COMPRESSDEV_FFI_DIR ?? join(ROOT, 'meson-ffi/build'), `libstand_in_${name}.so`);
  if (!existsSync(file)) context.skip(`needs \`npm run build:ffi\` on a machine with the library of compress_${name}`);
  makeSysfs(SYSFS, IAX_LINK);
  return {
    LD_PRELOAD: file,
    ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [`STAND_IN_${key}`, value])),
  };
}

export function over(context, name, { devargs = '', count = 4, work = {}, ...settings }) {
  const args = ['test/support/wrong-replies.mjs', SPECS[name] + devargs, String(count), JSON.stringify(work)];
  const { stdout, stderr } = node(args, { env: environment(context, name, settings) });
  return stdout ? JSON.parse(stdout) : stderr;
}
