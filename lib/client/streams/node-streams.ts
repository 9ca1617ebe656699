/** Node streams over the coders. */

import { AsyncResource } from 'node:async_hooks';
import { finished, Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { checkChoice } from '../../base/errors.js';
import type { Call } from '../dispatch/call.js';
import { type Steps, Task } from '../dispatch/steps.js';
import type { Coder, Sink } from './coder.js';
import { Decoder, type Trailing } from './decoder.js';
import { createEncoder } from './encoders.js';

type Callback = (error?: Error | null) => void;
type Action = () => Steps | undefined;

/** Empty chunks that stand for actions, so that those wait their turn among the writes. */
const actions = new WeakMap<Uint8Array, Action>();

export abstract class CoderStream extends Transform {
  /** @internal */
  protected coder!: Coder;
  #task: Task<void> | undefined;
  /** The running task's. */
  #callback: Callback | undefined;
  #readerWants: (() => void) | undefined;
  #waitingActions = 0;
  readonly #scope = new AsyncResource('COMPRESSDEV');

  /** @internal */
  protected constructor(options: TransformOptions | undefined) {
    super(options);
  }

  /** The input that has been taken as data. Bytes after the end of compressed data do not count. */
  get bytesWritten(): number {
    return this.coder.consumed;
  }

  override _transform(chunk: Buffer, _encoding: BufferEncoding, callback: TransformCallback): void {
    const action = actions.get(chunk);
    if (action) this.#waitingActions--;
    const steps = action ? action() : this.absorb(chunk);
    if (steps) this.#run(steps, callback);
    else callback();
  }

  override _flush(callback: TransformCallback): void {
    this.#run(this.finish(), callback);
  }

  override _read(size: number): void {
    const resume = this.#readerWants;
    this.#readerWants = undefined;
    resume?.();
    super._read(size);
  }

  override _destroy(error: Error | null, callback: Callback): void {
    callback(error);
    // A signal that has already fired destroys the stream before its fields exist.
    if (!(#task in this)) return;
    if (this.#task) this.#task.cancel(() => this.coder.abandon());
    else this.coder?.abandon();
    if (this.#callback)
      this.#settle(error ?? Object.assign(new Error('the stream was destroyed'), { code: 'ERR_STREAM_DESTROYED' }));
  }

  /** @internal */
  protected use(coder: Coder): void {
    this.coder = coder;
    if (this.destroyed) coder.abandon();
  }

  /** @internal */
  protected get busy(): boolean {
    return this.#callback !== undefined || this.writableLength > 0 || this.#waitingActions > 0;
  }

  /** @internal */
  protected absorb(chunk: Buffer): Steps {
    return this.coder.write(chunk);
  }

  /** @internal */
  protected finish(): Steps {
    return this.coder.end();
  }

  /** @internal */
  protected readonly sink: Sink = (output) => {
    if (this.push(output)) return undefined;
    return new Promise((resolve) => {
      this.#readerWants = resolve;
    });
  };

  /** @internal Runs `action` after what has been written so workers. */
  protected inTurn(action: Action, callback: Callback | undefined): void {
    if (this.writableFinished) process.nextTick(() => callback?.());
    else if (this.writableEnded) finished(this, { readable: false }, (error) => callback?.(error));
    else {
      const marker = Buffer.alloc(0);
      actions.set(marker, action);
      this.#waitingActions++;
      this.write(marker, callback);
    }
  }

  /** @internal */
  protected explain(error: Error): Error {
    return error;
  }

  #run(steps: Steps, callback: Callback): void {
    this.#callback = callback;
    const fail = (error: unknown): void => this.#settle(this.explain(error as Error));
    this.#task = new Task(steps, () => this.#settle(undefined), fail, this.#scope);
    this.#task.advance();
  }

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

  /** Makes all that has been written so workers decodable. `full` also lets a decoder start afresh from here. */
  flush(callback?: Callback): void;
  flush(kind: 'sync' | 'full', callback?: Callback): void;
  flush(first?: 'sync' | 'full' | Callback, second?: Callback): void {
    const kind = typeof first === 'function' ? 'sync' : checkChoice('flush', first ?? 'sync', ['sync', 'full']);
    this.inTurn(() => this.coder.flush(kind), typeof first === 'function' ? first : second);
  }
}

export class DecompressStream extends CoderStream {
  /** @internal */
  constructor(call: Call) {
    super({ signal: call.signal });
    this.use(new Decoder(call, this.sink));
  }

  /** What has come after the end of the compressed data, and been left out. */
  get trailing(): Trailing {
    return (this.coder as Decoder).trailing;
  }

  /** Calls back once all that has been written so workers is decoded. */
  flush(callback?: Callback): void {
    this.inTurn(() => this.coder.flush('sync'), callback);
  }
}
