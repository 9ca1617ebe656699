/** Lets a compression stream progress in any room. With a few bytes zlib repeats a flush for ever, and ISA-L stalls. */

import type { ControlAnswer, StreamControl } from '../device/stream-control.js';
import type { Flush } from '../memory/op.js';
import type { Span } from '../memory/region.js';
import { Backlog } from './backlog.js';
import { CodecLayer, type Outcome } from './codec.js';

const MIN_ROOM = 64;

export class Spillway extends CodecLayer {
  #backlog = new Backlog();
  /** The flush that the backlog completes, if it completes one. */
  #completed: Flush | undefined;

  override reset(): void {
    super.reset();
    this.#backlog.clear();
    this.#completed = undefined;
  }

  copy(from: this): void {
    this.#backlog = from.#backlog.clone();
    this.#completed = from.#completed;
  }

  override control(control: StreamControl): ControlAnswer {
    return this.#backlog.counted(super.control(control));
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    for (;;) {
      if (!this.#backlog.drain(dst)) return 'need-room';
      const completed = this.#completed;
      this.#completed = undefined;
      if (completed === flush && (src.length === 0 || flush === 'final')) return 'ok';
      const out = this.#backlog.open(dst, MIN_ROOM);
      const outcome = this.inner.process(src, out, flush);
      const stalled = out.length === MIN_ROOM;
      this.#backlog.close(out);
      if (out === dst) return outcome;
      if (outcome === 'ok') this.#completed = flush;
      else if (outcome !== 'need-room' || stalled) return outcome;
    }
  }
}
