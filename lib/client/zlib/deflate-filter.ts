/** zlib's `deflate` on a chunk encoder. It gives the encoder more input only once Node has taken the output so far. */

import { constants } from 'node:zlib';
import { NO_BYTES } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import { ChunkEncoder } from '../streams/chunk-encoder.js';
import { CHUNK_BYTES } from '../streams/chunk-text.js';
import type { Sink } from '../streams/coder.js';
import type { Cursor } from '../streams/cursor.js';
import { type Filter, type FilterListener, type OutputSource, type Transfer, ZlibFailure } from './filter.js';
import { compressionSettings } from './options.js';

const { Z_NO_FLUSH, Z_FULL_FLUSH, Z_FINISH, Z_BLOCK } = constants;
/** The strength of each flush, by its number. With no new input, only a flush stronger than the last does anything. */
const STRENGTHS = [0, 2, 3, 4, 5, 1];
const NOT_BEGUN = -1;

export class DeflateFilter implements Filter, OutputSource, Sink {
  readonly isFull = false;
  #call: Call;
  readonly #transfer: Transfer;
  readonly #listener: FilterListener;
  #encoder: ChunkEncoder;
  readonly #pending: Buffer[] = [];
  /** How much of the first pending buffer has been taken. */
  #takenBytes = 0;
  #lastStrength = NOT_BEGUN;
  #isFinished = false;
  /** The stream's first output, for as long as the transfer that made it lasts. */
  #header: Buffer | undefined;

  constructor(call: Call, transfer: Transfer, listener: FilterListener) {
    this.#call = call;
    this.#transfer = transfer;
    this.#listener = listener;
    this.#encoder = new ChunkEncoder(call, this, true);
  }

  get isInGzipMember(): boolean {
    return this.#call.plan.format.wrapper === 'gzip' && this.#lastStrength !== NOT_BEGUN && !this.#isFinished;
  }

  get room(): Cursor | undefined {
    return this.#pending.length === 0 ? this.#transfer.output : undefined;
  }

  transfer(): boolean {
    this.#header = undefined;
    if (this.#isFinished && this.#transfer.flush !== Z_FINISH) throw new ZlibFailure('Z_STREAM_ERROR', 'stream error');
    return this.#advance();
  }

  take(output: Buffer): void {
    if (this.#encoder.produced === output.length) this.#header = output;
    this.#pending.push(output);
    this.#listener.onOutput(this);
  }

  settle(error?: unknown): void {
    try {
      if (error !== undefined) throw error;
      if (this.#advance()) this.#listener.settle();
    } catch (thrown) {
      this.#listener.settle(thrown);
    }
  }

  nextOutput(length: number): Buffer | undefined {
    const first = this.#pending[0];
    const isWhole = this.#takenBytes === 0 && first?.length <= length;
    const piece = isWhole ? first : first?.subarray(this.#takenBytes, this.#takenBytes + length);
    if (piece === undefined) return undefined;
    this.#takenBytes += piece.length;
    if (this.#takenBytes === first.length) {
      this.#pending.shift();
      this.#takenBytes = 0;
    }
    return piece;
  }

  withholdHeader(): void {
    const { input, output, flush } = this.#transfer;
    const header = this.#header;
    this.#header = undefined;
    const isAllThatWasGiven = header?.length === this.#encoder.produced && this.#pending.length === 0;
    // A transfer with no input may be the stream's last, whatever its flush.
    if (!isAllThatWasGiven || flush !== Z_NO_FLUSH || input.end === 0 || output.length === 0) return;
    output.start -= header.length;
    this.#pending.push(header);
  }

  params(level: number, strategy: number): void {
    const settings = compressionSettings(level, strategy);
    this.#call = { ...this.#call, plan: this.#call.plan.with(settings) };
    if (this.#lastStrength === NOT_BEGUN) this.reset();
    else {
      this.#encoder.change(settings);
      // zlib ends a block here, so the next flush is not a repeat.
      this.#lastStrength = Math.min(this.#lastStrength, STRENGTHS[Z_BLOCK]);
    }
  }

  reset(): void {
    this.close();
    this.#encoder = new ChunkEncoder(this.#call, this, true);
    this.#lastStrength = NOT_BEGUN;
    this.#isFinished = false;
  }

  close(): void {
    this.#encoder.abandon();
    this.#pending.length = 0;
    this.#takenBytes = 0;
  }

  #advance(): boolean {
    const { input, flush, isBlocking } = this.#transfer;
    const encoder = this.#encoder;
    while (this.#drain()) {
      const { bytes, start } = input;
      const end = Math.min(input.end, start + CHUNK_BYTES);
      if (end > start && this.#isFinished) throw new ZlibFailure('Z_BUF_ERROR', 'buffer error');
      if (end > start || this.#lastStrength === NOT_BEGUN) {
        input.checkIntact();
        input.start = end;
        this.#lastStrength = STRENGTHS[Z_NO_FLUSH];
        if (!encoder.hold(bytes, start, end) && !encoder.start(bytes, start, end, 'none', isBlocking)) return false;
        continue;
      }
      const isDue = STRENGTHS[flush] > this.#lastStrength && !this.#isFinished;
      this.#lastStrength = STRENGTHS[flush];
      if (!isDue) break;
      this.#isFinished = flush === Z_FINISH;
      // A sync flush does all that a partial or a block flush does.
      const kind = this.#isFinished ? 'final' : flush === Z_FULL_FLUSH ? 'full' : 'sync';
      if (!encoder.start(NO_BYTES, 0, 0, kind, isBlocking)) return false;
    }
    return true;
  }

  /** Copies pending output into the room, and says whether any room is left. */
  #drain(): boolean {
    const { output } = this.#transfer;
    while (this.#pending.length > 0 && output.length > 0) {
      const piece = this.nextOutput(output.length) as Buffer;
      output.bytes.set(piece, output.start);
      output.start += piece.length;
    }
    return output.length > 0;
  }
}
