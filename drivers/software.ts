/** Where software drivers are made, so that any thread that loads one has the native services too. */

import { buildSoftwareDriver, type SoftwareDriver, type SoftwareDriverOptions } from '../lib/soft/software-driver.js';
import { installNativeServices } from './native/services.js';

installNativeServices();

/** A whole driver from a codec. Make it the default export of the module that `url` names. */
export function softwareDriver(options: SoftwareDriverOptions): SoftwareDriver {
  return buildSoftwareDriver(options);
}
