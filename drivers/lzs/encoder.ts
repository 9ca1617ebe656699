/** The LZS compressors: one for whole packets, in place, and one for streams. */

import { copySpan } from '../../lib/memory/copy.js';
import { Region, Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { PendingOutput } from '../../lib/soft/pending-output.js';
import { HISTORY_BYTES, worstCase } from './format.js';
import { parseGreedily } from './greedy-parser.js';
import { parseOptimally } from './optimal-parser.js';
import { type Block, MAX_BLOCK_BYTES } from './parser.js';
import { parseQuickly } from './quick-parser.js';
import { PACKER_SLACK, Packer } from './tokens.js';

const DEFAULT_LEVEL = 5;
const FIRST_OPTIMAL_LEVEL = 8;
/** Candidates tried at each level. */
const DEPTHS = [0, 1, 1, 2, 4, 7, 16, 48, 24, 256];

/** One more for the bits that an earlier block left over. */
function roomFor(length: number): number {
  return worstCase(length) + 1 + PACKER_SLACK;
}

const NO_VIEW = new DataView(new ArrayBuffer(0));
const block: Block = { view: NO_VIEW, floor: 0, start: 0, end: 0 };

abstract class Encoder {
  readonly bound = worstCase;
  protected readonly packer = new Packer();
  readonly #level: number;

  constructor(level: number) {
    this.#level = level < 0 ? DEFAULT_LEVEL : level;
  }

  /** Encodes from `start` to `end` of a region whose history begins at `floor`. `out` has `roomFor` that. */
  protected encode(text: Region, floor: number, start: number, end: number, out: Span, endsPacket: boolean): void {
    block.view = text.view;
    block.floor = Math.max(floor, start - HISTORY_BYTES);
    block.start = start;
    block.end = end;
    this.packer.pack(this.#parse(), endsPacket, out);
    block.view = NO_VIEW;
  }

  #parse(): number {
    const level = this.#level;
    if (level === 1) return parseQuickly(block);
    return level < FIRST_OPTIMAL_LEVEL ? parseGreedily(block, DEPTHS[level]) : parseOptimally(block, DEPTHS[level]);
  }
}

const sharedPending = new PendingOutput();

export class PacketEncoder extends Encoder implements Codec {
  process(src: Span, dst: Span): Outcome {
    const floor = src.start;
    this.packer.reset();
    sharedPending.clear();
    do {
      const length = Math.min(src.length, MAX_BLOCK_BYTES);
      const out = sharedPending.open(dst, roomFor(length));
      src.start += length;
      this.encode(src.region, floor, src.start - length, src.start, out, src.length === 0);
      sharedPending.close(out);
      if (!sharedPending.drain(dst)) return 'need-room';
    } while (src.length > 0);
    return 'ok';
  }
}

const WINDOW_BYTES = HISTORY_BYTES + (14 << 10);

/** Holds text back until a flush or a full window, so its output does not depend on how the input was cut. */
export class StreamEncoder extends Encoder implements Codec {
  /** The unfilled part of the window. Before it lie the history, and after that the text that is held back. */
  readonly #free = new Span();
  readonly #pendingOutput = new PendingOutput();
  #historyLength = 0;
  /** Whether input has come since the last end marker, or none has been written. */
  #packetOpen = true;

  reset(): void {
    if (this.#free.end === 0) this.#free.point(Region.owned(WINDOW_BYTES), 0, WINDOW_BYTES);
    this.packer.reset();
    this.#pendingOutput.clear();
    this.#packetOpen = true;
    this.#keepHistory(0);
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    for (;;) {
      if (!this.#pendingOutput.drain(dst)) return 'need-room';
      if (src.length > 0) this.#packetOpen = true;
      if (!copySpan(src, this.#free)) this.#encodeHeld(dst, false);
      else if (flush !== 'none' && this.#packetOpen) this.#encodeHeld(dst, true);
      else break;
    }
    if (flush === 'full') this.#keepHistory(0);
    return 'ok';
  }

  #encodeHeld(dst: Span, endsPacket: boolean): void {
    const out = this.#pendingOutput.open(dst, roomFor(this.#free.start - this.#historyLength));
    this.encode(this.#free.region, 0, this.#historyLength, this.#free.start, out, endsPacket);
    this.#pendingOutput.close(out);
    this.#packetOpen = !endsPacket;
    this.#keepHistory(Math.min(this.#free.start, HISTORY_BYTES));
  }

  #keepHistory(length: number): void {
    const free = this.#free;
    free.bytes.copyWithin(0, free.start - length, free.start);
    free.start = length;
    this.#historyLength = length;
  }
}
