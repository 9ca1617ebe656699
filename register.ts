/** compressdev/register: gives the stand-in for node:zlib to the whole program. */

import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { register, type StandIn } from './lib/client/zlib/facade.js';
import { preloadInWorkers } from './lib/platform/preload.js';

let standIn: StandIn | undefined;

/** At its first use, so that a program that never compresses pays nothing for the library. */
function load(): StandIn {
  standIn ??= (createRequire(import.meta.url)('./stand-in.js') as { standIn: StandIn }).standIn;
  return standIn;
}

if (register(load)) preloadInWorkers(fileURLToPath(import.meta.url));
