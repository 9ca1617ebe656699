/** compress_libdeflate: the fastest stateless deflate at ordinary levels. */

import { windowRange } from '../../lib/model/capability.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec } from '../../lib/soft/codec.js';
import type { CodecCapability } from '../../lib/soft/software-driver.js';
import { BUILT_IN } from '../../lib/soft/workers/protocol.js';
import { softwareDriver } from '../software.js';
import { zlib } from '../zlib/binding.js';
import { libdeflate } from './binding.js';
import { LibdeflateCompressor, LibdeflateDecompressor } from './codec.js';

export const LIBDEFLATE_CAPABILITY: CodecCapability = {
  algo: 'deflate',
  features: ['huffman-dynamic', 'noncompressed-blocks', 'full-flush'],
  windowSize: windowRange(15, 15),
};

export function openLibdeflate({ type, level, format }: Xform): Codec {
  return type === 'compress' ? new LibdeflateCompressor(level) : new LibdeflateDecompressor(format === 'raw');
}

export default softwareDriver({
  name: 'compress_libdeflate',
  url: BUILT_IN,
  capabilities: [LIBDEFLATE_CAPABILITY],
  unavailable: () => libdeflate.unavailable() ?? zlib.unavailable(),
  open: openLibdeflate,
});
