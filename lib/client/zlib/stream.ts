/** node:zlib's stream classes. */

import { finished, type TransformOptions } from 'node:stream';
import zlib from 'node:zlib';
import { CompressdevError } from '../../base/errors.js';
import type { Steps } from '../dispatch/steps.js';
import { ChunkEncoder } from '../streams/chunk-encoder.js';
import type { Sink } from '../streams/coder.js';
import { Decoder } from '../streams/decoder.js';
import { CoderStream } from '../streams/node-streams.js';
import { nodeName } from './functions.js';
import { callFor, compressionSettings, type Mode, madePlain, type Options } from './options.js';

const { Z_NO_FLUSH, Z_FULL_FLUSH, Z_FINISH } = zlib.constants;
/** While no more than this has been written, node:zlib is shown it again to word an error. */
const REPLAY_BYTES = 64 << 10;

/** node:zlib overrides the same options. Its `flush` is a number, where a Transform's is a function. */
const BYTES_ONLY = { encoding: undefined, objectMode: false, writableObjectMode: false, flush: undefined };

type ZlibCode = 'Z_BUF_ERROR' | 'Z_DATA_ERROR' | 'Z_NEED_DICT';

const ERRORS: Readonly<Record<string, [code: ZlibCode, message: string]>> = {
  truncated: ['Z_BUF_ERROR', 'unexpected end of file'],
  corrupt: ['Z_DATA_ERROR', 'invalid compressed data'],
  'checksum-mismatch': ['Z_DATA_ERROR', 'incorrect data check'],
  'need-dictionary': ['Z_NEED_DICT', 'Missing dictionary'],
};

function zlibError(code: ZlibCode, message: string): Error {
  return Object.assign(new Error(message), { errno: zlib.constants[code], code });
}

export class ZlibStream extends CoderStream {
  readonly #mode: Mode;
  readonly #options: Options;
  #earlierBytes = 0;
  #finished = false;
  #written: Buffer[] | undefined;

  /** @internal */
  constructor(mode: Mode, given: (Options & TransformOptions) | undefined) {
    const options = madePlain(mode, given);
    super({ ...given, ...BYTES_ONLY });
    this.#mode = mode;
    this.#options = options;
    this.#start();
  }

  override get bytesWritten(): number {
    return this.#earlierBytes + this.coder.consumed;
  }

  flush(callback?: () => void): void;
  flush(kind?: number, callback?: () => void): void;
  flush(first?: number | (() => void), second?: () => void): void {
    const kind = typeof first === 'number' ? first : Z_FULL_FLUSH;
    this.inTurn(() => this.#flush(kind), typeof first === 'function' ? first : second);
  }

  params(level: number, strategy: number, callback?: () => void): void {
    const plain = madePlain(this.#mode, { level, strategy });
    this.inTurn(() => this.#change(plain), callback);
  }

  reset(): void {
    if (this.busy) this.inTurn(() => this.#restart(), undefined);
    else this.#restart();
  }

  close(callback?: () => void): void {
    if (callback) finished(this, () => callback());
    this.destroy();
  }

  /** @internal */
  protected override *absorb(chunk: Buffer): Steps {
    const { coder } = this;
    if (coder.consumed + chunk.length > REPLAY_BYTES) this.#written = undefined;
    if (this.#finished && chunk.length > 0 && coder instanceof ChunkEncoder)
      throw zlibError('Z_BUF_ERROR', 'the stream has been finished');
    if (this.#finished) return;
    this.#written?.push(chunk);
    yield* coder.write(chunk);
    if (coder instanceof Decoder && coder.trailing !== 'none') {
      this.#finished = true;
      this.push(null);
    } else yield* this.#flush(this.#options.flush ?? Z_NO_FLUSH);
  }

  /** @internal */
  protected override *finish(): Steps {
    yield* this.#flush(this.#options.finishFlush ?? Z_FINISH);
  }

  /** @internal */
  protected override explain(error: Error): Error {
    const [code, message] = (error instanceof CompressdevError && ERRORS[error.code]) || [];
    if (code === undefined) return error;
    try {
      if (this.#written) zlib[`${nodeName(this.#mode)}Sync`](Buffer.concat(this.#written), this.#options);
    } catch (own) {
      if ((own as NodeJS.ErrnoException).errno !== undefined) return own as Error;
    }
    return zlibError(code, message as string);
  }

  #restart(): undefined {
    this.#earlierBytes = this.bytesWritten;
    this.coder.abandon();
    this.#start();
  }

  #start(): void {
    const { chunkSize } = this.#options;
    const inChunks: Sink = (output) => {
      let full: Promise<void> | undefined;
      for (let at = 0; at < output.length; at += chunkSize as number)
        full = this.sink(output.subarray(at, at + (chunkSize as number)));
      return full;
    };
    const call = callFor(this.#mode, this.#options, false, Number.POSITIVE_INFINITY);
    const compress = this.#mode.type === 'compress';
    this.use(new (compress ? ChunkEncoder : Decoder)(call, chunkSize ? inChunks : this.sink));
    this.#finished = false;
    this.#written = compress ? undefined : [];
  }

  /** A partial or block flush gets a sync flush, which does all that they do. */
  *#flush(kind: number): Steps {
    if (kind === Z_NO_FLUSH || this.#finished) return;
    if (kind !== Z_FINISH) return yield* this.coder.flush(kind === Z_FULL_FLUSH ? 'full' : 'sync');
    this.#finished = true;
    yield* this.coder.end();
  }

  *#change({ level = this.#options.level, strategy = this.#options.strategy }: Options): Steps {
    const { coder } = this;
    if (!(coder instanceof ChunkEncoder) || this.#finished) return;
    yield* coder.flush('sync');
    coder.change(compressionSettings(level, strategy));
    Object.assign(this.#options, { level, strategy });
  }
}
