/** Where software drivers are made, so that any thread that loads one has the native services too. */

import type { Driver } from '../lib/device/driver.js';
import { buildSoftwareDriver, type SoftwareDriverOptions } from '../lib/soft/software-driver.js';
import { installNativeServices } from './native/services.js';

installNativeServices();

/** A whole driver from a codec. Call it as the module that `url` names loads, since workers import that. */
export function softwareDriver(options: SoftwareDriverOptions): Driver {
  return buildSoftwareDriver(options);
}
