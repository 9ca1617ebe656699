/** Puts a zlib or gzip wrapper around a raw deflate compressor. */

import { CompressdevError } from '../../base/errors.js';
import type { ChecksumProvider } from '../../formats/checksum/provider.js';
import { writeGzipHeader } from '../../formats/gzip-fields.js';
import { Trailer } from '../../formats/trailer.js';
import { writeZlibHeader } from '../../formats/zlib-header.js';
import { copySpan } from '../../memory/copy.js';
import { Span } from '../../memory/region.js';
import type { Flush } from '../../model/status.js';
import type { ControlAnswer, StreamControl } from '../../model/stream-control.js';
import type { Xform } from '../../model/xform.js';
import { type Codec, CodecLayer, type Outcome } from '../codec.js';

export class FrameWriter extends CodecLayer {
  readonly #gzip: boolean;
  readonly #xform: Xform;
  readonly #usualHeader: Span;
  /** What is still to write of each. */
  #header: Span;
  #ending: Span | undefined;
  readonly #trailer: Trailer;
  #hasDictionary = false;

  constructor(inner: Codec, gzip: boolean, xform: Xform, checksums: ChecksumProvider) {
    super(inner);
    this.#gzip = gzip;
    this.#xform = xform;
    this.#header = this.#usualHeader = Span.of(gzip ? writeGzipHeader(xform.level) : writeZlibHeader(xform));
    this.#trailer = new Trailer(gzip ? 'gzip' : 'zlib', checksums);
  }

  get overhead(): number {
    return this.#usualHeader.end + this.#trailer.length;
  }

  override reset(): void {
    super.reset();
    this.#header = this.#usualHeader;
    this.#header.start = 0;
    this.#ending = undefined;
    this.#hasDictionary = this.#xform.dictionary !== undefined;
    this.#trailer.reset();
  }

  /** A stream that is writing its end is never copied. */
  copy(from: this): void {
    this.#header = new Span().point(from.#header.region, from.#header.start, from.#header.end);
    this.#trailer.copy(from.#trailer);
    this.#hasDictionary = from.#hasDictionary;
  }

  override control(control: StreamControl): ControlAnswer {
    if (control.kind === 'set-dictionary') {
      if (this.#gzip || this.#header.start > 0) {
        throw new CompressdevError(
          'invalid-state',
          'the zlib format takes a dictionary only at its start, and gzip never',
        );
      }
      if (this.#hasDictionary)
        throw new CompressdevError(
          'invalid-state',
          'the zlib format names one dictionary, and this stream has it already',
        );
      this.#header = Span.of(writeZlibHeader({ ...this.#xform, dictionary: control.dictionary }));
      this.#hasDictionary = true;
    }
    const answer = super.control(control);
    if (answer && 'bits' in answer) answer.bytes += this.#ending?.length ?? 0;
    return answer;
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    if (this.#ending === undefined) {
      if (!copySpan(this.#header, dst)) return 'need-room';
      const from = src.start;
      const outcome = this.inner.process(src, dst, flush);
      this.#trailer.cover(src, from);
      if (outcome !== 'ok' || flush !== 'final') return outcome;
      this.#ending = this.#trailer.seal();
    }
    return copySpan(this.#ending, dst) ? 'ok' : 'need-room';
  }
}
