/** Raw deflate by zlib. A stream owns its context; stateless ops share one for each setting on a thread. */

import type { Xform } from '../../lib/device/xform.js';
import type { Flush } from '../../lib/memory/op.js';
import type { Span } from '../../lib/memory/region.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { Z, Z_FLUSH, Z_STRATEGY, zlib } from './binding.js';
import { check, type DeflateSettings, MIN_DEFLATE_WINDOW, ZStream } from './z-stream.js';

const DEFAULT_MEM_LEVEL = 8;
const MAX_SHARED_CONTEXTS = 16;
const shared = new Map<string, ZStream>();

function sharedContext(settings: DeflateSettings): ZStream {
  const key = Object.values(settings).join();
  let context = shared.get(key);
  if (context === undefined) {
    if (shared.size === MAX_SHARED_CONTEXTS) {
      const [[oldestKey, oldest]] = shared;
      shared.delete(oldestKey);
      oldest.close();
    }
    context = ZStream.deflater(settings);
    shared.set(key, context);
  }
  return context;
}

/** Stored blocks of 16 KB or so, each with 5 bytes of header, and room for a flush. */
export function storedBound(length: number): number {
  return length + 5 * Math.ceil(length / 16_000) + 16;
}

export class ZlibDeflater implements Codec {
  readonly engine = 'zlib';
  readonly #api = zlib.api;
  readonly #settings: DeflateSettings;
  readonly #dictionary: Uint8Array | undefined;
  /** How much of the window the dictionary fills. */
  readonly #historyBytes: number;
  readonly #stateful: boolean;
  #context: ZStream | undefined;

  constructor(
    { level, windowSize, huffman, strategy: asked, memLevel = DEFAULT_MEM_LEVEL, dictionary }: Xform,
    stateful: boolean,
  ) {
    const strategy = Z_STRATEGY[huffman === 'fixed' ? huffman : asked];
    this.#settings = { level, windowSize, memLevel, strategy };
    this.#dictionary = dictionary;
    this.#historyBytes = Math.min(dictionary?.length ?? 0, 2 ** Math.max(windowSize, MIN_DEFLATE_WINDOW));
    this.#stateful = stateful;
  }

  /** With other than the default sizes zlib may be unable to store a block, and a literal can take nine bits. */
  bound(length: number): number {
    const { windowSize, memLevel, strategy } = this.#settings;
    if (windowSize === 15 && memLevel === DEFAULT_MEM_LEVEL && strategy !== Z_STRATEGY.fixed)
      return storedBound(length);
    return length + Math.ceil(length / 8) + Math.ceil(length / 24) + 16;
  }

  reset(): void {
    if (this.#context === undefined || this.#context.closed) {
      this.#context = this.#stateful ? ZStream.deflater(this.#settings) : sharedContext(this.#settings);
    }
    const { pointer } = this.#context;
    check(this.#api.deflateReset(pointer));
    if (this.#stateful) this.#context.wipe();
    if (this.#dictionary) check(this.#api.deflateSetDictionary(pointer, this.#dictionary, this.#dictionary.length));
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    const context = this.#context as ZStream;
    if (!this.#stateful) context.wipeAfter(this.#historyBytes + src.length);
    const code = check(context.run(this.#api.deflate, Z_FLUSH[flush], src, dst));
    if (flush === 'final') return code === Z.streamEnd ? 'ok' : 'need-room';
    // A flush is complete only if it leaves room unused.
    return src.length === 0 && (flush === 'none' || dst.length > 0) ? 'ok' : 'need-room';
  }

  dispose(): void {
    if (this.#stateful) this.#context?.close();
  }
}
