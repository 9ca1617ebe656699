/** Output that a codec has written and the caller has had no room for yet. */

import { pour } from '../memory/copy.js';
import { Region, Span } from '../memory/region.js';

export class Backlog {
  readonly #held = new Span();

  /** Somewhere to write up to `length` bytes: `dst` if it has the room, or else here. Nothing may be held. */
  open(dst: Span, length: number): Span {
    if (dst.length >= length) return dst;
    const { region } = this.#held;
    return this.#held.point(region.bytes.length >= length ? region : Region.owned(length + (length >> 1)), 0, length);
  }

  /** Ends the writing to what `open` gave. */
  close(out: Span): void {
    if (out === this.#held) out.point(out.region, 0, out.start);
  }

  /** Whether all that was held has now gone to `dst`. */
  drain(dst: Span): boolean {
    return this.#held.length === 0 || pour(this.#held, dst);
  }

  clear(): void {
    this.#held.start = this.#held.end;
  }
}
