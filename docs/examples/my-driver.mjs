// A whole driver: stateless deflate through node:zlib. The helper adds workers, chains, framing, checksums and hashes.
// Try it with: compressdev test --driver docs/examples/my-driver.mjs

import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { softwareDriver } from 'compressdev/driver';

const viewOf = (span) => span.bytes.subarray(span.start, span.end);

function write(output, dst) {
  if (output.length > dst.length) return false;
  dst.bytes.set(output, dst.start);
  dst.start += output.length;
  return true;
}

const compressor = ({ level }) => ({
  bound: (length) => length + Math.ceil(length / 1000) + 16,
  process(src, dst) {
    if (!write(deflateRawSync(viewOf(src), { level }), dst)) return 'need-room';
    src.start = src.end;
    return 'ok';
  },
});

const decompressor = () => ({
  process(src, dst) {
    try {
      const { buffer, engine } = inflateRawSync(viewOf(src), { maxOutputLength: dst.length + 1, info: true });
      if (!write(buffer, dst)) return 'need-room';
      src.start += engine.bytesWritten;
      return 'end';
    } catch (error) {
      return { ERR_BUFFER_TOO_LARGE: 'need-room', Z_BUF_ERROR: 'truncated' }[error.code] ?? 'corrupt';
    }
  },
});

export default softwareDriver({
  name: 'compress_example',
  url: import.meta.url,
  capabilities: [
    {
      algo: 'deflate',
      features: ['huffman-dynamic', 'noncompressed-blocks'],
      windowSize: { min: 15, max: 15, increment: 0 },
    },
  ],
  open: (xform) => (xform.type === 'compress' ? compressor(xform) : decompressor()),
});
