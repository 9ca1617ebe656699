/** Decompresses every member and frame, and reads what follows the last as GNU gzip does. */

import { CompressdevError } from '../../base/errors.js';
import { GZIP_ID1, GZIP_ID2 } from '../../formats/gzip-header.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import { type Call, streamingCall } from '../dispatch/call.js';
import { costOf, isContended, pinsStream } from '../dispatch/policy.js';
import type { Request } from '../dispatch/request.js';
import { failure } from '../dispatch/request.js';
import { Coder, type Sink } from './coder.js';
import { Cursor } from './cursor.js';

/** What came after the end of the compressed data. */
export type Trailing = 'none' | 'zeros' | 'garbage';

const MIN_ROOM = 16 << 10;
/** The most output of one op. More would no longer stay in the cache, and would need new pages each time. */
export const MAX_ROOM = 256 << 10;
const MAX_STEP_INPUT = 128 << 10;
/** After a gzip member this short, the next ones are read many to an op. */
export const SHORT_MEMBER_BYTES = 4 << 10;
/** After a member shorter than this, the next is not worth a worker, which takes a round trip for each member. */
const LONG_MEMBER_BYTES = 64 << 10;
const MAGIC_BYTES = 10;
const ZEROS = Buffer.alloc(64 << 10);

export class Decoder extends Coder {
  trailing: Trailing = 'none';
  /** A count that goes up whenever one or more gzip members end. */
  protected gzipMemberEnds = 0;
  #state: 'inside' | 'between' | 'after-first-id' | 'finished' = 'inside';
  #gzip: boolean | undefined;
  /** The input of this member so far, and of the one before. */
  #memberBytes = 0;
  #lastMemberBytes = LONG_MEMBER_BYTES;
  /** The first byte of a gzip member, which was consumed before the second byte showed that a member starts there. */
  readonly #firstId = new Cursor();
  #wantsRoom = false;
  /** The first bytes of the whole input, so that an error can say what the data is. */
  #firstBytes: Uint8Array = NO_BYTES;

  constructor(call: Call, sink: Sink) {
    super(streamingCall(call), sink);
    this.openStream(call.plan);
  }

  /** Accounts for members that the caller has decoded by other means. */
  skipMembers(firstByte: number, consumed: number, produced: number): void {
    this.#noteFormat(firstByte);
    this.#endMember(consumed);
    this.consumed += consumed;
    this.produced += produced;
  }

  protected get isBetweenMembers(): boolean {
    return this.#state === 'between';
  }

  /** How many bytes of output a byte of input has given so far. */
  protected get ratio(): number {
    return (this.produced + 4) / (this.consumed + 1);
  }

  protected advance(): boolean {
    return this.decode(this.input) && this.finishFlush();
  }

  /** Whether `decode` is to stop here, between two members. */
  protected stopsBefore(_source: Cursor): boolean {
    return false;
  }

  /** True once all of `source` has been decoded and emitted. Until then each call must pass the same `source`. */
  protected decode(source: Cursor): boolean {
    for (;;) {
      if (this.hasOp && !this.#receive()) return false;
      if (source.length === 0 && !this.#wantsRoom) return true;
      if (!this.mayGoOn) return false;
      source.checkIntact();
      if (this.#state === 'inside') this.#sendStep(this.#firstId.length > 0 ? this.#firstId : source);
      else if (this.#state === 'finished') return this.#skipTrailing(source);
      else if (this.#state === 'after-first-id') this.#lookAtSecondId(source);
      else if (this.stopsBefore(source)) return true;
      else this.#lookPastMember(source);
    }
  }

  /** Ends a flush. The output of the input so far has all been emitted, so only the end of the input needs an op. */
  protected finishFlush(): boolean {
    if (this.flush === 'final') {
      if (this.#state === 'after-first-id') throw failure('truncated');
      while (this.#state === 'inside') {
        if (!this.mayGoOn) return false;
        this.streamOp(this.input, 0, 'final', MIN_ROOM);
        this.sendOp(this.input, undefined);
        if (!this.#receive()) return false;
      }
      this.closeStream();
    }
    this.flush = 'none';
    return true;
  }

  #noteFormat(firstByte: number): void {
    this.#gzip ??= this.call.plan.format.members === 'gzip' && firstByte === GZIP_ID1;
  }

  #sendStep(source: Cursor): void {
    const { plan, dispatcher } = this.call;
    const length = Math.min(source.length, MAX_STEP_INPUT);
    const roomBytes = Math.min(Math.max(MIN_ROOM, 8 * length, this.produced), MAX_ROOM);
    const cost = costOf(plan, length, roomBytes);
    const contended = !this.isBlocking && isContended(this.id, cost);
    const mayMove =
      contended && this.#memberBytes === 0 && !this.#wantsRoom && this.#lastMemberBytes >= LONG_MEMBER_BYTES;
    const prefersWorker = mayMove && pinsStream(cost, (cost * source.length) / length, true, dispatcher.running);
    if (this.stream === undefined || (prefersWorker && this.stream.isInline))
      this.openStream(plan, prefersWorker ? 'steps' : 'inline');
    this.#noteFormat(source.bytes[source.start]);
    if (this.consumed < MAGIC_BYTES && this.consumed <= this.#firstBytes.length) {
      const next = source.bytes.subarray(source.start, source.start + Math.min(length, MAGIC_BYTES));
      this.#firstBytes = Uint8Array.of(...this.#firstBytes.subarray(0, this.consumed), ...next);
    }
    const flush = this.#wantsRoom ? this.request.flush : 'none';
    this.streamOp(source, length, flush, roomBytes).fillsRoom = this.ratio * length >= roomBytes;
    if (8 * this.ratio * length >= roomBytes) this.request.lent = this.sink.lend?.(roomBytes);
    this.#sendIntoRoom(source);
  }

  #sendIntoRoom(source: Cursor): void {
    const { room } = this.sink;
    if (room) this.request.room = Math.min(room.length, MAX_ROOM);
    this.sendOp(source, room);
  }

  #receive(): boolean {
    if (!this.receiveOp()) return false;
    const { request } = this;
    this.countInput(request.consumed);
    if (request.stream === undefined) {
      // Whatever has stopped the op is met again on the stream, which can say what it is.
      this.#lastMemberBytes = request.consumed === request.length ? 0 : SHORT_MEMBER_BYTES + 1;
      return true;
    }
    this.#memberBytes += request.consumed;
    this.#wantsRoom =
      checkDecoded(request, this.consumed, this.#firstBytes, this.call).status === 'out-of-space-recoverable';
    if (this.#wantsRoom || !(request.endOfStream || request.flush === 'final')) return true;
    this.#endMember(this.#memberBytes);
    if (!this.stream?.isInline && this.call.dispatcher.device.isInline) this.closeStream();
    return true;
  }

  #endMember(length: number): void {
    this.#state = 'between';
    this.#lastMemberBytes = length;
    this.#memberBytes = 0;
    if (this.#gzip) this.gzipMemberEnds++;
  }

  /** Decides what the byte after a member begins. */
  #lookPastMember(source: Cursor): void {
    const { plan, strictMembers } = this.call;
    const { bytes, start, length } = source;
    const isGzipNext = this.#gzip === true && bytes[start] === GZIP_ID1;
    if (isGzipNext && this.#lastMemberBytes <= SHORT_MEMBER_BYTES && length > 2 * this.#lastMemberBytes) {
      const end = start + Math.min(length, MAX_STEP_INPUT);
      this.request.set(plan, bytes, start, end, 'final', MAX_ROOM).readsMembers = true;
      this.#sendIntoRoom(source);
    } else if (plan.format.members === 'frames' || (this.#gzip && strictMembers && bytes[start] !== 0))
      this.#state = 'inside';
    else if (!isGzipNext) this.#finish('zeros');
    else if (length > 1 && bytes[start + 1] === GZIP_ID2) this.#state = 'inside';
    else {
      this.#state = 'after-first-id';
      source.start++;
    }
  }

  #lookAtSecondId({ bytes, start }: Cursor): void {
    if (bytes[start] !== GZIP_ID2) this.#finish('garbage');
    else {
      this.#firstId.set(Uint8Array.of(GZIP_ID1), 0, 1);
      this.#state = 'inside';
    }
  }

  #finish(trailing: Trailing): void {
    this.#state = 'finished';
    this.trailing = trailing;
    this.closeStream();
    if (this.call.refusesTrailing) throw trailingData();
  }

  #skipTrailing(source: Cursor): boolean {
    while (source.length > 0 && this.trailing === 'zeros') {
      const piece = source.take(Math.min(source.length, ZEROS.length));
      if (ZEROS.compare(piece, 0, piece.length, 0, piece.length) !== 0) this.trailing = 'garbage';
      if (source.length > 0 && this.pauses()) return false;
    }
    source.start = source.end;
    return true;
  }
}

export function trailingData(): CompressdevError {
  return new CompressdevError('trailing-data', 'there are bytes after the end of the compressed data');
}

/** Throws if the op failed. `position` is how much input had been read by then, and `input` has its first bytes. */
export function checkDecoded(request: Request, position: number, input: Uint8Array, { client, plan }: Call): Request {
  if (request.reason !== 'corrupt') return request.check();
  const start = Buffer.from(input.subarray(0, MAGIC_BYTES)).toString('hex');
  for (const { name, formats } of start.length >= 4 ? client.setup.algorithms : []) {
    const format = Object.keys(formats).find((each) =>
      formats[each].magic?.some((magic) => start.startsWith(magic.slice(0, start.length))),
    );
    if (format === undefined || (name === plan.algorithm.name && (format === plan.xform.format || plan.format.wrapper)))
      continue;
    throw new CompressdevError('corrupt', `the data looks like ${name}; pass algo: '${name}', format: '${format}'`);
  }
  if (plan.format.wrapper !== 'auto' || position > 2) return request.check();
  throw new CompressdevError('corrupt', "the data is neither gzip nor zlib; if it is raw deflate, pass format: 'raw'");
}
