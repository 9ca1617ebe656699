/** The algorithms that any driver may implement without describing them. */

import type { AlgorithmDescription } from '../lib/model/algorithm.js';
import { DEFLATE } from './deflate/algorithm.js';
import { LZ4 } from './lz4/algorithm.js';
import { LZS } from './lzs/algorithm.js';
import { NULL } from './null/algorithm.js';
import { ZSTD } from './zstd/algorithm.js';

export const BUILT_IN_ALGORITHMS: readonly AlgorithmDescription[] = [NULL, DEFLATE, LZS, LZ4, ZSTD];
