/** An independent implementation of an algorithm, which a driver is judged against. */

import type { Format } from '../../../index.js';

export interface OracleOptions {
  format?: Format;
  dictionary?: Uint8Array;
  windowSize?: number;
  /** The data ends at a flush, short of the end of its stream. */
  partial?: boolean;
}

export interface Oracle {
  /** The format that streams use. */
  readonly streamFormat: Format;
  /** Whether raw data marks its own end, so that a decoder can tell trailing bytes and truncation. */
  readonly marksItsEnd: boolean;
  /** Whether a decoding stream stops by itself at that end, with no need for `final`. */
  readonly streamStopsItself: boolean;
  /** Input that no decoder may accept, in the given format. */
  corrupt?(format: Format): Buffer;
  encode(plain: Buffer, options: OracleOptions): Buffer;
  /** Throws unless all of `packed` is valid. */
  decode(packed: Buffer, options: OracleOptions): Buffer;
}

export const NULL_ORACLE: Oracle = {
  streamFormat: 'raw',
  marksItsEnd: false,
  streamStopsItself: false,
  encode: (plain) => plain,
  decode: (packed) => packed,
};
