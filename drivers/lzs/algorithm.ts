/** Lempel-Ziv-Stac (ANSI X3.241). */

import type { AlgorithmDescription } from '../../lib/model/algorithm.js';

export const LZS: AlgorithmDescription = {
  name: 'lzs',
  formats: { raw: { members: 'packets', suffix: '.lzs' } },
  levels: { min: -1, max: 9 },
  maxExpansion: 30,
};
