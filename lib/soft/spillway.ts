/** Lets a compression stream progress in any room. With a few bytes zlib repeats a flush for ever, and ISA-L stalls. */

import { pour } from '../memory/copy.js';
import type { Flush } from '../memory/op.js';
import { Region, Span } from '../memory/region.js';
import { CodecLayer, type Outcome } from './codec.js';

const MIN_ROOM = 64;
const SPILL_BYTES = 256;

export class Spillway extends CodecLayer {
  #spill: Region | undefined;
  /** Output that the codec has written and the caller has not yet taken. */
  readonly #backlog = new Span();
  /** The flush that the backlog completes, if it completes one. */
  #completed: Flush | undefined;

  override reset(): void {
    super.reset();
    this.#backlog.clear();
    this.#completed = undefined;
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    for (;;) {
      if (!pour(this.#backlog, dst)) return 'need-room';
      const completed = this.#completed;
      this.#completed = undefined;
      if (completed === flush && (src.length === 0 || flush === 'final')) return 'ok';
      if (dst.length >= MIN_ROOM) return this.inner.process(src, dst, flush);
      this.#spill ??= Region.owned(SPILL_BYTES);
      const outcome = this.inner.process(src, this.#backlog.point(this.#spill, 0, SPILL_BYTES), flush);
      this.#backlog.point(this.#spill, 0, this.#backlog.start);
      if (outcome === 'ok') this.#completed = flush;
      else if (outcome !== 'need-room' || this.#backlog.length === 0) return outcome;
    }
  }
}
