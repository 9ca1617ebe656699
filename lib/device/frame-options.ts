/** The options of an LZ4 frame, which are DPDK's RTE_COMP_LZ4_FLAG_*. */

import { checkChoice, checkInteger, checkKeys } from '../errors.js';
import { pick } from '../options.js';
import type { Feature } from './capability.js';

export interface FrameOptions {
  /** No block refers to an earlier one. */
  readonly blockIndependence?: boolean;
  readonly blockChecksum?: boolean;
  readonly contentChecksum?: boolean;
  /** Puts the plain size in the header. A stream has to be told the number. */
  readonly contentSize?: boolean | number;
  /** To decompress, a frame that names another id is `need-dictionary`. */
  readonly dictionaryId?: number;
}

const BAD = 'invalid-xform';
const FEATURES: Readonly<Record<keyof FrameOptions, Feature>> = {
  blockIndependence: 'lz4-block-independence',
  blockChecksum: 'lz4-block-checksum',
  contentChecksum: 'lz4-content-checksum',
  contentSize: 'lz4-content-size',
  dictionaryId: 'lz4-dictionary-id',
};

export function copyFrameOptions(options: FrameOptions | undefined): FrameOptions | undefined {
  if (options === undefined) return undefined;
  checkKeys('frame', options, Object.keys(FEATURES), BAD);
  const copy = pick(options, Object.keys(FEATURES));
  for (const [key, value] of Object.entries(copy)) {
    if (value === undefined) continue;
    if (key === 'dictionaryId') checkInteger(key, value, 1, 2 ** 32 - 1, BAD);
    else if (key !== 'contentSize' || typeof value !== 'number') checkChoice(key, value, [true, false], BAD);
    else checkInteger(key, value, 0, Number.MAX_SAFE_INTEGER, BAD);
  }
  return copy;
}

export function frameFeatures(options: FrameOptions = {}): Feature[] {
  return (Object.keys(FEATURES) as (keyof FrameOptions)[]).filter((key) => options[key]).map((key) => FEATURES[key]);
}
