/** What stands in for zlib's `z_stream` beneath one of Node's streams. */

import { constants } from 'node:zlib';
import type { Steps } from '../dispatch/steps.js';
import type { Mode } from './internals.js';
import type { Options } from './options.js';

/** One call of `deflate` or `inflate`. The filter moves the starts past what it has read and written. */
export class Transfer {
  flush = 0;
  /** One stream may have writes of both kinds. */
  isBlocking = false;
  input: Uint8Array;
  inputStart = 0;
  inputEnd = 0;
  output: Uint8Array;
  outputStart = 0;
  outputEnd = 0;

  constructor(input: Uint8Array, output: Uint8Array) {
    this.input = input;
    this.output = output;
  }

  get inputLeft(): number {
    return this.inputEnd - this.inputStart;
  }

  get room(): number {
    return this.outputEnd - this.outputStart;
  }
}

export interface Filter {
  /** Whether it has begun to write one, and has not finished. */
  readonly isInGzipMember?: boolean;
  /** True if it has done the transfer, for want of any work. Otherwise it has done nothing. */
  skip(transfer: Transfer): boolean;
  /** Ends when the room is full, or all is done that the input and the flush ask for. */
  run(transfer: Transfer): Steps;
  params(level: number, strategy: number): void;
  reset(): void;
  close(): void;
}

export interface OutputSource {
  /** Up to `length` bytes of the output that waits. */
  take(length: number): Buffer | undefined;
}

/** Told of chunks that come back between writes. */
export interface BackgroundOutput {
  onOutput(source: OutputSource): void;
  onFailure(error: unknown): void;
}

export interface FilterOptions extends Options {
  level: number;
  strategy: number;
  readonly endsAtFirstMember: boolean;
}

/** `undefined` leaves the stream to zlib. */
export type OpenFilter = (
  mode: Mode,
  options: FilterOptions,
  first: Transfer,
  background: BackgroundOutput,
) => Filter | undefined;

type ZlibCode = 'Z_BUF_ERROR' | 'Z_DATA_ERROR' | 'Z_NEED_DICT' | 'Z_STREAM_ERROR';

/** In zlib's own words, which programs match on. Node makes the Error. */
export class ZlibFailure {
  readonly code: ZlibCode;
  readonly errno: number;
  readonly message: string;

  constructor(code: ZlibCode, message: string) {
    this.code = code;
    this.errno = constants[code];
    this.message = message;
  }
}
