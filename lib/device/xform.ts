/** Transforms: checked once against a capability, with every default filled in. */

import { isUint8Array } from 'node:util/types';
import { HuffmanTable } from '../deflate/huffman-table.js';
import { CompressdevError, checkChoice, checkInteger, checkKeys, describe } from '../errors.js';
import {
  ALGORITHMS,
  type Algorithm,
  type Capability,
  CHECKSUMS,
  type Checksum,
  type Feature,
  FORMATS,
  type Format,
  HASHES,
  type Hash,
  HUFFMAN_MODES,
  type HuffmanMode,
  STRATEGIES,
  type Strategy,
} from './capability.js';
import { copyFrameOptions, type FrameOptions, frameFeatures } from './frame-options.js';

/** The limits of zlib's search for matches, which a level otherwise sets. */
export interface Tuning {
  readonly goodLength: number;
  readonly maxLazy: number;
  readonly niceLength: number;
  readonly maxChain: number;
}

export interface XformOptions {
  type: 'compress' | 'decompress';
  algo: Algorithm;
  /** -1 (the driver's default), 0 (stored), or 1 (fastest) to 9 (smallest). */
  level?: number;
  /** Log2 of the history. Default: the largest that the device has. */
  windowSize?: number;
  huffman?: HuffmanMode;
  /** For `static` and `canned` codes. */
  huffmanTable?: HuffmanTable;
  strategy?: Strategy;
  /** How much memory zlib's matcher uses, from 1 to 9. Default 8. */
  memLevel?: number;
  tuning?: Tuning;
  format?: Format;
  /** For LZ4's format `frame`. */
  frame?: FrameOptions;
  dictionary?: Uint8Array;
  checksum?: Checksum;
  hash?: Hash;
}

/** Plain data, so that it can be posted to a worker. */
export interface Xform {
  readonly type: 'compress' | 'decompress';
  readonly algo: Algorithm;
  readonly level: number;
  readonly windowSize: number;
  readonly huffman: HuffmanMode;
  /** In a worker it has its fields, and no methods. */
  readonly huffmanTable: HuffmanTable | undefined;
  readonly strategy: Strategy;
  readonly memLevel: number | undefined;
  readonly tuning: Tuning | undefined;
  readonly format: Format;
  readonly frame: FrameOptions | undefined;
  readonly dictionary: Uint8Array | undefined;
  readonly checksum: Checksum;
  readonly hash: Hash;
}

export const XFORM_KEYS = [
  'type',
  'algo',
  'level',
  'windowSize',
  'huffman',
  'huffmanTable',
  'strategy',
  'memLevel',
  'tuning',
  'format',
  'frame',
  'dictionary',
  'checksum',
  'hash',
] as const;

const BAD = 'invalid-xform';
const MAX_WINDOW_LOG = 31;

export function resolveXform(
  options: XformOptions,
  stateful: boolean,
  deviceName: string,
  capabilities: readonly Capability[],
): Xform {
  checkKeys('an xform', options, XFORM_KEYS, BAD);
  const type = checkChoice('type', options.type, ['compress', 'decompress'], BAD);
  const algo = checkChoice('algo', options.algo, ALGORITHMS, BAD);
  const capability = capabilities.find((candidate) => candidate.algo === algo);
  if (!capability) {
    const offered = capabilities.map((candidate) => candidate.algo).join(', ');
    throw new CompressdevError('unsupported', `${deviceName} has no algo ${algo}; it has ${offered}`);
  }
  const xform: Xform = {
    type,
    algo,
    level: checkInteger('level', options.level ?? -1, -1, 9, BAD),
    windowSize: checkInteger(
      'windowSize (log2)',
      options.windowSize ?? capability.windowSize.max,
      0,
      MAX_WINDOW_LOG,
      BAD,
    ),
    huffman: checkChoice('huffman', options.huffman ?? 'default', ['default', ...HUFFMAN_MODES], BAD),
    huffmanTable: options.huffmanTable,
    strategy: checkChoice('strategy', options.strategy ?? 'default', STRATEGIES, BAD),
    memLevel: options.memLevel === undefined ? undefined : checkInteger('memLevel', options.memLevel, 1, 9, BAD),
    tuning: copyTuning(options.tuning),
    format: checkChoice('format', options.format ?? 'raw', FORMATS, BAD),
    frame: copyFrameOptions(options.frame),
    dictionary: copyDictionary(options.dictionary),
    checksum: checkChoice('checksum', options.checksum ?? 'none', ['none', ...CHECKSUMS], BAD),
    hash: checkChoice('hash', options.hash ?? 'none', ['none', ...HASHES], BAD),
  };
  const missing = unsupportedBy(capability, xform, stateful);
  if (missing) {
    throw new CompressdevError('unsupported', `${deviceName} lacks ${missing}; change the xform or the device`);
  }
  checkCombination(xform);
  checkTable(xform, stateful);
  return xform;
}

/** What the xform needs and the capability lacks, in words, or `undefined` if nothing. */
export function unsupportedBy(capability: Capability, xform: Xform, stateful: boolean): string | undefined {
  const feature = requiredFeatures(xform, stateful).find((needed) => !capability.features.has(needed));
  if (feature) return `the feature ${feature}${feature === 'noncompressed-blocks' ? ', which level 0 needs' : ''}`;
  const { min, max, increment } = capability.windowSize;
  const window = xform.windowSize;
  const offered = window >= min && window <= max && (increment === 0 || (window - min) % increment === 0);
  // A decoder with a larger window holds a smaller one too.
  const held = xform.type === 'decompress' && window <= max && window >= Math.min(min, 8);
  return offered || held ? undefined : `windowSize ${window} (it has ${min} to ${max})`;
}

function requiredFeatures(xform: Xform, stateful: boolean): Feature[] {
  const compress = xform.type === 'compress';
  const features = frameFeatures(xform.frame);
  if (stateful) features.push(compress ? 'stateful-compression' : 'stateful-decompression');
  if (compress && xform.level === 0) features.push('noncompressed-blocks');
  if (compress && xform.strategy !== 'default') features.push('strategy');
  if (compress && xform.memLevel !== undefined) features.push('mem-level');
  if (compress && xform.tuning) features.push('tuning');
  // A deflate decoder reads every kind of block, so only canned data asks anything of it.
  const readsAnyBlock = !compress && xform.algo === 'deflate' && xform.huffman !== 'canned';
  if (xform.huffman !== 'default' && !readsAnyBlock) features.push(`huffman-${xform.huffman}`);
  if (xform.format !== 'raw') features.push(`format-${xform.format}`);
  if (xform.dictionary) features.push('dictionary');
  if (xform.checksum !== 'none') features.push(`checksum-${xform.checksum}`);
  if (xform.hash !== 'none') features.push(`hash-${xform.hash}`);
  return features;
}

function checkCombination(xform: Xform): void {
  if (xform.format === 'auto' && xform.type === 'compress') {
    throw new CompressdevError(BAD, 'format auto is for decompressing; choose raw, zlib or gzip');
  }
  if (xform.strategy !== 'default' && xform.huffman !== 'default' && xform.huffman !== 'dynamic') {
    throw new CompressdevError(BAD, `a strategy cannot be combined with ${xform.huffman} codes`);
  }
  if (xform.frame && xform.format !== 'frame') throw new CompressdevError(BAD, "frame options need format 'frame'");
  if (xform.format === 'gzip' && xform.dictionary) {
    throw new CompressdevError(BAD, 'the gzip format cannot carry a dictionary; use format raw or zlib');
  }
}

function checkTable({ type, huffman, huffmanTable, format, level, memLevel, tuning }: Xform, stateful: boolean): void {
  const refuse = (message: string): never => {
    throw new CompressdevError(BAD, message);
  };
  const wanted = huffman === 'canned' || (huffman === 'static' && (type === 'compress' || huffmanTable !== undefined));
  if (wanted && !(huffmanTable instanceof HuffmanTable))
    refuse(`${huffman} codes need a huffmanTable that is a HuffmanTable`);
  if (!wanted && huffmanTable !== undefined) refuse("a huffmanTable needs huffman 'static' or 'canned'");
  if (wanted && level === 0) refuse('level 0 stores its input, and so cannot use a huffmanTable');
  if (wanted && (memLevel || tuning)) refuse('memLevel and tuning are for zlib, which cannot use a huffmanTable');
  if (huffman !== 'canned') return;
  if (stateful)
    throw new CompressdevError('unsupported', 'canned data cannot be a stream; use a priv_xform, or static codes');
  if (format !== 'raw') refuse(`no reader of the ${format} format could decode canned data; use format raw`);
}

function copyTuning(tuning: Tuning | undefined): Tuning | undefined {
  if (tuning === undefined) return undefined;
  checkKeys('tuning', tuning, ['goodLength', 'maxLazy', 'niceLength', 'maxChain'], BAD);
  const length = (key: keyof Tuning): number => checkInteger(key, tuning[key], 3, 258, BAD);
  // zlib quarters the chain at times, and takes a chain of 0 for an endless one.
  const maxChain = checkInteger('maxChain', tuning.maxChain, 4, 32_768, BAD);
  return { goodLength: length('goodLength'), maxLazy: length('maxLazy'), niceLength: length('niceLength'), maxChain };
}

/** Copied, so that later changes to the caller's array cannot change the handle. */
function copyDictionary(dictionary: unknown): Uint8Array | undefined {
  if (dictionary === undefined) return undefined;
  if (!isUint8Array(dictionary)) {
    throw new CompressdevError(BAD, `dictionary must be a Uint8Array, not ${describe(dictionary)}`);
  }
  return dictionary.length > 0 ? new Uint8Array(dictionary) : undefined;
}
