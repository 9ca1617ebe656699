/** Inflating one long text. Our kernels then have one lane, and libdeflate or ISA-L is 1.15 to 1.4 times as fast. */

import type { Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { ControlAnswer, StreamControl } from '../../lib/model/stream-control.js';
import type { Xform } from '../../lib/model/xform.js';
import type { BurstOp, Codec, Outcome } from '../../lib/soft/codec.js';
import { isal } from '../isal/binding.js';
import { IsalInflater } from '../isal/inflater.js';
import { libdeflate } from '../libdeflate/binding.js';
import { LibdeflateDecompressor } from '../libdeflate/codec.js';
import { WasmInflater, WasmStreamInflater } from '../wasm/inflater.js';
import { zlib } from '../zlib/binding.js';

const MIN_OP_INPUT_BYTES = 8 << 10;
/** Until a stream has given this much it stays light, and refuses exactly what zlib does. */
const MIN_STREAM_BYTES = 512 << 10;

export class LongOpInflater implements Codec {
  engine = 'wasm';
  readonly #wasm = new WasmInflater();
  readonly #isRaw: boolean;
  /** `null` if there is none. */
  #library: Codec | null | undefined;

  constructor({ format }: Xform) {
    this.#isRaw = format === 'raw';
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    const isLong = src.length >= MIN_OP_INPUT_BYTES && flush === 'final';
    if (isLong && this.#library === undefined) this.#library = this.#openLibrary();
    const codec: Codec = (isLong && this.#library) || this.#wasm;
    this.engine = codec.engine as string;
    codec.reset?.();
    return codec.process(src, dst, flush);
  }

  processBurst(ops: readonly BurstOp[], count: number): void {
    this.engine = 'wasm';
    this.#wasm.processBurst(ops, count);
  }

  /** Both leave their failures to zlib. */
  #openLibrary(): Codec | null {
    if (!(libdeflate.usableByDefault || isal.usableByDefault) || zlib.unavailable()) return null;
    return libdeflate.usableByDefault ? new LibdeflateDecompressor(this.#isRaw) : new IsalInflater(false, this.#isRaw);
  }
}

/** Goes over to ISA-L between two blocks that meet on a byte, unless it has been asked for what ISA-L cannot do. */
export class LongStreamInflater implements Codec {
  #wasm: WasmStreamInflater;
  #isal: IsalInflater | undefined;
  readonly #xform: Xform;
  /** Before it may go over. Infinite once it may not. */
  #bytesToGo = MIN_STREAM_BYTES;

  constructor(xform: Xform) {
    this.#xform = xform;
    this.#wasm = new WasmStreamInflater(xform, true);
  }

  get engine(): string {
    return (this.#isal ?? this.#wasm).engine;
  }

  get faultKind(): number {
    return this.#isal ? 0 : this.#wasm.faultKind;
  }

  get unusedBits(): number {
    return this.#wasm.unusedBits;
  }

  reset(): void {
    this.#isal = undefined;
    this.#bytesToGo = MIN_STREAM_BYTES;
    this.#wasm.reset();
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    if (this.#isal) return flush === 'block' ? 'block-too-late' : this.#isal.process(src, dst, flush);
    if (flush === 'block' || (this.#bytesToGo === 0 && !(isal.usableByDefault && !zlib.unavailable()))) {
      this.#bytesToGo = Number.POSITIVE_INFINITY;
    }
    if (this.#bytesToGo > 0) {
      const { start } = dst;
      const outcome = this.#wasm.process(src, dst, flush);
      this.#bytesToGo = Math.max(this.#bytesToGo - (dst.start - start), 0);
      return outcome;
    }
    let outcome: Outcome;
    do outcome = this.#wasm.process(src, dst, 'block');
    while (outcome === 'block-boundary' && this.#wasm.unusedBits !== 0);
    if (outcome !== 'block-boundary') return outcome;
    this.#isal = new IsalInflater(true, false);
    this.#isal.reset();
    this.#isal.control({
      kind: 'set-dictionary',
      dictionary: this.#wasm.control({ kind: 'get-dictionary' }) as Uint8Array,
    });
    return this.#isal.process(src, dst, flush);
  }

  control(control: StreamControl): ControlAnswer {
    if (control.kind === 'resync') this.#isal = undefined;
    if (this.#isal) return this.#isal.control(control);
    this.#bytesToGo = Number.POSITIVE_INFINITY;
    return this.#wasm.control(control);
  }

  clone(): Codec {
    const twin = new LongStreamInflater(this.#xform);
    twin.#wasm = this.#wasm.clone();
    twin.#isal = this.#isal?.clone();
    twin.#bytesToGo = this.#bytesToGo;
    return twin;
  }

  dispose(): void {
    this.#isal = undefined;
    this.#wasm.dispose();
  }
}
