/**
 * How hard to search a strip, beyond what its level sets. Effort is budgeted by the byte: data with long matches has
 * few searches, so each may take longer. The last strip tells what the next is like, so the choice depends on this
 * piece alone. The first strip has none before it, and is parsed again if it turns out to be very repetitive.
 */

import { TEXT_START } from '../../abi';
import { LONG_TEXT_BYTES } from './links';
import { alphabetSize, looksLikeArray } from './sampling';
import { STRIP_BYTES, Text } from './text';
import { Tokens } from './tokens';

/** The average bytes per token from which matches of five bytes are looked for, and from which tokens count as long. */
const MIN_QUAD_CHAIN_TOKEN_BYTES: u32 = 8;
const LONG_TOKEN_BYTES: u32 = 12;
/** A first strip has no text before it to match, so the quick parser counts its tokens as long from here. */
const LONG_FIRST_TOKEN_BYTES: u32 = 6;
/** A first strip with more different bytes, such as an executable's, gains too little from chains. */
const MAX_FIRST_ALPHABET: u32 = 64;
const MIN_SECOND_PARSE_BYTES: u32 = 1024;
/** From this level on, matches of five bytes are always looked for. */
const MIN_QUAD_CHAIN_LEVEL: u32 = 7;
/**
 * With few different bytes, the same six recur so often that chains are long, and only a deep search finds the best
 * match.
 */
const MAX_REPETITIVE_ALPHABET: u32 = 42;
const MAX_LONG_REPETITIVE_ALPHABET: u32 = 48;
/** A deep search adds this many times the usual tries, and goes on only if a strip's matches gain this many bytes. */
const DEEP_FACTOR: u32 = 4;
const MIN_DEEP_GAIN: u32 = STRIP_BYTES / 28;
const LONG_DEEP_FACTOR: u32 = 16;
const MIN_LONG_DEEP_GAIN: u32 = STRIP_BYTES / 40;
const STRIPS_BETWEEN_TRIALS: u32 = 15;

export class Effort {
  /** Whether the quick parser should follow chains in the next strip. */
  static wantsChains: bool = false;
}

let tokenBytes: u32 = 0;
let isArray = false;
let shallowStrips: u32 = 0;

export function resetEffort(start: u32): void {
  // Nothing is known of the first strip, but in a long piece of a stream it is a small part, and so gets full effort.
  Effort.wantsChains = start > u32(TEXT_START) && Text.end - start >= LONG_TEXT_BYTES;
  tokenBytes = Effort.wantsChains ? LONG_TOKEN_BYTES : 0;
  isArray = false;
  shallowStrips = 0;
  Text.deepTries = 0;
}

/** Notes what a strip was like, from its length and its tokens, which start at `first`. */
export function noteStrip(first: usize, bytes: u32): void {
  tokenBytes = bytes / max<u32>((Tokens.end - first) >> 2, 1);
  isArray = tokenBytes < LONG_TOKEN_BYTES && looksLikeArray(first, Tokens.end);
  Effort.wantsChains = tokenBytes >= LONG_TOKEN_BYTES || isArray;
}

/**
 * Whether a first strip, whose tokens start at `first` and cover the text up to `end`, is so repetitive that it should
 * be parsed again. If so, the effort for that is set.
 */
export function chooseSecondParse(first: usize, end: u32, isQuick: bool): bool {
  const bytes = end - TEXT_START;
  const longBytes = isQuick ? LONG_FIRST_TOKEN_BYTES : LONG_TOKEN_BYTES;
  if (bytes < MIN_SECOND_PARSE_BYTES || bytes < longBytes * ((Tokens.end - first) >> 2)) return false;
  if (alphabetSize(TEXT_START, end) > (isQuick ? MAX_FIRST_ALPHABET : MAX_LONG_REPETITIVE_ALPHABET)) return false;
  noteStrip(first, bytes);
  Effort.wantsChains = true;
  // The first parse's shallower search says nothing of what the deep one will gain.
  Text.deepTries = 0;
  return true;
}

/** A deep search goes on while it gains enough, and is otherwise tried again only now and then. */
export function chooseExtraTries(level: u32, alphabet: u32): void {
  const isLong = tokenBytes >= LONG_TOKEN_BYTES;
  Text.quadDepth =
    level >= MIN_QUAD_CHAIN_LEVEL || tokenBytes >= MIN_QUAD_CHAIN_TOKEN_BYTES || isArray ? Text.depth : 0;
  const maxAlphabet = isLong ? MAX_LONG_REPETITIVE_ALPHABET : MAX_REPETITIVE_ALPHABET;
  const minGain = isLong ? MIN_LONG_DEEP_GAIN : MIN_DEEP_GAIN;
  if (Text.deepTries !== 0 && Text.deepGain < minGain) shallowStrips = STRIPS_BETWEEN_TRIALS;
  Text.deepTries = alphabet > maxAlphabet || shallowStrips !== 0 ? 0 : isLong ? LONG_DEEP_FACTOR : DEEP_FACTOR;
  Text.deepGain = 0;
  shallowStrips -= u32(shallowStrips !== 0);
}
