/** Sends each xform to the fastest engine that is loaded and can honour it. */

import { unsupportedBy } from '../../lib/model/resolve-xform.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec } from '../../lib/soft/codec.js';
import { withSharedFeatures } from '../../lib/soft/software-driver.js';
import isalDriver, { ISAL_CAPABILITY, openIsal } from '../isal/driver.js';
import { IsalInflater } from '../isal/inflater.js';
import libdeflateDriver, { LIBDEFLATE_CAPABILITY, openLibdeflate } from '../libdeflate/driver.js';
import { openZlib } from '../zlib/driver.js';
import { DEFLATE } from './algorithm.js';
import { CannedDecoder } from './canned-decoder.js';
import { DictionaryEncoder } from './dictionary-encoder.js';
import { HandoverDeflater, HandoverInflater } from './handover.js';
import { MessageEncoder, StaticStreamEncoder } from './table-encoder.js';

function openOnIsal(xform: Xform, stateful: boolean): Codec {
  if (!stateful) return openIsal(xform, false);
  return xform.type === 'compress'
    ? new HandoverDeflater(xform)
    : new HandoverInflater(new IsalInflater(true, xform.format === 'raw'));
}

const ISAL = { driver: isalDriver, capability: withSharedFeatures(ISAL_CAPABILITY, DEFLATE), open: openOnIsal };
const LIBDEFLATE = {
  driver: libdeflateDriver,
  capability: withSharedFeatures(LIBDEFLATE_CAPABILITY, DEFLATE),
  open: openLibdeflate,
};

/** Fastest first. ISA-L compresses no better than zlib's level 1, so it serves no other level. */
function libraries({ type, level }: Xform): (typeof ISAL)[] {
  if (type === 'decompress') return [LIBDEFLATE, ISAL];
  return level === 1 ? [ISAL, LIBDEFLATE] : [LIBDEFLATE];
}

/** Our own kernels, for what is prepared once and used on many short messages. */
export function openPrepared(xform: Xform, stateful: boolean): Codec | undefined {
  const { type, huffman, huffmanTable, dictionary } = xform;
  if (type === 'decompress')
    return huffman === 'canned' && huffmanTable ? new CannedDecoder(huffmanTable.lengths, dictionary) : undefined;
  if (huffmanTable) return new (stateful ? StaticStreamEncoder : MessageEncoder)(xform, huffmanTable.lengths);
  const plain = xform.level !== 0 && xform.strategy === 'default' && xform.memLevel === undefined && !xform.tuning;
  return dictionary && plain && !stateful ? new DictionaryEncoder(xform, dictionary) : undefined;
}

export function openFastest(xform: Xform, stateful: boolean): Codec {
  const able = ({ driver, capability }: typeof ISAL): boolean =>
    !unsupportedBy(DEFLATE, capability, xform, stateful) && !driver.unavailable();
  return openPrepared(xform, stateful) ?? (libraries(xform).find(able)?.open ?? openZlib)(xform, stateful);
}
