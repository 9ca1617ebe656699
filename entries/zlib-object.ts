/** What `require` gives for compressdev/zlib: the object itself, which has constants that are not enumerable. */

import zlib from '../zlib.js';

export default Object.defineProperty(zlib, 'default', { value: zlib });
