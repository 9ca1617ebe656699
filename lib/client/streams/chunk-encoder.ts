/**
 * Deflate on all cores, as one standard stream.
 *
 * Input is cut into chunks by position. Each is a stateless op that carries the 32 KiB before it as history, so any
 * worker can take it, and ends on a byte. A short message between flushes would cost less than its history, so those go
 * through a stream handle, which then has the history. A handle that opens on a worker keeps it, and takes the chunks
 * too. It writes the same bytes for them.
 */

import type { GzipHeaderToWrite } from '../../formats/gzip-fields.js';
import { writeGzipHeader } from '../../formats/gzip-fields.js';
import { Trailer } from '../../formats/trailer.js';
import { writeZlibHeader } from '../../formats/zlib-header.js';
import { Span } from '../../memory/region.js';
import type { XformOptions } from '../../model/xform.js';
import { ownCopy } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { BOUND, Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { CHUNK_BYTES, ChunkText, HISTORY_BYTES, releaseText } from './chunk-text.js';
import type { Sink } from './coder.js';
import { Coder, checkIntact } from './coder.js';

/** The longest message that goes through the stream handle: by whether chunks can have history. */
const MAX_MESSAGE_BYTES = { withHistory: 4 << 10, without: 64 << 10 };
const MAX_STORED_BYTES = 0xffff;
/** An empty stored block, on a byte. */
const FLUSH_MARKER = Uint8Array.of(0, 0, 0, 0xff, 0xff);
/** Bounds what a stream holds if its reader stalls with chunks under way. */
const READ_AHEAD_OUTPUT_PER_WORKER = 96 << 10;

export class ChunkEncoder extends Coder {
  /** Spares it a stream handle, unless a second message comes after all. */
  expectsOneMessage = false;
  /** For raw data. Where chunks have no history, only the first has the dictionary. */
  #plan: Plan;
  #header: Uint8Array | undefined;
  readonly #trailer: Trailer | undefined;
  readonly #historyBytes: number;
  readonly #text = new ChunkText();
  readonly #underWay: { request: Request; buffer: Buffer }[] = [];
  /** How many chunks may be under way when a write ends. */
  #readAhead = 0;
  #lastOutputBytes = 0;
  #readerCaughtUp: Promise<void> | undefined;
  #isFlushed = false;

  constructor(call: Call, sink: Sink) {
    super(call, sink);
    const { plan, route, header } = call;
    const { wrapper } = plan.format;
    const { algo, level = -1, dictionary } = plan.xform;
    const { device } = route.inline;
    // The device judges the options now, rather than at the first chunk.
    plan.takesHistoryOn(device);
    const windowSize = plan.xform.windowSize ?? device.capability(algo)?.windowSize.max ?? 0;
    this.#historyBytes = plan.bare(false).takesHistoryOn(device) ? Math.min(2 ** windowSize, HISTORY_BYTES) : 0;
    this.#plan = plan.bare(this.#historyBytes === 0);
    if (dictionary && this.#historyBytes > 0) this.#text.prepend(dictionary);
    if (wrapper !== 'gzip' && wrapper !== 'zlib') return;
    this.#header =
      wrapper === 'gzip' ? gzipHeaderFor(level, header) : writeZlibHeader({ level, windowSize, dictionary });
    this.#trailer = new Trailer(wrapper, call.client.checksums);
  }

  /** For what is written from now on. Nothing may be waiting. */
  change(settings: Partial<XformOptions>): void {
    this.#leaveStream();
    this.#plan = this.#plan.with(settings);
  }

  override hold(bytes: Uint8Array): boolean {
    if (this.#header || this.#text.waitingLength + bytes.length >= CHUNK_BYTES) return false;
    this.#isFlushed = false;
    this.consumed += this.#text.append(bytes, 0);
    return true;
  }

  *write(bytes: Uint8Array): Steps {
    const { length } = bytes;
    this.#emitHeader();
    this.#isFlushed = false;
    for (let at = 0; at < length; ) {
      checkIntact(bytes, length);
      const count = this.#text.append(bytes, at);
      at += count;
      this.consumed += count;
      if (this.#text.waitingLength < CHUNK_BYTES) break;
      if (this.isOnWorkers) yield* this.#sendMessage('sync');
      else {
        this.#sendChunk('full', true);
        yield* this.#catchUp();
      }
    }
  }

  /** Unless it is `forced`, a sync flush right after another writes nothing. */
  *flush(kind: 'sync' | 'full' | 'final', forced = false): Steps {
    const { waitingLength } = this.#text;
    const maxMessageBytes = MAX_MESSAGE_BYTES[this.#historyBytes > 0 ? 'withHistory' : 'without'];
    const wantsStream =
      this.stream !== undefined || (kind === 'sync' && !this.expectsOneMessage && this.#canUseStream());
    this.expectsOneMessage = false;
    const isMessage = wantsStream && waitingLength > 0 && (waitingLength <= maxMessageBytes || this.isOnWorkers);
    const isEmpty = waitingLength === 0 && kind !== 'final';
    this.#emitHeader();
    if (waitingLength === 0 && kind !== 'sync') this.#forgetHistory();
    if (!isMessage && !isEmpty) this.#sendChunk(kind === 'final' ? kind : 'full', kind === 'sync');
    while (this.#underWay.length > 0) yield* this.#awaitOldest();
    if (isMessage) yield* this.#sendMessage(kind);
    else if (isEmpty && (!this.#isFlushed || forced || kind === 'full')) this.#emitOwn(FLUSH_MARKER);
    if (kind !== 'sync') this.closeStream();
    this.#isFlushed = true;
  }

  override *endChunk(kind: 'sync' | 'full'): Steps {
    if (this.stream || this.#header) return yield* this.flush(kind);
    if (this.#text.waitingLength > 0) this.#sendChunk('full', kind === 'sync');
    else if (kind === 'full') this.#forgetHistory();
    yield* this.#catchUp();
  }

  /** At level 0, more input would gain nothing. So, as in zlib, a window's worth leaves at once, with no marker. */
  *storeWaiting(): Steps {
    if (this.#text.waitingLength < HISTORY_BYTES) return;
    while (this.#underWay.length > 0) yield* this.#awaitOldest();
    this.#cover();
    for (let rest = this.#text.waiting; rest.length > 0; rest = rest.subarray(MAX_STORED_BYTES)) {
      const { length } = rest.subarray(0, MAX_STORED_BYTES);
      this.#emitOwn(Uint8Array.of(0, length, length >> 8, ~length, ~length >> 8));
      this.#emitOwn(rest.subarray(0, length));
    }
    this.#forgetHistory();
  }

  *end(): Steps {
    yield* this.flush('final');
    const trailer = this.#trailer?.seal();
    if (trailer) this.#emitOwn(trailer.bytes.subarray(0, trailer.end));
  }

  override abandon(): void {
    super.abandon();
    for (const { request } of this.#underWay.splice(0)) request.cancelled = true;
    releaseText(this.#text.take(0));
  }

  #canUseStream(): boolean {
    const { route } = this.call;
    const { algo } = this.#plan.xform;
    return (
      route.has(algo, 'stateful-compression') && (this.#historyBytes === 0 || route.has(algo, 'stream-dictionary'))
    );
  }

  #forgetHistory(): void {
    this.closeStream();
    releaseText(this.#text.take(0));
    this.#plan = this.#plan.bare(false);
  }

  #leaveStream(): void {
    if (this.stream && this.#historyBytes > 0) this.#text.prepend(this.stream.getDictionary());
    this.closeStream();
  }

  /** Counts the waiting input into the trailer, and gives the plan to compress it with. */
  #cover(): Plan {
    if (this.#trailer) {
      const span = Span.of(this.#text.waiting);
      span.start = span.end;
      this.#trailer.cover(span, 0);
    }
    const plan = this.#plan;
    if (plan.xform.dictionary) this.#plan = plan.bare(false);
    return plan;
  }

  *#sendMessage(flush: 'sync' | 'full' | 'final'): Steps {
    const { route, blocking } = this.call;
    const { waiting, historyLength } = this.#text;
    const plan = this.#cover();
    if (historyLength > 0) this.openStream(plan).stream.setDictionary(this.#text.history);
    else if (!this.stream && !blocking && this.#historyBytes === HISTORY_BYTES)
      this.openStream(plan, route.channelForMessages(plan));
    const buffer = this.#text.take(0);
    (yield* this.process(plan, waiting, flush, waiting.length + (waiting.length >> 2) + 512)).check();
    releaseText(buffer);
  }

  #sendChunk(flush: 'full' | 'final', keepsHistory: boolean): void {
    const { route, blocking } = this.call;
    this.#leaveStream();
    const request = new Request(this.#cover(), this.#text.bytes, flush, BOUND);
    request.historyLength = this.#text.historyLength;
    const buffer = this.#text.take(keepsHistory ? this.#historyBytes : 0);
    const isAhead = this.#underWay.length > 0 && !blocking;
    if (isAhead) route.readAhead++;
    if (!blocking) {
      request.onDone = () => {
        if (isAhead) route.readAhead--;
        this.#emitInBackground();
      };
    }
    this.#underWay.push({ request, buffer });
    route.submit(request, blocking ? 'alongside' : 'later');
  }

  /** Read-ahead grows while this waits for workers, and shrinks while it waits for the reader. */
  *#catchUp(): Steps {
    const { route, blocking } = this.call;
    const workers = route.workerCount;
    const most = blocking
      ? 2 * workers
      : Math.min(2 * workers, (READ_AHEAD_OUTPUT_PER_WORKER * workers) / this.#lastOutputBytes);
    const isUnderBudget = blocking || route.readAhead < 2 * workers;
    while (this.#underWay.length > (isUnderBudget ? Math.min(this.#readAhead, most) : 0)) {
      yield* this.#awaitOldest();
      if (this.#readerCaughtUp === undefined) this.#readAhead = Math.min(this.#readAhead + 1, 2 * workers);
    }
    if (this.#readerCaughtUp === undefined) return;
    yield this.#readerCaughtUp;
    this.#readerCaughtUp = undefined;
    const hasWorkWaiting = this.#underWay.length > 0 || this.#readAhead === 0;
    this.#readAhead = Math.max(Math.min(this.#readAhead + (hasWorkWaiting ? 1 : -1), 2 * workers), 0);
  }

  *#awaitOldest(): Steps {
    yield this.#underWay[0].request;
    this.#emitFinished();
  }

  #emitFinished(): void {
    while (this.#underWay[0]?.request.done) {
      const { request, buffer } = this.#underWay[0];
      const { output } = request.check();
      this.#underWay.shift();
      releaseText(buffer);
      this.#lastOutputBytes = output.length;
      this.#readerCaughtUp = this.emit(output);
    }
  }

  #emitInBackground(): void {
    if (this.onFailure === undefined) return;
    try {
      this.#emitFinished();
    } catch (error) {
      this.onFailure(error);
    }
  }

  #emitHeader(): void {
    const header = this.#header;
    this.#header = undefined;
    if (header) this.#emitOwn(header);
  }

  #emitOwn(bytes: Uint8Array): void {
    void this.emit(ownCopy(bytes));
  }
}

const usualHeaders = new Map<number, Uint8Array>();

function gzipHeaderFor(level: number, header: GzipHeaderToWrite | undefined): Uint8Array {
  if (header) return writeGzipHeader(level, header);
  if (!usualHeaders.has(level)) usualHeaders.set(level, writeGzipHeader(level));
  return usualHeaders.get(level) as Uint8Array;
}
