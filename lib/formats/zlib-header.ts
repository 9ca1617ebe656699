/** The zlib header (RFC 1950). */

import type { Span } from '../memory/region.js';
import { checksumOf } from './checksum/functions.js';
import type { HeaderProgress } from './gzip-header.js';

const METHOD_DEFLATE = 8;
const MIN_WINDOW = 8;
const MAX_WINDOW = 15;
const HAS_DICTIONARY = 0x20;
const CHECK_DIVISOR = 31;

export interface ZlibHeaderFields {
  readonly level: number;
  readonly windowSize: number;
  readonly dictionary: Uint8Array | undefined;
}

export function writeZlibHeader({ level, windowSize, dictionary }: ZlibHeaderFields): Uint8Array {
  const effort = level === -1 || level === 6 ? 2 : level < 2 ? 0 : level < 6 ? 1 : 3;
  const fields = ((windowSize - MIN_WINDOW) << 12) | (METHOD_DEFLATE << 8) | (effort << 6);
  const word = dictionary?.length ? fields | HAS_DICTIONARY : fields;
  const header = Buffer.alloc(dictionary?.length ? 6 : 2);
  header.writeUInt16BE(word + CHECK_DIVISOR - (word % CHECK_DIVISOR));
  if (dictionary?.length) header.writeUInt32BE(checksumOf('adler32', dictionary), 2);
  return header;
}

export class ZlibHeaderParser {
  /** The Adler-32 of the dictionary that the header names, if it names one. Signed. */
  dictionaryId: number | undefined;
  #count = 0;
  #value = 0;

  reset(): void {
    this.dictionaryId = undefined;
    this.#count = 0;
    this.#value = 0;
  }

  copy(from: ZlibHeaderParser): void {
    this.dictionaryId = from.dictionaryId;
    this.#count = from.#count;
    this.#value = from.#value;
  }

  feed(src: Span): HeaderProgress {
    while (src.start < src.end) {
      const value = (this.#value << 8) | src.bytes[src.start++];
      this.#value = value;
      if (++this.#count === 2) {
        const known = ((value >> 8) & 15) === METHOD_DEFLATE && (value >> 12) + MIN_WINDOW <= MAX_WINDOW;
        if (!known || value % CHECK_DIVISOR !== 0) return 'corrupt';
        if ((value & HAS_DICTIONARY) === 0) return 'done';
      } else if (this.#count === 6) {
        this.dictionaryId = value;
        return 'done';
      }
    }
    return 'more';
  }
}
