/** Where software drivers are made: the framework's layer, with this host and the built-in algorithms. */

import type { Driver } from '../lib/model/driver.js';
import type { SoftwareDriverOptions } from '../lib/soft/software-driver.js';
import { buildSoftwareDriver } from '../lib/soft/software-driver.js';
import { BUILT_IN_ALGORITHMS } from './algorithms.js';
import { HOST } from './host.js';

/** A whole driver from a codec. Call it as the module that `url` names loads, since workers import that. */
export function softwareDriver(options: SoftwareDriverOptions): Driver {
  return buildSoftwareDriver(options, HOST, BUILT_IN_ALGORITHMS);
}
