/** The compressing coders. */

import { writeGzipHeader } from '../../formats/gzip-fields.js';
import { Trailer } from '../../formats/trailer.js';
import { writeZlibHeader } from '../../formats/zlib-header.js';
import { Span } from '../../memory/region.js';
import { firstFormat } from '../../model/algorithm.js';
import type { Flush } from '../../model/status.js';
import type { XformOptions } from '../../model/xform.js';
import { allocBuffer, freeBuffer } from '../dispatch/buffer-cache.js';
import type { Call } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { BOUND, NO_BYTES, Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { Coder, type Sink } from './coder.js';

/** Fixed, so that the output does not depend on the machine. Starting afresh this often costs about 0.3%. */
export const CHUNK_BYTES = 1 << 20;
const STEP_BYTES = 64 << 10;

/** Any algorithm, through one stream handle. */
class SequentialEncoder extends Coder {
  constructor(call: Call, sink: Sink) {
    super(call, sink);
    this.openStream(call.plan);
  }

  *write(bytes: Uint8Array): Steps {
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      yield* this.process(this.call.plan, bytes.subarray(at, at + STEP_BYTES), 'none', 2 * STEP_BYTES);
    }
    this.consumed += bytes.length;
  }

  *flush(kind: Flush): Steps {
    yield* this.process(this.call.plan, NO_BYTES, kind, 2 * STEP_BYTES);
  }

  *end(): Steps {
    yield* this.flush('final');
    this.closeStream();
  }
}

/**
 * Deflate on all cores, as one standard stream: chunks are compressed apart and joined by full flushes. Short runs
 * between the caller's own flushes go through a stream handle instead, as they gain most from a shared history.
 */
export class ChunkEncoder extends Coder {
  /** For raw data. Only the first piece has the dictionary. */
  #plan: Plan;
  #header: Uint8Array | undefined;
  #trailer: Trailer | undefined;
  readonly #underWay: { request: Request; buffer: Buffer }[] = [];
  #pending = NO_BYTES;
  #pendingLength = 0;

  constructor(call: Call, sink: Sink) {
    super(call, sink);
    const { plan, route, header } = call;
    const { wrapper: format } = plan.format;
    const { algo, level = -1, dictionary } = plan.xform;
    const { device } = route.inline;
    // The device judges the options now, rather than at the first chunk.
    plan.givePrivXform(device, plan.takePrivXform(device));
    const windowSize = plan.xform.windowSize ?? device.capability(algo)?.windowSize.max ?? 0;
    this.#plan = plan.with({ format: firstFormat(plan.algorithm) });
    if (format !== 'gzip' && format !== 'zlib') return;
    this.#header =
      format === 'gzip' ? writeGzipHeader(level, header) : writeZlibHeader({ level, windowSize, dictionary });
    this.#trailer = new Trailer(format, call.client.checksums);
  }

  /** For what is written from now on. Nothing may be pending. */
  change(settings: Partial<XformOptions>): void {
    this.closeStream();
    this.#plan = this.#plan.with(settings);
  }

  /** With `lasting`, the bytes stay as they are until the end, and whole chunks of them are not copied. */
  *write(bytes: Uint8Array, lasting = false): Steps {
    for (let at = 0; at < bytes.length; ) {
      if (this.#pendingLength === CHUNK_BYTES) yield* this.#sendPending('full');
      const count = Math.min(bytes.length - at, CHUNK_BYTES - this.#pendingLength);
      const piece = bytes.subarray(at, at + count);
      at += count;
      this.consumed += count;
      if (lasting && count === CHUNK_BYTES && at < bytes.length) yield* this.#send(piece, NO_BYTES, 'full');
      else this.#hold(piece);
    }
    while (this.#underWay[0]?.request.done) yield* this.#emitOldest();
  }

  *flush(kind: Flush): Steps {
    const wantsHistory =
      this.hasStream || (kind === 'sync' && this.call.route.has(this.#plan.xform.algo, 'stateful-compression'));
    const short = wantsHistory && this.#pendingLength <= STEP_BYTES;
    if (!short) yield* this.#sendPending(kind === 'final' ? kind : 'full');
    while (this.#underWay.length > 0) yield* this.#emitOldest();
    if (!short) return;
    const buffer = this.#pending;
    const piece = this.#takePending();
    yield* this.#emitHeader();
    yield* this.process(this.#begin(piece), piece, kind, piece.length + (piece.length >> 2) + 512);
    if (buffer !== NO_BYTES) freeBuffer(buffer);
  }

  *end(): Steps {
    const { plan, header } = this.call;
    if (this.#header && !header && this.#underWay.length === 0) {
      // All of it is still here, so one op can write the wrapper too.
      this.#plan = plan;
      this.#header = undefined;
      this.#trailer = undefined;
    }
    yield* this.flush('final');
    this.closeStream();
    const trailer = this.#trailer?.seal();
    if (trailer) yield* this.emit(Buffer.from(trailer.bytes.subarray(0, trailer.end)));
  }

  override abandon(): void {
    super.abandon();
    for (const { request } of this.#underWay) request.cancelled = true;
  }

  #hold(piece: Uint8Array): void {
    const length = this.#pendingLength + piece.length;
    if (length > this.#pending.length) {
      const smaller = this.#pending;
      this.#pending = allocBuffer(this.consumed > CHUNK_BYTES && length > STEP_BYTES ? CHUNK_BYTES : length);
      smaller.copy(this.#pending, 0, 0, this.#pendingLength);
      if (smaller !== NO_BYTES) freeBuffer(smaller);
    }
    this.#pending.set(piece, this.#pendingLength);
    this.#pendingLength = length;
  }

  #takePending(): Buffer {
    const piece = this.#pending.subarray(0, this.#pendingLength);
    this.#pending = NO_BYTES;
    this.#pendingLength = 0;
    return piece;
  }

  /** Counts a piece into the trailer, and gives the plan to compress it with. */
  #begin(piece: Uint8Array): Plan {
    const span = Span.of(piece);
    span.start = span.end;
    this.#trailer?.cover(span, 0);
    const plan = this.#plan;
    if (plan.xform.dictionary) this.#plan = plan.with({ dictionary: undefined });
    return plan;
  }

  *#sendPending(flush: Flush): Steps {
    const buffer = this.#pending;
    yield* this.#send(this.#takePending(), buffer, flush);
  }

  *#send(piece: Uint8Array, buffer: Buffer, flush: Flush): Steps {
    const { route, blocking } = this.call;
    this.closeStream();
    const request = new Request(this.#begin(piece), piece, flush, BOUND);
    this.#underWay.push({ request: route.submit(request, blocking ? 'alongside' : 'later'), buffer });
    while (this.#underWay.length >= route.width) yield* this.#emitOldest();
  }

  *#emitOldest(): Steps {
    const [{ request, buffer }] = this.#underWay;
    yield request;
    this.#underWay.shift();
    if (buffer !== NO_BYTES) freeBuffer(buffer);
    yield* this.#emitHeader();
    yield* this.emit(request.check().output);
  }

  *#emitHeader(): Steps {
    const header = this.#header;
    this.#header = undefined;
    if (header) yield* this.emit(Buffer.from(header));
  }
}

export function joinsChunks({ plan, route }: Call): boolean {
  return plan.format.joinable === true && plan.xform.huffman !== 'canned' && route.has(plan.xform.algo, 'full-flush');
}

export function createEncoder(call: Call, sink: Sink): Coder {
  if (joinsChunks(call) || call.header) return new ChunkEncoder(call, sink);
  return new SequentialEncoder(call, sink);
}
