/** Levels 2 to 7: takes the longest match that a bounded search finds. */

import { MAX_SHORT_OFFSET } from './format.js';
import { findMatch, findMatchInTail, found, indexBlock } from './match-finder.js';
import type { Block } from './parser.js';
import { literalToken, matchToken, tokens } from './tokens.js';

const LONG_ENOUGH = 48;

export function parseGreedily(block: Block, depth: number): number {
  let count = 0;
  const { view, floor, end } = block;
  const searchable = indexBlock(block);
  for (let at = block.start | 0; at < end; ) {
    const length =
      at < searchable
        ? findMatch(view, at, floor, end, depth, LONG_ENOUGH)
        : findMatchInTail(block, at, MAX_SHORT_OFFSET);
    if (length === 0) {
      tokens[count++] = literalToken(view.getUint8(at));
      at = (at + 1) | 0;
      continue;
    }
    tokens[count++] = matchToken(found.offset, length);
    at = (at + length) | 0;
  }
  return count;
}
