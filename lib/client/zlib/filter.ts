/** What stands in for zlib's `z_stream` beneath one of Node's streams. */

import { constants } from 'node:zlib';
import { Cursor } from '../streams/cursor.js';
import type { Mode } from './internals.js';
import type { Options } from './options.js';

/**
 * A stream's current call of `deflate` or `inflate`. The filter moves the cursors past what it has read and written.
 */
export class Transfer {
  flush = 0;
  /** Whether this write blocks. One stream may have both blocking and asynchronous writes. */
  isBlocking = false;
  readonly input = new Cursor();
  readonly output = new Cursor();
}

export interface Filter {
  /** Whether the filter has begun to write a gzip member, and has not finished it. */
  readonly isInGzipMember?: boolean;
  /**
   * Goes on until the room is full, or all is done that the input and the flush ask for. False if that takes waiting,
   * and the listener is then settled.
   */
  transfer(): boolean;
  /** If the transfer gave only the header, takes that back, to give it with the next transfer's output. */
  withholdHeader?(): void;
  params(level: number, strategy: number): void;
  reset(): void;
  close(): void;
}

export interface OutputSource {
  /** Up to `length` bytes of the output that waits. */
  nextOutput(length: number): Buffer | undefined;
}

export interface FilterListener {
  /** Told of output that comes back, perhaps between writes. */
  onOutput(source: OutputSource): void;
  /** A transfer that had to wait has ended, or some work has failed. */
  settle(error?: unknown): void;
}

export interface FilterOptions extends Options {
  level: number;
  strategy: number;
  readonly endsAtFirstMember: boolean;
}

/** Called at a stream's first write. `undefined` leaves the stream to zlib. */
export type OpenFilter = (
  mode: Mode,
  options: FilterOptions,
  transfer: Transfer,
  listener: FilterListener,
) => Filter | undefined;

type ZlibCode = 'Z_BUF_ERROR' | 'Z_DATA_ERROR' | 'Z_NEED_DICT' | 'Z_STREAM_ERROR';

/** A failure in zlib's own words, which programs match on. Node makes the Error. */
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
