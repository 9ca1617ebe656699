// A driver that brings an algorithm: Brotli, through node:zlib.
// Try it with: compressdev test --driver docs/examples/brotli-driver.mjs
//              compressdev perf --driver docs/examples/brotli-driver.mjs --algo brotli

import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { CompressdevError, softwareDriver } from 'compressdev/driver';

const MODES = { generic: constants.BROTLI_MODE_GENERIC, text: constants.BROTLI_MODE_TEXT };

export const BROTLI = {
  name: 'brotli',
  formats: { raw: {} },
  levels: { min: 1, max: 11, default: 4 },
  maxExpansion: 2 ** 22,
  options: {
    mode(value) {
      if (Object.hasOwn(MODES, value)) return value;
      throw new CompressdevError('invalid-xform', 'mode must be generic or text');
    },
  },
};

/** Runs `convert` on the source, which gives the output and how much it read. */
function transfer(src, dst, convert) {
  const { buffer, engine } = convert(src.bytes.subarray(src.start, src.end));
  if (buffer.length > dst.length) return false;
  dst.bytes.set(buffer, dst.start);
  dst.start += buffer.length;
  src.start += engine.bytesWritten;
  return true;
}

export function open({ type, level, windowSize, mode = 'generic' }) {
  const params = {
    [constants.BROTLI_PARAM_QUALITY]: level < 0 ? BROTLI.levels.default : level,
    [constants.BROTLI_PARAM_LGWIN]: windowSize,
    [constants.BROTLI_PARAM_MODE]: MODES[mode],
  };
  return {
    bound: (length) => length + Math.ceil(length / 1000) + 16,
    process(src, dst) {
      if (type === 'compress') {
        return transfer(src, dst, (bytes) => brotliCompressSync(bytes, { params, info: true })) ? 'ok' : 'need-room';
      }
      try {
        const options = { maxOutputLength: dst.length + 1, info: true };
        return transfer(src, dst, (bytes) => brotliDecompressSync(bytes, options)) ? 'end' : 'need-room';
      } catch (error) {
        return { ERR_BUFFER_TOO_LARGE: 'need-room', Z_BUF_ERROR: 'truncated' }[error.code] ?? 'corrupt';
      }
    },
  };
}

export const capabilities = [{ algo: 'brotli', features: [], windowSize: { min: 22, max: 22, increment: 0 } }];

export default softwareDriver({
  name: 'compress_brotli',
  url: import.meta.url,
  algorithms: [BROTLI],
  capabilities,
  open,
});
