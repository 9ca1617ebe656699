/** A worker's entry point. It has the built-in software drivers, and imports any other. */

import '../drivers/deflate/driver.js';
import '../drivers/isal/driver.js';
import '../drivers/libdeflate/driver.js';
import '../drivers/lz4/driver.js';
import '../drivers/lzs/driver.js';
import '../drivers/null/driver.js';
import '../drivers/wasm/driver.js';
import '../drivers/zlib/driver.js';
import '../drivers/zstd/driver.js';
import { serve } from '../lib/soft/workers/main.js';

void serve();
