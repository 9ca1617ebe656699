/** compress_deflate: everything that zlib does, with each xform sent to the fastest engine that can honour it. */

import { unsupportedBy, type Xform } from '../../lib/device/xform.js';
import type { Codec } from '../../lib/soft/codec.js';
import { withSharedFeatures } from '../../lib/soft/software-driver.js';
import isalDriver, { ISAL_CAPABILITY, openIsal } from '../isal/driver.js';
import libdeflateDriver, { LIBDEFLATE_CAPABILITY, openLibdeflate } from '../libdeflate/driver.js';
import { softwareDriver } from '../software.js';
import zlibDriver, { openZlib, ZLIB_CAPABILITY } from '../zlib/driver.js';

const ISAL = { driver: isalDriver, capability: withSharedFeatures(ISAL_CAPABILITY), open: openIsal };
const LIBDEFLATE = {
  driver: libdeflateDriver,
  capability: withSharedFeatures(LIBDEFLATE_CAPABILITY),
  open: openLibdeflate,
};

/** Fastest first. ISA-L compresses no better than zlib's level 1, so it serves no other level. */
function candidates({ type, level }: Xform): (typeof ISAL)[] {
  if (type === 'decompress') return [LIBDEFLATE, ISAL];
  return level === 1 ? [ISAL, LIBDEFLATE] : [LIBDEFLATE];
}

function open(xform: Xform, stateful: boolean): Codec {
  const engine = candidates(xform).find(
    ({ driver, capability }) => !unsupportedBy(capability, xform, stateful) && !driver.unavailable(),
  );
  return (engine?.open ?? openZlib)(xform, stateful);
}

export default softwareDriver({
  name: 'compress_deflate',
  url: import.meta.url,
  capabilities: [ZLIB_CAPABILITY],
  unavailable: zlibDriver.unavailable,
  open,
});
