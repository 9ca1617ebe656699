/** Decompresses every member and frame, and reads what follows the last as GNU gzip does. */

import { CompressdevError } from '../../base/errors.js';
import { GZIP_ID1, GZIP_ID2 } from '../../formats/gzip-header.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import type { Request } from '../dispatch/request.js';
import { failure } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { pauseIfDue } from '../dispatch/steps.js';
import type { Sink } from './coder.js';
import { Coder, checkIntact } from './coder.js';

/** What came after the end of the compressed data. */
export type Trailing = 'none' | 'zeros' | 'garbage';

const MIN_ROOM = 16 << 10;
const MAX_ROOM = 256 << 10;
/** After a shorter member the next is not worth a worker, which takes a round trip for each. */
const LONG_MEMBER_BYTES = 64 << 10;
const ZEROS = Buffer.alloc(64 << 10);

export class Decoder extends Coder {
  trailing: Trailing = 'none';
  /** Those that have ended. */
  protected gzipMembers = 0;
  #state: 'inside' | 'between' | 'after-first-id' | 'finished' = 'inside';
  #gzip: boolean | undefined;
  /** The input of this member so far, and of the one before. */
  #memberBytes = 0;
  #lastMemberBytes = LONG_MEMBER_BYTES;

  constructor(call: Call, sink: Sink | undefined) {
    super(call, sink);
    this.openStream(call.plan);
  }

  /** For a caller that has read a member by other means. */
  skipMember(firstByte: number, consumed: number, produced: number): void {
    this.#noteFormat(firstByte);
    this.#state = 'between';
    this.#lastMemberBytes = consumed;
    this.consumed += consumed;
    this.produced += produced;
    if (this.#gzip) this.gzipMembers++;
  }

  protected get isBetweenMembers(): boolean {
    return this.#state === 'between';
  }

  *write(bytes: Uint8Array): Steps {
    const { length } = bytes;
    for (let at = 0; at < length; ) {
      checkIntact(bytes, length);
      if (this.#state === 'finished') return yield* this.#skipTrailing(bytes.subarray(at));
      if (this.#state === 'between') at += this.#lookPastMember(bytes[at]);
      else if (this.#state === 'inside') at += yield* this.#decode(at === 0 ? bytes : bytes.subarray(at));
      else if (bytes[at] !== GZIP_ID2) this.#finish('garbage');
      else {
        this.#state = 'inside';
        yield* this.#decode(Uint8Array.of(GZIP_ID1));
      }
    }
  }

  /** All that the input so far stands for has been given already. */
  *flush(): Steps {}

  *end(): Steps {
    if (this.#state === 'after-first-id') throw failure('truncated');
    if (this.#state === 'inside') (yield* this.process(this.call.plan, NO_BYTES, 'final', MIN_ROOM)).check();
    this.closeStream();
  }

  #noteFormat(firstByte: number): void {
    this.#gzip ??= this.call.plan.format.members === 'gzip' && firstByte === GZIP_ID1;
  }

  /** Takes some of `bytes`, and says how many. */
  *#decode(bytes: Uint8Array): Steps<number> {
    const { plan, route } = this.call;
    const { length } = bytes;
    this.#noteFormat(bytes[0]);
    const isCrowded = this.isCrowded(length);
    if (isCrowded && this.#memberBytes === 0 && this.#lastMemberBytes >= LONG_MEMBER_BYTES) yield* this.moveToWorkers();
    checkIntact(bytes, length);
    const step = route.inlineLimit(plan);
    const piece = length > step ? bytes.subarray(0, step) : bytes;
    const room = Math.min(Math.max(MIN_ROOM, 8 * piece.length, this.produced), MAX_ROOM);
    const request = yield* this.process(plan, piece, 'none', room);
    this.consumed += request.consumed;
    this.#memberBytes += request.consumed;
    checkDecoded(request, this.consumed);
    if (request.endOfStream) {
      this.#state = 'between';
      this.#lastMemberBytes = this.#memberBytes;
      this.#memberBytes = 0;
      if (this.#gzip) this.gzipMembers++;
      if (this.isOnWorkers) this.closeStream();
    }
    return request.consumed;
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
    this.closeStream();
    if (this.call.refusesTrailing) throw trailingData();
  }

  *#skipTrailing(bytes: Uint8Array): Steps {
    for (let at = 0; at < bytes.length && this.trailing === 'zeros'; at += ZEROS.length) {
      const piece = bytes.subarray(at, at + ZEROS.length);
      if (ZEROS.compare(piece, 0, piece.length, 0, piece.length) !== 0) this.trailing = 'garbage';
      yield* pauseIfDue(this.call.blocking);
    }
  }
}

export function trailingData(): CompressdevError {
  return new CompressdevError('trailing-data', 'there are bytes after the end of the compressed data');
}

/** Throws if it failed. `position` is how much input had been read by then. */
export function checkDecoded(request: Request, position: number): Request {
  if (request.reason !== 'corrupt' || request.plan.format.wrapper !== 'auto' || position > 2) return request.check();
  throw new CompressdevError('corrupt', "the data is neither gzip nor zlib; if it is raw deflate, pass format: 'raw'");
}
