/** zlib's `deflate` on a chunk encoder. It gives the encoder more input only once Node has taken the output so far. */

import { constants } from 'node:zlib';
import type { Call } from '../dispatch/call.js';
import type { Steps } from '../dispatch/steps.js';
import { ChunkEncoder } from '../streams/chunk-encoder.js';
import { CHUNK_BYTES } from '../streams/chunk-text.js';
import type { BackgroundOutput, OutputSource } from './filter.js';
import { type Filter, type Transfer, ZlibFailure } from './filter.js';
import { compressionSettings } from './options.js';

const { Z_NO_FLUSH, Z_FULL_FLUSH, Z_FINISH, Z_BLOCK } = constants;
/** By the number of a flush. With no new input, one does nothing unless it is stronger than the last. */
const STRENGTHS = [0, 2, 3, 4, 5, 1];
const NOT_BEGUN = -1;

export class DeflateFilter implements Filter, OutputSource {
  #call: Call;
  readonly #background: BackgroundOutput;
  #encoder: ChunkEncoder;
  readonly #pending: Buffer[] = [];
  /** Of the first of them. */
  #takenBytes = 0;
  #lastStrength = NOT_BEGUN;
  #isFinished = false;

  constructor(call: Call, background: BackgroundOutput) {
    this.#call = call;
    this.#background = background;
    this.#encoder = this.#open();
  }

  get isInGzipMember(): boolean {
    return this.#call.plan.format.wrapper === 'gzip' && this.#lastStrength !== NOT_BEGUN && !this.#isFinished;
  }

  skip(transfer: Transfer): boolean {
    if (transfer.flush !== Z_NO_FLUSH || this.#pending.length > 0 || this.#isFinished || this.#stores) return false;
    if (!this.#encoder.hold(inputOf(transfer, transfer.inputLeft))) return false;
    transfer.inputStart = transfer.inputEnd;
    this.#lastStrength = STRENGTHS[Z_NO_FLUSH];
    return true;
  }

  *run(transfer: Transfer): Steps {
    const { flush } = transfer;
    if (this.#isFinished && flush !== Z_FINISH) throw new ZlibFailure('Z_STREAM_ERROR', 'stream error');
    while (this.#drain(transfer)) {
      const count = Math.min(transfer.inputLeft, CHUNK_BYTES);
      if (count > 0 && this.#isFinished) throw new ZlibFailure('Z_BUF_ERROR', 'buffer error');
      if (count > 0 || this.#lastStrength === NOT_BEGUN) {
        yield* this.#encoder.write(inputOf(transfer, count));
        if (this.#stores) yield* this.#encoder.storeWaiting();
        transfer.inputStart += count;
        this.#lastStrength = STRENGTHS[Z_NO_FLUSH];
      } else {
        const isDue = STRENGTHS[flush] > this.#lastStrength && !this.#isFinished;
        this.#lastStrength = STRENGTHS[flush];
        if (!isDue) return;
        this.#isFinished = flush === Z_FINISH;
        if (this.#isFinished) yield* this.#encoder.end();
        // A sync flush does all that a partial or a block flush does.
        else yield* this.#encoder.flush(flush === Z_FULL_FLUSH ? 'full' : 'sync', true);
      }
    }
  }

  take(length: number): Buffer | undefined {
    const first = this.#pending[0];
    const piece = first?.subarray(this.#takenBytes, this.#takenBytes + length);
    if (piece) this.#advance(piece.length);
    return piece;
  }

  params(level: number, strategy: number): void {
    const settings = compressionSettings(level, strategy);
    this.#call = { ...this.#call, plan: this.#call.plan.with(settings) };
    if (this.#lastStrength === NOT_BEGUN) this.#encoder = this.#open();
    else {
      this.#encoder.change(settings);
      // zlib ends a block here, so the next flush is not a repeat.
      this.#lastStrength = Math.min(this.#lastStrength, STRENGTHS[Z_BLOCK]);
    }
  }

  reset(): void {
    this.close();
    this.#encoder = this.#open();
    // A WebSocket with no context takeover resets after each message.
    this.#encoder.expectsOneMessage = true;
    this.#lastStrength = NOT_BEGUN;
    this.#isFinished = false;
  }

  close(): void {
    this.#encoder.abandon();
    this.#pending.length = 0;
    this.#takenBytes = 0;
  }

  get #stores(): boolean {
    return this.#call.plan.xform.level === 0;
  }

  #open(): ChunkEncoder {
    const encoder = new ChunkEncoder(this.#call, (output) => {
      this.#pending.push(output);
      this.#background.onOutput(this);
      return undefined;
    });
    encoder.onFailure = (error) => this.#background.onFailure(error);
    return encoder;
  }

  /** Whether there is room left. */
  #drain(transfer: Transfer): boolean {
    while (this.#pending.length > 0 && transfer.room > 0) {
      const first = this.#pending[0];
      const count = Math.min(first.length - this.#takenBytes, transfer.room);
      const piece = count === first.length ? first : first.subarray(this.#takenBytes, this.#takenBytes + count);
      transfer.output.set(piece, transfer.outputStart);
      transfer.outputStart += count;
      this.#advance(count);
    }
    return transfer.room > 0;
  }

  #advance(count: number): void {
    this.#takenBytes += count;
    if (this.#takenBytes < this.#pending[0].length) return;
    this.#pending.shift();
    this.#takenBytes = 0;
  }
}

function inputOf({ input, inputStart }: Transfer, length: number): Uint8Array {
  return length === input.length ? input : input.subarray(inputStart, inputStart + length);
}
