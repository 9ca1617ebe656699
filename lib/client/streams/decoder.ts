/** The decompressing coder. It reads every member and frame, and what follows the last as GNU gzip does. */

import { GZIP_ID1, GZIP_ID2 } from '../../formats/gzip-header.js';
import type { Call } from '../dispatch/call.js';
import { failure, NO_BYTES } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { Coder, type Sink } from './coder.js';

/** What came after the end of the compressed data. */
export type Trailing = 'none' | 'zeros' | 'garbage';

const MIN_STEP_BYTES = 16 << 10;
const MAX_STEP_BYTES = 256 << 10;

export class Decoder extends Coder {
  trailing: Trailing = 'none';
  #state: 'inside' | 'between' | 'after-first-id' | 'finished' = 'inside';
  #gzip: boolean | undefined;

  constructor(call: Call, sink: Sink | undefined) {
    super(call, sink);
    this.openStream(call.plan);
  }

  /** For a caller that has read the first member by other means. */
  skipMember(firstByte: number, consumed: number, produced: number): void {
    this.#noteFormat(firstByte);
    this.#state = 'between';
    this.consumed = consumed;
    this.produced = produced;
  }

  *write(bytes: Uint8Array): Steps {
    for (let at = 0; at < bytes.length; ) {
      if (this.#state === 'finished') {
        if (this.trailing === 'zeros' && bytes.subarray(at).some(Boolean)) this.trailing = 'garbage';
        return;
      }
      if (this.#state === 'between') at += this.#lookPastMember(bytes[at]);
      else if (this.#state === 'inside') at += yield* this.#decode(bytes.subarray(at, at + MAX_STEP_BYTES));
      else if (bytes[at] !== GZIP_ID2) this.#finish('garbage');
      else {
        this.#state = 'inside';
        yield* this.#decode(Uint8Array.of(GZIP_ID1));
      }
    }
  }

  /** All that the input so workers stands for has been given already. */
  *flush(): Steps {}

  *end(): Steps {
    if (this.#state === 'after-first-id') throw failure('truncated');
    if (this.#state === 'inside') yield* this.process(this.call.plan, NO_BYTES, 'final', MIN_STEP_BYTES);
    this.closeStream();
  }

  #noteFormat(firstByte: number): void {
    this.#gzip ??= this.call.plan.format.members === 'gzip' && firstByte === GZIP_ID1;
  }

  *#decode(piece: Uint8Array): Steps<number> {
    this.#noteFormat(piece[0]);
    const room = Math.min(Math.max(MIN_STEP_BYTES, 8 * piece.length, this.produced), MAX_STEP_BYTES);
    const { consumed, endOfStream } = yield* this.process(this.call.plan, piece, 'none', room);
    this.consumed += consumed;
    if (endOfStream) this.#state = 'between';
    return consumed;
  }

  /** Decides what the byte after a member begins, and returns 1 if it has taken it. */
  #lookPastMember(byte: number): number {
    const { plan, strictMembers } = this.call;
    if (plan.format.members === 'frames' || (this.#gzip && strictMembers && byte !== 0)) this.#state = 'inside';
    else if (!this.#gzip || byte !== GZIP_ID1) this.#finish('zeros');
    else this.#state = 'after-first-id';
    return this.#state === 'after-first-id' ? 1 : 0;
  }

  #finish(trailing: Trailing): void {
    this.#state = 'finished';
    this.trailing = trailing;
  }
}
