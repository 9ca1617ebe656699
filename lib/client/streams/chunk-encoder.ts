/**
 * Deflate on all cores, as one standard stream.
 *
 * Input is cut into chunks by position. Each is a stateless op that carries the 32 KiB before it as history, so any
 * worker can take it, and ends on a byte. A short message between flushes would cost less than its history, so from the
 * second on those go through a stream handle, which then has the history. A handle that opens on a worker keeps it, and
 * takes the chunks too. It writes the same bytes for them.
 */

import type { GzipHeaderToWrite } from '../../formats/gzip-fields.js';
import { writeGzipHeader } from '../../formats/gzip-fields.js';
import { Trailer } from '../../formats/trailer.js';
import { writeZlibHeader } from '../../formats/zlib-header.js';
import type { Flush } from '../../model/status.js';
import type { XformOptions } from '../../model/xform.js';
import { ownCopy } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { costOf, pinsMessages, readAheadFor } from '../dispatch/policy.js';
import { BOUND, Request } from '../dispatch/request.js';
import { CHUNK_BYTES, ChunkText, HISTORY_BYTES, releaseText } from './chunk-text.js';
import { Coder, type Sink } from './coder.js';
import { Cursor } from './cursor.js';

/** The longest message that goes through the stream handle, which depends on whether chunks can have history. */
const MAX_MESSAGE_BYTES = { withHistory: 4 << 10, without: 64 << 10 };
const MAX_STORED_BYTES = 0xffff;
/** An empty stored block that starts on a byte boundary. */
const FLUSH_MARKER = Uint8Array.of(0, 0, 0, 0xff, 0xff);

interface Chunk {
  readonly request: Request;
  readonly text: Buffer;
  /** Whether the chunk counts against the read-ahead that all streams share. */
  readonly isAhead: boolean;
}

export class ChunkEncoder extends Coder {
  /** The plan for raw deflate, as the encoder writes the wrapper itself. Only the first op has the dictionary. */
  #plan: Plan;
  #header: Uint8Array | undefined;
  readonly #trailer: Trailer | undefined;
  readonly #historyBytes: number;
  readonly #hasStreams: boolean;
  readonly #isLikeZlib: boolean;
  readonly #text = new ChunkText();
  readonly #underWay: Chunk[] = [];
  /** How many chunks may stay under way: `#allowed` just now, and `#readAhead` by how well the reader has kept up. */
  #allowed = 0;
  #readAhead = 0;
  #mayReadFurther = false;
  /** The text that is going through the stream handle. */
  readonly #message = new Cursor();
  /** What was sent since the history began. These pick chunk or message, and so the bytes, whatever the load. */
  #hasSentFlush = false;
  #hasSentMessage = false;
  /** Whether the output ends with the marker of a flush, and whether the flush that was started has written its own. */
  #isFlushed = false;
  #isFlushSent = false;
  #isEndingChunk = false;

  /** `isLikeZlib` has every flush write a marker, and level 0 hold back no more than zlib does. */
  constructor(call: Call, sink: Sink, isLikeZlib = false) {
    super(call, sink);
    const { plan, dispatcher, header } = call;
    const { wrapper } = plan.format;
    const { algo, level = -1, dictionary } = plan.xform;
    // The device judges the options now, rather than at the first chunk.
    dispatcher.sessionOf(plan);
    const windowSize = plan.xform.windowSize ?? dispatcher.device.capability(algo)?.windowSize.max ?? 0;
    const { takesHistory } = dispatcher.sessionOf(plan.bare(false));
    this.#historyBytes = takesHistory ? Math.min(2 ** windowSize, HISTORY_BYTES) : 0;
    this.#hasStreams =
      dispatcher.has(algo, 'stateful-compression') && (!takesHistory || dispatcher.has(algo, 'stream-dictionary'));
    this.#isLikeZlib = isLikeZlib;
    this.#plan = plan.bare(true);
    if (dictionary && takesHistory) this.#text.prepend(dictionary);
    if (wrapper !== 'gzip' && wrapper !== 'zlib') return;
    this.#header =
      wrapper === 'gzip' ? gzipHeaderFor(level, header) : writeZlibHeader({ level, windowSize, dictionary });
    this.#trailer = new Trailer(wrapper, call.client.setup.host.checksums);
  }

  /** Changes the settings for what is written from now on. No input may be waiting. */
  change(settings: Partial<XformOptions>): void {
    this.#leaveStream();
    this.#plan = this.#plan.with(settings);
  }

  override hold(bytes: Uint8Array, start: number, end: number): boolean {
    if (this.#header || this.#text.waitingLength + end - start >= CHUNK_BYTES || this.#storesEarly) return false;
    this.#append(start === 0 && end === bytes.length ? bytes : bytes.subarray(start, end));
    return true;
  }

  override endChunk(kind: 'sync' | 'full'): boolean {
    this.#isEndingChunk = !this.#hasSentMessage;
    return super.endChunk(kind);
  }

  protected advance(): boolean {
    const { input } = this;
    const header = this.#header;
    this.#header = undefined;
    if (header) this.emit(ownCopy(header));
    while (this.#finishMessage() && this.#catchUp()) {
      if (input.length > 0) {
        if (!this.mayGoOn) return false;
        this.#takeInput();
      } else if (this.#isEndingChunk) this.#endChunk();
      else if (this.flush !== 'none') this.#flushFurther(this.flush);
      else if (this.#storesEarly && this.#text.waitingLength >= HISTORY_BYTES) this.#storeWaiting();
      else return true;
    }
    return false;
  }

  protected override release(): void {
    const { dispatcher } = this.call;
    for (const { request, isAhead } of this.#underWay.splice(0)) {
      dispatcher.cancel(request);
      if (isAhead) dispatcher.readAhead--;
    }
    releaseText(this.#text.take(0));
  }

  get #storesEarly(): boolean {
    return this.#isLikeZlib && this.#plan.xform.level === 0;
  }

  get #isOnWorker(): boolean {
    return this.stream?.isInline === false && this.#historyBytes === HISTORY_BYTES;
  }

  #append(bytes: Uint8Array): void {
    this.#text.append(bytes);
    this.countInput(bytes.length);
    if (bytes.length > 0) this.#isFlushed = false;
  }

  #takeInput(): void {
    const { input } = this;
    input.checkIntact();
    this.#append(input.take(Math.min(input.length, CHUNK_BYTES - this.#text.waitingLength)));
    if (this.#text.waitingLength < CHUNK_BYTES) return;
    if (this.#isOnWorker) this.#sendMessage('sync');
    else this.#sendChunk('sync', this.#adjustReadAhead());
  }

  #endChunk(): void {
    const kind = this.flush;
    this.flush = 'none';
    this.#isEndingChunk = false;
    if (this.#text.waitingLength > 0) this.#sendChunk(kind, this.#adjustReadAhead());
    else if (kind === 'full') this.#forgetHistory();
  }

  /** Takes the next step of a flush: it sends what waits, and ends when nothing is under way. */
  #flushFurther(kind: Flush): void {
    const { waitingLength } = this.#text;
    this.#allowed = 0;
    if (waitingLength === 0 && kind !== 'sync') this.#forgetHistory();
    if (!this.#isFlushSent && (waitingLength > 0 || kind === 'final')) {
      if (!this.#isMessage(waitingLength, kind)) this.#sendChunk(kind, 0);
      else if (this.#underWay.length === 0) this.#sendMessage(kind);
      else return;
      this.#isFlushSent = this.#hasSentFlush = true;
    } else if (this.#underWay.length === 0) {
      const needsMarker = !this.#isFlushSent && (!this.#isFlushed || this.#isLikeZlib || kind === 'full');
      const trailer = kind === 'final' ? this.#trailer?.seal() : undefined;
      this.flush = 'none';
      this.#isFlushSent = false;
      this.#isFlushed = true;
      if (needsMarker) this.emit(ownCopy(FLUSH_MARKER));
      if (trailer) this.emit(ownCopy(trailer.bytes.subarray(0, trailer.end)));
    }
  }

  #isMessage(length: number, kind: Flush): boolean {
    if (length === 0 || !this.#hasStreams) return false;
    if (this.#historyBytes === 0)
      return length <= MAX_MESSAGE_BYTES.without && (kind === 'sync' || this.stream !== undefined);
    const followsFlush = this.#hasSentMessage || (kind === 'sync' && this.#hasSentFlush);
    return followsFlush && (length <= MAX_MESSAGE_BYTES.withHistory || this.#isOnWorker);
  }

  /** At level 0, more input would gain nothing. So, as in zlib, a window's worth leaves at once, with no marker. */
  #storeWaiting(): void {
    this.#allowed = 0;
    if (this.#underWay.length > 0) return;
    this.#cover();
    for (let rest = this.#text.waiting; rest.length > 0; rest = rest.subarray(MAX_STORED_BYTES)) {
      const { length } = rest.subarray(0, MAX_STORED_BYTES);
      this.emit(Buffer.of(0, length, length >> 8, ~length, ~length >> 8));
      this.emit(ownCopy(rest.subarray(0, length)));
    }
    this.#forgetHistory();
  }

  #forgetHistory(): void {
    this.closeStream();
    releaseText(this.#text.take(0));
    this.#plan = this.#plan.bare(false);
    this.#hasSentFlush = this.#hasSentMessage = false;
  }

  #leaveStream(): void {
    if (this.stream && this.#historyBytes > 0) this.#text.prepend(this.stream.handle.getDictionary());
    this.closeStream();
  }

  /** Counts the waiting input into the trailer, and gives the plan to compress it with. */
  #cover(): Plan {
    const { buffer, historyLength, waitingLength } = this.#text;
    const plan = this.#plan;
    this.#trailer?.coverBytes(buffer, historyLength, historyLength + waitingLength);
    if (plan.xform.dictionary) this.#plan = plan.bare(false);
    return plan;
  }

  #sendMessage(flush: Flush): void {
    const { historyLength, waitingLength } = this.#text;
    const plan = this.#cover();
    if (this.stream === undefined) {
      // Chunks would follow the stream to its worker, and so pass by a device that has been configured for them.
      const mayPin =
        !this.isBlocking && this.#historyBytes === HISTORY_BYTES && !this.call.dispatcher.preferredFor(plan);
      const prefersWorker = mayPin && pinsMessages(costOf(plan, waitingLength, 0), this.call.dispatcher.updateLoad());
      this.openStream(plan, prefersWorker ? 'messages' : 'inline', historyLength > 0 ? this.#text.history : undefined);
    }
    this.#hasSentMessage = true;
    this.#message.set(this.#text.take(0), historyLength, historyLength + waitingLength);
    this.#sendRestOfMessage(flush);
  }

  #sendRestOfMessage(flush: Flush): void {
    const { length } = this.#message;
    const most = length + (length >> 2) + 512;
    const { room } = this.sink;
    const fits = room !== undefined && room.length >= most;
    this.streamOp(this.#message, length, flush, fits ? room.length : most);
    this.sendOp(this.#message, fits ? room : undefined);
  }

  /** Takes the message that is under way further. True once there is none. */
  #finishMessage(): boolean {
    while (this.hasOp) {
      if (!this.receiveOp()) return false;
      const { status, flush } = this.request.check();
      if (status === 'out-of-space-recoverable') this.#sendRestOfMessage(flush);
      else {
        releaseText(this.#message.bytes as Buffer);
        this.#message.clear();
      }
    }
    return true;
  }

  /** Sends the waiting input as one stateless op. `allowed` is how many chunks may then stay under way. */
  #sendChunk(kind: Flush, allowed: number): void {
    this.#leaveStream();
    const { buffer, historyLength, waitingLength } = this.#text;
    const plan = this.#cover();
    const start = plan.xform.dictionary ? historyLength : 0;
    const request = new Request().set(
      plan,
      buffer,
      start,
      historyLength + waitingLength,
      kind === 'final' ? kind : 'full',
      BOUND,
    );
    request.historyLength = historyLength - start;
    request.isFollowed = allowed > 0;
    const isAhead = this.#underWay.length > 0 && !this.isBlocking;
    if (isAhead) this.call.dispatcher.readAhead++;
    this.#underWay.push({ request, text: this.#text.take(kind === 'sync' ? this.#historyBytes : 0), isAhead });
    this.#allowed = allowed;
    if (kind !== 'sync') this.#forgetHistory();
    this.run(request);
  }

  /** Read-ahead grows while chunks are what the encoder waits for, and shrinks when they have been waiting for it. */
  #adjustReadAhead(): number {
    const { dispatcher } = this.call;
    const { length } = this.#underWay;
    const most = dispatcher.isParallel ? readAheadFor(dispatcher.running) : 0;
    if (this.isBlocking) return most;
    if (length < this.#readAhead) this.#readAhead >>= length === 0 ? 1 : 0;
    else if (this.#mayReadFurther) {
      this.#readAhead = Math.min(this.#readAhead + 1, most);
      this.#mayReadFurther = false;
    }
    // Once the shared read-ahead is used up, each stream gives some back, so that the first does not keep it all.
    return dispatcher.readAhead < most ? this.#readAhead : Math.min(this.#readAhead, length) >> 1;
  }

  /** Emits the chunks that are done, and says whether few enough are left. */
  #catchUp(): boolean {
    const underWay = this.#underWay;
    while (underWay.length > 0) {
      const { request, text, isAhead } = underWay[0];
      if (!request.isDone && underWay.length <= this.#allowed) return true;
      if (!this.isDone(request)) return false;
      request.check();
      underWay.shift();
      releaseText(text);
      if (isAhead) this.call.dispatcher.readAhead--;
      this.#mayReadFurther = true;
      this.emitResult(request);
    }
    return true;
  }
}

const usualHeaders = new Map<number, Uint8Array>();

function gzipHeaderFor(level: number, header: GzipHeaderToWrite | undefined): Uint8Array {
  if (header) return writeGzipHeader(level, header);
  if (!usualHeaders.has(level)) usualHeaders.set(level, writeGzipHeader(level));
  return usualHeaders.get(level) as Uint8Array;
}
