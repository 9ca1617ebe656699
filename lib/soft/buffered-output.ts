/** Lets a compression stream progress in any room. With a few bytes zlib repeats a flush for ever, and ISA-L stalls. */

import type { Span } from '../memory/region.js';
import type { Flush } from '../model/status.js';
import type { ControlAnswer, StreamControl } from '../model/stream-control.js';
import { CodecLayer, type Outcome } from './codec.js';
import { PendingOutput } from './pending-output.js';

const MIN_ROOM = 64;

export class BufferedOutput extends CodecLayer {
  #pendingOutput = new PendingOutput();
  /** The flush that the pendingOutput completes, if it completes one. */
  #completed: Flush | undefined;

  override reset(): void {
    super.reset();
    this.#pendingOutput.clear();
    this.#completed = undefined;
  }

  copy(from: this): void {
    this.#pendingOutput = from.#pendingOutput.clone();
    this.#completed = from.#completed;
  }

  override control(control: StreamControl): ControlAnswer {
    return this.#pendingOutput.counted(super.control(control));
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    for (;;) {
      if (!this.#pendingOutput.drain(dst)) return 'need-room';
      const completed = this.#completed;
      this.#completed = undefined;
      if (completed === flush && (src.length === 0 || flush === 'final')) return 'ok';
      const out = this.#pendingOutput.open(dst, MIN_ROOM);
      const outcome = this.inner.process(src, out, flush);
      const stalled = out.length === MIN_ROOM;
      this.#pendingOutput.close(out);
      if (out === dst) return outcome;
      if (outcome === 'ok') this.#completed = flush;
      else if (outcome !== 'need-room' || stalled) return outcome;
    }
  }
}
