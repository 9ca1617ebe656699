/** Puts a zlib or gzip wrapper around a raw deflate compressor. */

import type { Xform } from '../../device/xform.js';
import { pour } from '../../memory/copy.js';
import type { Flush } from '../../memory/op.js';
import { Span } from '../../memory/region.js';
import { type Codec, CodecLayer, type Outcome } from '../codec.js';
import { writeGzipHeader } from './gzip-fields.js';
import { Trailer } from './trailer.js';
import { writeZlibHeader } from './zlib-header.js';

export class FrameWriter extends CodecLayer {
  /** What is still to write of each. */
  readonly #header: Span;
  #ending: Span | undefined;
  readonly #trailer: Trailer;

  constructor(inner: Codec, xform: Xform) {
    super(inner);
    const gzip = xform.format === 'gzip';
    this.#header = Span.of(gzip ? writeGzipHeader(xform.level) : writeZlibHeader(xform));
    this.#trailer = new Trailer(gzip ? 'gzip' : 'zlib');
  }

  get overhead(): number {
    return this.#header.end + this.#trailer.length;
  }

  override reset(): void {
    super.reset();
    this.#header.start = 0;
    this.#ending = undefined;
    this.#trailer.reset();
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    if (this.#ending === undefined) {
      if (!pour(this.#header, dst)) return 'need-room';
      const from = src.start;
      const outcome = this.inner.process(src, dst, flush);
      this.#trailer.cover(src, from);
      if (outcome !== 'ok' || flush !== 'final') return outcome;
      this.#ending = this.#trailer.seal();
    }
    return pour(this.#ending, dst) ? 'ok' : 'need-room';
  }
}
