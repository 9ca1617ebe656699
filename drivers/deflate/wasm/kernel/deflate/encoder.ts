/**
 * Compresses one piece of text: an op, or what a stream has to send.
 *
 * A piece starts from cleared tables and its own history, so its bytes depend on nothing that ran before it. The caller
 * fills the text and calls `deflate`, as often as it takes. Nothing else may be compressed in between.
 *
 * Between strips, `position` is the first byte that no token covers. The window before it is in the text, and zeros
 * follow `Text.end`. A strip may end one match past its `stop`, and never past `Text.end`. invariants.ts has the rest.
 */

import { clear } from '../../../../common/wasm/kernel/bytes';
import {
  CODES_FIXED,
  CODES_STATIC,
  END_FINAL,
  END_MORE,
  END_PARTIAL,
  END_SYNC,
  MAX_LEVEL,
  SLACK_BYTES,
  STRATEGY_DEFAULT,
  STRATEGY_FILTERED,
  STRATEGY_HUFFMAN_ONLY,
  STRATEGY_RLE,
  TEXT_END,
  TEXT_RESUME,
  TEXT_START,
  WINDOW_BYTES,
} from '../../abi';
import { BLOCK_DYNAMIC, BLOCK_FIXED, MAX_MATCH } from '../format';
import { addTokens, Block, closeBlock, MIN_CHUNK_TOKENS, openBlock } from './blocks';
import { FIXED_TABLES, putEndOfBlock, putPreparedHeader, putTokens } from './codes';
import { chooseExtraTries, chooseSecondParse, Effort, noteStrip, resetEffort } from './effort';
import { History, useHistory } from './history';
import { parseWithHistory } from './history-parser';
import { checkTokens } from './invariants';
import { parseLazily, parseWithDictionary } from './lazy-parser';
import { Links, linkUpTo, MAX_HASH_BITS, resetLinks, useTriples } from './links';
import { parseOptimally, SPAN_BYTES } from './optimal-parser';
import { indexStored, parseQuickly, resetQuickParser, restartQuickParser } from './quick-parser';
import { parseRuns } from './run-parser';
import { alphabetSize, looksBinary, looksRandom, MIN_BINARY_ALPHABET, Sampling } from './sampling';
import { MAX_TRIPLE_DISTANCE } from './search';
import { STRIP_BYTES, setEffort, TEXT, Text } from './text';
import { TOKENS, Tokens } from './tokens';
import { alignToByte, DEFLATE_OUTPUT, putBlockHeader, putStored, Writer } from './writer';

enum Parser {
  None = 0,
  Literals = 1,
  Runs = 2,
  Quick = 3,
  Lazy = 4,
  WithHistory = 5,
  WithDictionary = 6,
  Optimal = 7,
}

const LAST_QUICK_LEVEL: u32 = 3;
const FIRST_OPTIMAL_LEVEL: u32 = 10;
const MIN_HASH_BITS: u32 = 8;
/** Left unparsed while more text is to come, so that no match or hash depends on where the text was cut. */
const LOOKAHEAD_BYTES: u32 = 2 * MAX_MATCH;
const MIN_TRIPLE_LEVEL: u32 = 4;
/** In a short op matches of three bytes gain less, and cost as much time. */
const MIN_SHORT_TRIPLE_LEVEL: u32 = 7;
const MAX_ZERO_TRIPLE_DISTANCE: u32 = 32;
/** In an alphabet this small, short matches lose to literals. */
const MAX_TINY_ALPHABET: u32 = 8;
/** In an alphabet up to this size, such as that of numbers as text, matches of four bytes lose to literals. */
const MAX_SMALL_ALPHABET: u32 = 32;
/** Stands for the alphabet of a strip that is too short to sample. */
const USUAL_ALPHABET: u32 = 64;
const USUAL_MIN_LENGTH: u32 = 4;
const RAISED_MIN_LENGTH: u32 = 6;
const MIN_SAMPLED_BYTES: u32 = 1024;

let parser = Parser.None;
let level: u32 = 0;
let isFiltered = false;
let codes = 0;
let preparedTables: usize = 0;
let isLastPiece = false;
let isStarted = false;
let mayBeRandom = false;
let position: u32 = 0;

function setOptions(newLevel: u32, strategy: i32, windowBits: u32, newCodes: i32, tables: usize): void {
  level = newLevel;
  if (level === 0) parser = Parser.None;
  else if (strategy === STRATEGY_HUFFMAN_ONLY) parser = Parser.Literals;
  else if (strategy === STRATEGY_RLE) parser = Parser.Runs;
  else if (History.buckets !== 0) parser = History.isDictionary ? Parser.WithDictionary : Parser.WithHistory;
  else if (level >= FIRST_OPTIMAL_LEVEL && newCodes < CODES_FIXED) parser = Parser.Optimal;
  else parser = level <= LAST_QUICK_LEVEL && strategy === STRATEGY_DEFAULT ? Parser.Quick : Parser.Lazy;
  setEffort(parser === Parser.Optimal ? level : min(level, FIRST_OPTIMAL_LEVEL - 1));
  isFiltered = strategy === STRATEGY_FILTERED;
  codes = newCodes;
  preparedTables = tables;
  Text.window = 1 << windowBits;
  Block.onlyFixedCodes = codes === CODES_FIXED;
}

/**
 * Sets all the state of a piece, so that nothing of an earlier one remains, even of one that an exception cut short.
 *
 * The text has `historyBytes` of history. `bits` are the `bitCount` that the last piece left over. The rest describe an
 * indexed history, as for `useHistory`; there is none if `buckets` is 0.
 */
export function beginPiece(
  newLevel: u32,
  strategy: i32,
  windowBits: u32,
  newCodes: i32,
  tables: usize,
  historyBytes: u32,
  length: u32,
  bits: u32,
  bitCount: u32,
  isLast: bool,
  indexedEnd: usize,
  indexedEndPosition: u32,
  indexedLength: u32,
  index: usize,
  buckets: u32,
  layout: u32,
): void {
  if (CHECKED) {
    assert(newLevel <= u32(MAX_LEVEL) && windowBits <= 15 && bitCount < 8 && bits >> bitCount === 0);
    // A distance into an indexed history counts on the text starting right after it.
    assert(historyBytes <= u32(WINDOW_BYTES) && (buckets === 0 || historyBytes === 0));
  }
  useHistory(indexedEnd, indexedEndPosition, indexedLength, index, buckets, layout);
  setOptions(newLevel, strategy, windowBits, newCodes, tables);
  if (CHECKED) scribbleScratch();
  // A cleared hash entry points at position 0, whose bytes decide whether a search starts, and so must not be stale.
  v128.store(TEXT, i32x4.splat(0));
  position = TEXT_START + historyBytes;
  Text.hashBits = min(max(33 - clz(min<u32>(historyBytes + length, WINDOW_BYTES) | 1), MIN_HASH_BITS), MAX_HASH_BITS);
  Writer.bits = bits;
  Writer.count = bitCount;
  isLastPiece = isLast;
  isStarted = false;
}

/** Compresses the text, which is filled up to `end`. Gives the bytes written to `DEFLATE_OUTPUT`. */
export function deflate(end: u32, ending: i32): u32 {
  Text.end = end;
  clear(TEXT + end, SLACK_BYTES);
  Writer.out = DEFLATE_OUTPUT;
  if (!isStarted) start();
  const stop = ending === END_MORE ? end - LOOKAHEAD_BYTES : end;
  while (position < stop) {
    if (codes < CODES_STATIC) addStrip(stop);
    else {
      parseStrip(stop);
      putTokens(preparedTables, TOKENS, Tokens.end);
      Tokens.end = TOKENS;
    }
  }
  // No match runs past the text, and only a piece that goes on leaves any unparsed.
  if (CHECKED) assert(position <= end && (ending === END_MORE || position === end) && end <= u32(TEXT_END));
  if (ending === END_MORE) slide();
  else finish(ending);
  return Writer.out - DEFLATE_OUTPUT;
}

/** The bits that the piece left short of a byte, with a 1 above them to mark how many they are. */
export function leftoverBits(): u32 {
  return u32(Writer.bits) | (1 << Writer.count);
}

function start(): void {
  isStarted = true;
  mayBeRandom = false;
  resetEffort(position);
  Sampling.markedEnd = 0;
  openBlock(position);
  if (parser === Parser.Quick)
    resetQuickParser(level, position, Text.end - position >= STRIP_BYTES && looksBinary(position));
  else if (parser > Parser.Quick) resetLinks(TEXT_START);
  if (codes !== CODES_STATIC) return;
  putBlockHeader(BLOCK_DYNAMIC, isLastPiece);
  putPreparedHeader(preparedTables);
}

function addStrip(stop: u32): void {
  const isRaw = parser === Parser.None || (mayBeRandom && stop - position >= STRIP_BYTES && looksRandom(position));
  if (isRaw !== Block.isRaw) {
    closeBlock(position, false);
    openBlock(position);
    Block.isRaw = isRaw;
  }
  if (isRaw) {
    const end = min(position + STRIP_BYTES, stop);
    if (parser === Parser.Quick) indexStored(level, position, end);
    position = end;
    return;
  }
  const from = position;
  const before = Tokens.end;
  parseStrip(stop);
  const isFirst = from === u32(TEXT_START) && (parser === Parser.Quick || parser === Parser.Lazy);
  if (isFirst && chooseSecondParse(TOKENS, position, parser === Parser.Quick)) parseFirstStripAgain(stop);
  // A strip may be random if fewer than one byte in 64 of the one before it was in a match.
  mayBeRandom = 16 * (Tokens.end - before) > 63 * (position - from);
  if (position < stop && Tokens.end - Block.tokensEnd >= 4 * MIN_CHUNK_TOKENS) addTokens(position, true);
}

/** Drops the first strip's tokens, which are all that the block has, and parses it with the effort now chosen. */
function parseFirstStripAgain(stop: u32): void {
  position = TEXT_START;
  openBlock(position);
  if (parser === Parser.Quick) restartQuickParser();
  parseStrip(stop);
}

function parseStrip(limit: u32): void {
  const from = position;
  const first = Tokens.end;
  const stop = min(position + (parser === Parser.Optimal ? SPAN_BYTES : STRIP_BYTES), limit);
  if (parser === Parser.Quick) position = parseQuickly(level, position, stop, Effort.wantsChains);
  else if (parser === Parser.Optimal) {
    useTriples(true, position);
    position = parseOptimally(position, stop, level === u32(MAX_LEVEL) ? 6 : 3);
  } else if (parser < Parser.Quick) position = parseRuns(position, stop, parser === Parser.Runs);
  else {
    chooseShortestMatch(stop);
    linkUpTo(position, stop);
    if (parser === Parser.Lazy) position = parseLazily(position, stop);
    else if (parser === Parser.WithHistory) position = parseWithHistory(position, stop);
    else position = parseWithDictionary(position, stop);
  }
  if (CHECKED) checkTokens(first, from, position);
  if (position < Text.end) noteStrip(first, position - from);
}

function chooseShortestMatch(stop: u32): void {
  const isSampled = stop - position >= MIN_SAMPLED_BYTES;
  const alphabet = isSampled ? alphabetSize(position, stop) : USUAL_ALPHABET;
  // Three literals lose to a match in a large alphabet, as in executables, and with the fixed codes of a short message.
  // A given Huffman table has not been trained on matches of three bytes, so it gets none.
  const literalsAreDear = isSampled ? alphabet >= MIN_BINARY_ALPHABET : parser !== Parser.Lazy;
  Text.minLength =
    isFiltered || alphabet <= MAX_TINY_ALPHABET
      ? RAISED_MIN_LENGTH
      : USUAL_MIN_LENGTH + u32(alphabet <= MAX_SMALL_ALPHABET);
  Text.zeroTripleDistance = isSampled ? MAX_ZERO_TRIPLE_DISTANCE : MAX_TRIPLE_DISTANCE;
  chooseExtraTries(level, alphabet);
  const fromLevel =
    parser === Parser.Lazy && Text.end - TEXT_START <= STRIP_BYTES ? MIN_SHORT_TRIPLE_LEVEL : MIN_TRIPLE_LEVEL;
  useTriples(literalsAreDear && level >= fromLevel && !isFiltered && codes < CODES_STATIC, position);
}

/** Makes room for more text. A block stays open only if it is so compressible that it would never be stored. */
function slide(): void {
  if (codes < CODES_STATIC && (Block.isRaw || Tokens.end - TOKENS > position - Block.start)) {
    closeBlock(position, false);
    openBlock(position);
  }
  const shift = TEXT_END - TEXT_RESUME;
  const kept = TEXT_RESUME - WINDOW_BYTES - 2 * LOOKAHEAD_BYTES;
  memory.copy(TEXT + kept, TEXT + kept + shift, TEXT_RESUME - kept);
  position -= shift;
  // The window of the next position is among the bytes kept.
  if (CHECKED) assert(position >= u32(kept + WINDOW_BYTES) && position <= u32(TEXT_RESUME));
  Links.end = max(i32(Links.end) - shift, 0);
  Links.quadsStart = max(Links.quadsStart - shift, 0);
  if (Sampling.markedEnd !== 0) Sampling.markedEnd = max(Sampling.markedEnd - shift, TEXT_START);
  Block.start = Block.start - shift >= kept ? Block.start - shift : min(Block.start - shift, -1);
  Block.end -= shift;
}

function finish(ending: i32): void {
  if (codes >= CODES_STATIC) putEndOfBlock(preparedTables);
  else {
    // At level 0 even an empty text is stored.
    if (parser === Parser.None && ending === END_FINAL) Block.isRaw = true;
    closeBlock(position, ending === END_FINAL);
  }
  if (ending === END_SYNC) putStored(0, 0, false);
  else if (ending === END_FINAL) alignToByte();
  else if (ending === END_PARTIAL) {
    putBlockHeader(BLOCK_FIXED, false);
    putEndOfBlock(FIXED_TABLES);
  }
}
