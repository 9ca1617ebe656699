/** compress_deflate: all that our kernels and zlib can do, each by the fastest engine at hand. */

import { BUILT_IN } from '../../lib/soft/workers/protocol.js';
import { softwareDriver } from '../software.js';
import { WASM_CAPABILITY } from '../wasm/driver.js';
import { kernelUnavailable } from '../wasm/instance.js';
import { zlib } from '../zlib/binding.js';
import { ZLIB_CAPABILITY } from '../zlib/driver.js';
import { openFastest } from './engines.js';

export default softwareDriver({
  name: 'compress_deflate',
  url: BUILT_IN,
  capabilities() {
    const features = [...WASM_CAPABILITY.features, ...ZLIB_CAPABILITY.features];
    const offered = kernelUnavailable() ? features.filter((feature) => feature !== 'near-optimal-parse') : features;
    return [{ ...WASM_CAPABILITY, features: offered }];
  },
  unavailable: () => kernelUnavailable() && zlib.unavailable(),
  open: openFastest,
});
