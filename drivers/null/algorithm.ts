/** The algorithm that leaves its input as it is. */

import type { AlgorithmDescription } from '../../lib/model/algorithm.js';

export const NULL: AlgorithmDescription = {
  name: 'null',
  formats: { raw: { marksItsEnd: false } },
  levels: { min: -1, max: 9 },
  maxExpansion: 1,
};
