/**
 * Chooses the engine for an xform: our kernels, helped by a library where one is installed and clearly faster. zlib has
 * the options that only it knows, and all the work where WebAssembly cannot run.
 */

import { CompressdevError } from '../../lib/base/errors.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec } from '../../lib/soft/codec.js';
import { ISAL_CAPABILITY } from '../isal/driver.js';
import { openWasm } from '../wasm/driver.js';
import { kernelUnavailable } from '../wasm/instance.js';
import { WasmStreamDeflater } from '../wasm/stream-deflater.js';
import { openZlib } from '../zlib/driver.js';
import { isalPieces, LongOpDeflater } from './long-deflate.js';
import { LongOpInflater, LongStreamInflater } from './long-inflate.js';
import { PlainCannedInflater, PlainTableDeflater } from './plain-tables.js';

/** Loads no optional library. Throws if there is no engine for the xform. */
export function openBuiltIn(xform: Xform, stateful: boolean): Codec {
  if (!needsZlib(xform)) return openWasm(xform, stateful);
  if (xform.type === 'decompress' && xform.huffman === 'canned') return new PlainCannedInflater(xform);
  if (xform.type === 'compress' && xform.huffmanTable) return new PlainTableDeflater(xform, stateful);
  if (xform.type === 'compress' && xform.level > 9)
    throw new CompressdevError(
      'unsupported',
      `level ${xform.level} is not for zlib, and so needs WebAssembly, and no memLevel or tuning`,
    );
  return openZlib(xform, stateful);
}

export function openFastest(xform: Xform, stateful: boolean): Codec {
  const { type, huffman, dictionary, strategy, level, windowSize } = xform;
  const usualCodes = huffman === 'default' || huffman === 'dynamic';
  if (needsZlib(xform)) return openBuiltIn(xform, stateful);
  if (type === 'decompress' && huffman !== 'canned') {
    if (stateful) return new LongStreamInflater(xform);
    if (dictionary === undefined) return new LongOpInflater(xform);
  } else if (
    type === 'compress' &&
    usualCodes &&
    strategy === 'default' &&
    windowSize >= ISAL_CAPABILITY.windowSize.min
  ) {
    if (stateful) return new WasmStreamDeflater(xform, isalPieces(windowSize));
    if (level === 1 && dictionary === undefined) return new LongOpDeflater(xform);
  }
  return openWasm(xform, stateful);
}

function needsZlib({ type, memLevel, tuning }: Xform): boolean {
  return (type === 'compress' && (memLevel !== undefined || tuning !== undefined)) || kernelUnavailable() !== undefined;
}
