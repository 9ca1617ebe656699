/**
 * What encoders and decoders have in common. Long calls, Node streams, Web streams and the stand-in all run on them.
 *
 * A coder keeps its whole state in fields. `advance` goes as far as it can from that state, and is called again
 * whenever something that it may be waiting for has happened. So work that ends at once costs no promise and no
 * callback.
 */

import type { Flush } from '../../model/status.js';
import { onNextTurn } from '../../platform/event-loop.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import { checkLimit } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { hasTimeLeft, type StreamPlace } from '../dispatch/policy.js';
import { type Caller, type OpenStream, Request } from '../dispatch/request.js';
import { Cursor } from './cursor.js';

/** Where a coder's output goes, and who hears how its work has gone. */
export interface Sink {
  /** `output` is the sink's own from now on. */
  take(output: Buffer): void;
  /** Whether the reader is behind. The sink calls the coder's `resume` once it no longer is. */
  readonly isFull: boolean;
  /** Room that the next output may be written into, in place of `take`. */
  readonly room?: Cursor;
  /** A buffer of at least `length` bytes for a long piece of output to be written into, if the sink has one to lend. */
  lend?(length: number): Buffer | undefined;
  /** Whether output is only to be counted. */
  readonly discards?: boolean;
  /** Work that `start` left unfinished has ended, or some work has failed. */
  settle(error?: unknown): void;
}

const resolved = Promise.resolve();
let lastId = 0;

export abstract class Coder implements Caller {
  consumed = 0;
  produced = 0;
  protected readonly id = ++lastId;
  protected readonly call: Call;
  protected readonly sink: Sink;
  /** The input and the flush that `start` was given. A subclass sets `flush` to `none` once it has flushed. */
  protected readonly input = new Cursor();
  protected flush: Flush = 'none';
  protected isBlocking = false;
  protected stream: OpenStream | undefined;
  /** For the ops that the coder makes one at a time. */
  protected readonly request = new Request();
  /** The input and any room of the op that has been sent and not yet received. */
  #source: Cursor | undefined;
  #room: Cursor | undefined;
  /** Opens the stream again on this thread. Set only until a stream on a worker has done its first op. */
  #reopen: (() => void) | undefined;
  #state: 'idle' | 'started' | 'failed' | 'abandoned' = 'idle';
  #isAdvancing = false;
  #awaitsReader = false;
  #isPaused = false;
  #whenClosed: (() => void) | undefined;

  constructor(call: Call, sink: Sink) {
    this.call = call;
    this.sink = sink;
  }

  /** True if the work is done, and `bytes` are the caller's again. Otherwise the sink is settled once they are. */
  start(bytes: Uint8Array, start: number, end: number, flush: Flush, isBlocking: boolean): boolean {
    this.input.set(bytes, start, end);
    this.flush = flush;
    this.isBlocking = isBlocking;
    this.#state = 'started';
    return this.#advance();
  }

  /** Starts a flush that need not wait for its output. */
  endChunk(kind: 'sync' | 'full'): boolean {
    return this.start(NO_BYTES, 0, 0, kind, false);
  }

  /** A quicker `start`, for input that only has to be buffered. False if none of the input was taken. */
  hold(_bytes: Uint8Array, _start: number, _end: number): boolean {
    return false;
  }

  wake(): void {
    const state = this.#state;
    if (state === 'abandoned') this.#close();
    if (state === 'abandoned' || state === 'failed' || this.#isAdvancing) return;
    try {
      if (!this.#advance() || state === 'idle') return;
    } catch (error) {
      this.sink.settle(error);
      return;
    }
    this.sink.settle();
  }

  resume(): void {
    if (this.#awaitsReader) void resolved.then(() => this.wake());
    this.#awaitsReader = false;
  }

  /** Gives up, and tells the sink nothing more. `whenClosed` is called once the coder holds no stream. */
  abandon(whenClosed?: () => void): void {
    this.#state = 'abandoned';
    this.#whenClosed = whenClosed;
    if (!this.#isAdvancing) this.#close();
  }

  /** Does what work it can. True once all that `start` was given is done. Also called between starts. */
  protected abstract advance(): boolean;

  /** Lets go of what an abandoned coder holds. It may be called more than once. */
  protected release(): void {}

  /** Whether a `start` is under way. False while the coder works in the background. */
  protected get isStarted(): boolean {
    return this.#state === 'started';
  }

  /** Whether more output may be made. If not, the coder is woken when it may. */
  protected get mayGoOn(): boolean {
    this.#awaitsReader = this.sink.isFull;
    return !this.#awaitsReader && this.#state !== 'abandoned';
  }

  /** For a long loop that runs no ops. True if the event loop is due a turn, after which the coder is woken. */
  protected pauses(): boolean {
    if (this.isBlocking || hasTimeLeft()) return false;
    if (this.#isPaused) return true;
    onNextTurn(() => {
      this.#isPaused = false;
      this.wake();
    });
    this.#isPaused = true;
    return true;
  }

  /**
   * Throws now if the device cannot run this plan as a stream. `history` has to stay as it is until an op is received.
   */
  protected openStream(plan: Plan, place: StreamPlace = 'inline', history?: Uint8Array): void {
    const { dispatcher } = this.call;
    this.closeStream();
    this.stream = dispatcher.openStream(plan, place, history);
    if (!this.stream.isInline && dispatcher.device.isInline)
      this.#reopen = () => this.openStream(plan, 'inline', history);
  }

  protected closeStream(): void {
    const { stream } = this;
    this.stream = this.#reopen = undefined;
    if (stream) this.call.dispatcher.closeStream(stream);
  }

  protected run(request: Request): void {
    request.caller = this.isBlocking ? undefined : this;
    this.call.dispatcher.run(request);
  }

  /** Whether the request is done. Blocks if the coder does, or did when it made the request. If false, it is woken. */
  protected isDone(request: Request): boolean {
    if (!request.isDone && (this.isBlocking || request.caller === undefined)) this.call.dispatcher.complete(request);
    return request.isDone;
  }

  /** Whether an op has been sent and not yet received. */
  protected get hasOp(): boolean {
    return this.#source !== undefined;
  }

  /** Sets `request` up for the next `length` bytes of `source` on the open stream. */
  protected streamOp(source: Cursor, length: number, flush: Flush, roomBytes: number): Request {
    const stream = this.stream as OpenStream;
    this.request.set(stream.plan, source.bytes, source.start, source.start + length, flush, roomBytes).stream = stream;
    return this.request;
  }

  /** Runs `request`, whose input is from `source`. It writes into `room` if there is one. */
  protected sendOp(source: Cursor, room: Cursor | undefined): void {
    const { request } = this;
    this.#source = source;
    this.#room = room;
    request.src = source.bytes;
    request.into = room?.bytes ?? request.lent;
    request.intoStart = room?.start ?? 0;
    request.keepsOutput = this.sink.discards !== true;
    this.run(request);
  }

  /** Once the op is done, moves its source on and gives the sink its output. The rest of its result is in `request`. */
  protected receiveOp(): boolean {
    const { request } = this;
    const source = this.#source as Cursor;
    const room = this.#room;
    if (!this.isDone(request)) return false;
    if (this.#reopen && request.reason === 'device-fault' && request.stream) {
      this.#reopen();
      request.stream = this.stream;
      this.sendOp(source, room);
      return this.receiveOp();
    }
    this.#source = this.#room = this.#reopen = undefined;
    if (request.error !== undefined) throw request.error;
    // A stateless op that fails has done nothing.
    if (request.stream === undefined && request.status !== 'success') request.consumed = request.produced = 0;
    source.start += request.consumed;
    if (room) room.start += request.produced;
    this.emitResult(request);
    return true;
  }

  protected emitResult(request: Request): void {
    const { lent, produced } = request;
    const output = lent?.subarray(0, produced) ?? request.output;
    request.output = NO_BYTES;
    request.lent = undefined;
    this.emit(produced > 0 ? output : NO_BYTES, produced);
  }

  protected emit(output: Buffer, length = output.length): void {
    this.produced += length;
    this.call.plan.traffic.bytesOut += length;
    checkLimit(this.produced, this.call.limit);
    if (output.length > 0 && this.#state !== 'abandoned') this.sink.take(output);
  }

  protected countInput(length: number): void {
    this.consumed += length;
    this.call.plan.traffic.bytesIn += length;
  }

  #advance(): boolean {
    let outcome: 'idle' | 'failed' | undefined = 'failed';
    this.#isAdvancing = true;
    try {
      outcome = this.advance() ? 'idle' : undefined;
    } finally {
      this.#isAdvancing = false;
      if (outcome) this.input.clear();
      if (this.#state === 'abandoned') this.#close();
      else this.#state = outcome ?? this.#state;
    }
    return this.#state === 'idle' && outcome === 'idle';
  }

  /** Frees what the coder holds. If its op is still on a device, that waits until the op's end wakes the coder. */
  #close(): void {
    this.call.dispatcher.cancel(this.request);
    this.input.clear();
    if (!this.request.isDone) return;
    this.release();
    this.closeStream();
    this.#whenClosed?.();
    this.#whenClosed = undefined;
  }
}
