/** LZ4: raw blocks, and frames with their options. */

import { CompressdevError, checkChoice, checkInteger, checkKeys } from '../../lib/base/errors.js';
import { pick } from '../../lib/base/options.js';
import type { AlgorithmDescription } from '../../lib/model/algorithm.js';
import type { Feature } from '../../lib/model/capability.js';
import type { FrameOptions } from '../../lib/model/xform.js';

const BAD = 'invalid-xform';
const FEATURES: Readonly<Record<keyof FrameOptions, Feature>> = {
  blockIndependence: 'lz4-block-independence',
  blockChecksum: 'lz4-block-checksum',
  contentChecksum: 'lz4-content-checksum',
  contentSize: 'lz4-content-size',
  dictionaryId: 'lz4-dictionary-id',
};

function copyFrameOptions(options: unknown): FrameOptions {
  checkKeys('frame', options, Object.keys(FEATURES), BAD);
  const copy = pick(options as FrameOptions, Object.keys(FEATURES));
  for (const [key, value] of Object.entries(copy)) {
    if (value === undefined) continue;
    if (key === 'dictionaryId') checkInteger(key, value, 1, 2 ** 32 - 1, BAD);
    else if (key !== 'contentSize' || typeof value !== 'number') checkChoice(key, value, [true, false], BAD);
    else checkInteger(key, value, 0, Number.MAX_SAFE_INTEGER, BAD);
  }
  return copy;
}

function frameFeatures(options: FrameOptions = {}): Feature[] {
  return (Object.keys(FEATURES) as (keyof FrameOptions)[]).filter((key) => options[key]).map((key) => FEATURES[key]);
}

export const LZ4: AlgorithmDescription = {
  name: 'lz4',
  formats: {
    raw: { marksItsEnd: false },
    frame: { members: 'frames', suffix: '.lz4', fileOptions: { frame: { contentChecksum: true } } },
  },
  defaultFormat: () => 'frame',
  // As the lz4 command writes them. Java's reader refuses linked blocks.
  callDefaults({ type, format, frame = {} }, has) {
    if (type !== 'compress' || format !== 'frame' || !has(FEATURES.blockIndependence)) return undefined;
    const given = copyFrameOptions(frame);
    return { frame: { ...given, blockIndependence: given.blockIndependence ?? true } };
  },
  levels: { min: -1, max: 9 },
  maxExpansion: 255,
  options: { frame: copyFrameOptions },
  requiredFeatures: ({ frame }, common) => [...frameFeatures(frame), ...common],
  check({ frame, format }) {
    if (frame && format !== 'frame') throw new CompressdevError(BAD, "frame options need format 'frame'");
  },
};
