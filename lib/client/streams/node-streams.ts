/** Node streams over the coders. */

import { AsyncResource } from 'node:async_hooks';
import { finished, Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { checkChoice } from '../../base/errors.js';
import { isDetached } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import { failure } from '../dispatch/request.js';
import { type Steps, Task } from '../dispatch/steps.js';
import { Backpressure } from './backpressure.js';
import type { Coder, Sink } from './coder.js';
import type { Decoder, Trailing } from './decoder.js';
import { createEncoder } from './encoders.js';
import { MemberDecoder } from './member-decoder.js';

type Callback = (error?: Error | null) => void;
type Action = () => Steps;

/** Written for an action, so that it waits its turn among the writes. */
const ACTION = Buffer.alloc(0);

export abstract class CoderStream extends Transform {
  /** @internal */
  protected coder!: Coder;
  #task: Task<void> | undefined;
  /** The running task's. */
  #callback: Callback | undefined;
  readonly #reader = new Backpressure();
  #isStarting = false;
  /** Whether a `data` listener is running. The coder may be in the middle of a step of its own beneath it. */
  #isEmitting = false;
  readonly #actions: Action[] = [];
  readonly #scope = new AsyncResource('COMPRESSDEV');

  /** @internal */
  protected constructor(options: TransformOptions | undefined) {
    super(options);
  }

  /** The input that has been taken as data. Bytes after the end of compressed data do not count. */
  get bytesWritten(): number {
    return this.coder.consumed;
  }

  /** @internal */
  override emit(event: string | symbol, ...values: unknown[]): boolean {
    if (event !== 'data' || this.#isEmitting) return super.emit(event, ...values);
    this.#isEmitting = true;
    try {
      return super.emit(event, ...values);
    } finally {
      this.#isEmitting = false;
    }
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, callback: TransformCallback): void {
    const action = chunk === ACTION ? this.#actions.shift() : undefined;
    if (action) this.#run(action(), callback);
    else if (isDetached(chunk)) callback(failure('buffer-detached'));
    else if (this.coder.hold(chunk)) callback();
    else this.#run(this.coder.write(chunk), callback);
  }

  override _flush(callback: TransformCallback): void {
    this.#run(this.coder.end(), callback);
  }

  override _read(size: number): void {
    this.#reader.release();
    super._read(size);
  }

  override _destroy(error: Error | null, callback: Callback): void {
    callback(error);
    // A signal that has already fired destroys the stream before its fields exist.
    if (!(#task in this)) return;
    if (this.#task) this.#task.cancel(() => this.#abandon());
    else this.#abandon();
    if (this.#callback)
      this.#settle(error ?? Object.assign(new Error('the stream was destroyed'), { code: 'ERR_STREAM_DESTROYED' }));
  }

  /** @internal */
  protected use(coder: Coder): void {
    this.coder = coder;
    coder.onFailure = (error) => this.destroy(error as Error);
    if (this.destroyed) coder.abandon();
  }

  /** @internal */
  protected readonly sink: Sink = (output) => {
    const wantsMore = this.#isStarting ? this.push(output) : this.#scope.runInAsyncScope(this.push, this, output);
    return wantsMore ? undefined : this.#reader.wait();
  };

  /** @internal Runs `action` after what has been written so far. */
  protected inTurn(action: Action, callback: Callback | undefined): void {
    if (this.writableFinished) process.nextTick(() => callback?.());
    else if (this.writableEnded) finished(this, { readable: false }, (error) => callback?.(error));
    else {
      this.#actions.push(action);
      this.write(ACTION, callback);
    }
  }

  #abandon(): void {
    if (this.#isEmitting) process.nextTick(() => this.#abandon());
    else this.coder?.abandon();
  }

  #run(steps: Steps, callback: Callback): void {
    this.#callback = callback;
    if (this.#isEmitting) process.nextTick(() => this.destroyed || this.#start(steps, callback));
    else this.#start(steps, callback);
  }

  #start(steps: Steps, callback: Callback): void {
    this.#isStarting = true;
    this.#task = new Task(steps, this.#succeed, this.#fail, this.#scope);
    this.#task.advance();
    const isDone = !this.#isStarting;
    this.#isStarting = false;
    if (isDone && this.#callback === callback) {
      this.#callback = undefined;
      callback();
    }
  }

  readonly #succeed = (): void => {
    // Its steps still refer to their input.
    this.#task = undefined;
    if (this.#isStarting) this.#isStarting = false;
    else this.#settle(undefined);
  };

  readonly #fail = (error: unknown): void => this.#settle(error as Error);

  /** The callback runs the caller's code, whose exceptions must not unwind into other streams' turns. */
  #settle(error: Error | undefined): void {
    process.nextTick(this.#callback as Callback, error);
    this.#callback = undefined;
  }
}

export class CompressStream extends CoderStream {
  /** @internal */
  constructor(call: Call) {
    super({ signal: call.signal });
    this.use(createEncoder(call, this.sink));
  }

  /** Makes all that has been written so far decodable. `full` also lets a decoder start afresh from here. */
  flush(callback?: Callback): void;
  flush(kind: 'sync' | 'full', callback?: Callback): void;
  flush(first?: 'sync' | 'full' | Callback, second?: Callback): void {
    const kind = typeof first === 'function' ? 'sync' : checkChoice('flush', first ?? 'sync', ['sync', 'full']);
    this.inTurn(() => this.coder.flush(kind), typeof first === 'function' ? first : second);
  }

  /** Marks the data as `flush` does, but goes on with later input while the chunk is compressed. */
  endChunk(kind: 'sync' | 'full' = 'sync'): void {
    checkChoice('flush', kind, ['sync', 'full']);
    this.inTurn(() => this.coder.endChunk(kind), undefined);
  }
}

export class DecompressStream extends CoderStream {
  /** @internal */
  constructor(call: Call) {
    super({ signal: call.signal });
    this.use(new MemberDecoder(call, this.sink));
  }

  /** What has come after the end of the compressed data, and been left out. */
  get trailing(): Trailing {
    return (this.coder as Decoder).trailing;
  }

  /** Calls back once all that has been written so far is decoded. */
  flush(callback?: Callback): void {
    this.inTurn(() => this.coder.flush('sync'), callback);
  }
}
