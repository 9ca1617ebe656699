// A user's program, compiled against the installed package's own types.

import { compress, createRegistry, type Device } from 'compressdev';
import { softwareDriver } from 'compressdev/driver';
import { gunzipSync } from 'compressdev/zlib';

const device: Device = createRegistry().createVdev('compress_deflate,workers=2');
const packed: Buffer = await compress('from workers', { device });
// @ts-expect-error The types refuse a level that is not a number.
await compress('', { level: 'best' }).catch(() => {});
console.log(`${gunzipSync(packed)}, ${typeof softwareDriver}`);
