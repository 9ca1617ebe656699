/** compress_deflate: everything that zlib does, and Huffman tables, each by the fastest engine at hand. */

import { softwareDriver } from '../software.js';
import zlibDriver, { ZLIB_CAPABILITY } from '../zlib/driver.js';
import { openFastest } from './engines.js';

export default softwareDriver({
  name: 'compress_deflate',
  url: import.meta.url,
  capabilities: [{ ...ZLIB_CAPABILITY, features: [...ZLIB_CAPABILITY.features, 'huffman-static', 'huffman-canned'] }],
  unavailable: zlibDriver.unavailable,
  open: openFastest,
});
