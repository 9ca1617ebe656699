/** Tells whether a library is likely to load, without loading koffi to find out. */

import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { readText } from '../../lib/platform/numa.js';

const PATH_VARIABLES = ['LD_LIBRARY_PATH', 'DYLD_LIBRARY_PATH', ...(process.platform === 'win32' ? ['PATH'] : [])];
/** For a loader with no cache, such as musl's. */
const USUAL_FOLDERS = ['/lib', '/usr/lib', '/usr/local/lib'];

export function seemsInstalled(names: readonly string[]): boolean {
  const folders = [...PATH_VARIABLES.flatMap((name) => process.env[name]?.split(delimiter) ?? []), ...USUAL_FOLDERS];
  const cache = readText('/etc/ld.so.cache') ?? '';
  return names.some((name) => {
    if (isAbsolute(name)) return existsSync(name);
    return cache.includes(`/${name}\0`) || folders.some((folder) => existsSync(join(folder, name)));
  });
}
