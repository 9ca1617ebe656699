/**
 * Levels 8 and 9: the cheapest way through a block, found backwards.
 *
 * LZS has fixed costs, and dropping a byte from the front of a text never makes it dearer. So of all the lengths that
 * cost the same only the longest need be tried, which keeps the time linear.
 */

import {
  FULL_GROUP,
  LITERAL_BITS,
  LONG_MATCH,
  LONG_OFFSET_BITS,
  lengthBits,
  MAX_OFFSET,
  MIN_MATCH,
  SHORT_OFFSET_BITS,
} from './format.js';
import { findMatch, findMatchInTail, found, indexBlock } from './match-finder.js';
import { type Block, MAX_BLOCK_BYTES } from './parser.js';
import { literalToken, matchToken, tokens } from './tokens.js';

/** Inside a match this long, the rest of it is taken to be the best there is. */
const LONG_ENOUGH = 64;

/** For each position: its longest match with a short offset and with any, then the step chosen and the bits to go. */
const NEAR_LENGTH = 0;
const NEAR_OFFSET = 1;
const LENGTH = 2;
const OFFSET = 3;
const STEP = 4;
const COST = 5;
const FIELDS = 6;
let workspace: Int32Array | undefined;

export function parseOptimally(block: Block, depth: number): number {
  let count = 0;
  workspace ??= new Int32Array(FIELDS * (MAX_BLOCK_BYTES + 1));
  const nodes = workspace;
  const size = block.end - block.start;
  findAllMatches(block, nodes, depth);
  nodes[FIELDS * size + COST] = 0;
  for (let node = FIELDS * (size - 1); node >= 0; node -= FIELDS) {
    nodes[node + STEP] = 1;
    nodes[node + COST] = LITERAL_BITS + nodes[node + FIELDS + COST];
    weighMatch(nodes, node, nodes[node + NEAR_LENGTH], SHORT_OFFSET_BITS);
    if (nodes[node + LENGTH] > nodes[node + NEAR_LENGTH])
      weighMatch(nodes, node, nodes[node + LENGTH], LONG_OFFSET_BITS);
  }
  for (let index = 0; index < size; index += nodes[FIELDS * index + STEP]) {
    const node = FIELDS * index;
    const step = nodes[node + STEP];
    if (step === 1) tokens[count++] = literalToken(block.view.getUint8(block.start + index));
    else tokens[count++] = matchToken(nodes[node + (step <= nodes[node + NEAR_LENGTH] ? NEAR_OFFSET : OFFSET)], step);
  }
  return count;
}

function findAllMatches(block: Block, nodes: Int32Array, depth: number): void {
  const { view, floor, start, end } = block;
  const searchable = indexBlock(block);
  for (let at = start, node = 0, length = 0; at < end; at++, node += FIELDS) {
    if (length > LONG_ENOUGH) {
      length--;
      found.nearLength = Math.max(found.nearLength - 1, 0);
    } else if (at < searchable) length = findMatch(view, at, floor, end, depth, LONG_ENOUGH);
    else length = findMatchInTail(block, at, MAX_OFFSET);
    nodes[node + NEAR_LENGTH] = length === 0 ? 0 : found.nearLength;
    nodes[node + NEAR_OFFSET] = found.nearOffset;
    nodes[node + LENGTH] = length;
    nodes[node + OFFSET] = found.offset;
  }
}

function weighMatch(nodes: Int32Array, node: number, longest: number, offsetBits: number): void {
  if (longest < MIN_MATCH) return;
  weighStep(nodes, node, longest, offsetBits);
  if (longest > 4) weighStep(nodes, node, 4, offsetBits);
  if (longest < LONG_MATCH) return;
  weighStep(nodes, node, LONG_MATCH - 1, offsetBits);
  const oneGroupLess = longest - 1 - ((longest - LONG_MATCH) % FULL_GROUP);
  if (oneGroupLess >= LONG_MATCH) weighStep(nodes, node, oneGroupLess, offsetBits);
  if (oneGroupLess >= LONG_MATCH + FULL_GROUP) weighStep(nodes, node, LONG_MATCH + FULL_GROUP - 1, offsetBits);
}

function weighStep(nodes: Int32Array, node: number, length: number, offsetBits: number): void {
  const cost = offsetBits + lengthBits(length) + nodes[node + FIELDS * length + COST];
  if (cost >= nodes[node + COST]) return;
  nodes[node + COST] = cost;
  nodes[node + STEP] = length;
}
