/** Deflate, by node:zlib. */

import zlib, { type ZlibOptions } from 'node:zlib';
import type { Oracle, OracleOptions } from '../../../driver.js';

const ENCODERS = { raw: zlib.deflateRawSync, zlib: zlib.deflateSync, gzip: zlib.gzipSync };
const DECODERS = { raw: zlib.inflateRawSync, zlib: zlib.inflateSync, gzip: zlib.gunzipSync };
type Wrapper = keyof typeof ENCODERS;

function zlibOptions({ dictionary, windowSize = 15, partial }: OracleOptions): ZlibOptions {
  const { Z_FULL_FLUSH, Z_FINISH } = zlib.constants;
  return { dictionary, windowBits: windowSize, finishFlush: partial ? Z_FULL_FLUSH : Z_FINISH };
}

export const DEFLATE_ORACLE: Oracle = {
  // The first block has the reserved type 3.
  corrupt: () => Buffer.alloc(40, 0x07),
  encode: (plain, options) => ENCODERS[(options.format ?? 'raw') as Wrapper](plain, zlibOptions(options)),
  decode(packed, options) {
    // zlib also copies from its output buffer, so only small chunks hold it to the window.
    const chunkSize = (options.windowSize ?? 15) < 15 ? zlib.constants.Z_MIN_CHUNK : undefined;
    const settings = { ...zlibOptions(options), chunkSize, info: true };
    const result: unknown = DECODERS[(options.format ?? 'raw') as Wrapper](packed, settings);
    const { buffer, engine } = result as { buffer: Buffer; engine: { bytesWritten: number } };
    if (engine.bytesWritten !== packed.length) throw new Error('there are bytes after the end of the stream');
    return buffer;
  },
};
