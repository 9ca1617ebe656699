// The same for a CommonJS program.

import { compressSync } from 'compressdev';
import zlib from 'compressdev/zlib';

console.log(`${zlib.gunzipSync(compressSync('required'))}, ${zlib.constants.Z_SYNC_FLUSH}`);
