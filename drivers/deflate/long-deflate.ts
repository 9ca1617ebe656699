/** Level 1 on long input, which ISA-L does at nearly twice the speed of our kernels. */

import { copySpan } from '../../lib/memory/copy.js';
import { Scratch, Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { isal } from '../isal/binding.js';
import { IsalDeflater } from '../isal/deflater.js';
import { WasmDeflater } from '../wasm/deflater.js';
import type { PieceSink } from '../wasm/piece.js';
import type { PieceDelegate } from '../wasm/stream-deflater.js';

/** From here on it is at least 1.15 times as fast. */
const MIN_OP_BYTES = 6 << 10;
/** For a piece it also has to index the history. */
const MIN_PIECE_BYTES = 16 << 10;

export class LongOpDeflater implements Codec {
  engine = 'wasm';
  readonly usesExactRoom = true;
  readonly #wasm: WasmDeflater;
  readonly #windowSize: number;

  constructor(xform: Xform) {
    this.#wasm = new WasmDeflater(xform);
    this.#windowSize = xform.windowSize;
  }

  bound(length: number): number {
    return this.#wasm.bound(length);
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    const isLong = src.length >= MIN_OP_BYTES && isal.usableByDefault;
    this.engine = isLong ? 'isal' : 'wasm';
    if (!isLong) return this.#wasm.process(src, dst, flush);
    const deflater = deflaterFor(this.#windowSize, false);
    // ISA-L wants room to spare, and the bytes must not depend on the room.
    const out =
      dst.length >= deflater.bound(src.length)
        ? dst
        : output.take(Math.min(deflater.bound(src.length), dst.length + SPARE_ROOM));
    let outcome = deflater.process(src, out, flush);
    if (
      out !== dst &&
      outcome === 'ok' &&
      !(out.start <= dst.length && copySpan(out.point(out.region, 0, out.start), dst))
    )
      outcome = 'need-room';
    output.trim();
    return outcome;
  }

  processAfter(history: Span, src: Span, dst: Span, flush: Flush): Outcome {
    const sink: PieceSink = {
      write: (region, start, length) => copySpan(new Span().point(region, start, start + length), dst),
    };
    const isLong = isalPieces(this.#windowSize).encode(1, history, src, src.length, flush === 'final', sink);
    this.engine = isLong ? 'isal' : 'wasm';
    if (!isLong) return this.#wasm.processAfter(history, src, dst, flush);
    return dst.length > 0 ? 'ok' : 'need-room';
  }
}

const SPARE_ROOM = 512;
const output = new Scratch();
const input = new Span();
/** The thread's, by window and by whether they are streams. */
const deflaters: IsalDeflater[] = [];

function deflaterFor(windowSize: number, stateful: boolean): IsalDeflater {
  const key = 2 * windowSize + Number(stateful);
  deflaters[key] ??= new IsalDeflater({ level: 1, huffman: 'default', windowSize }, stateful);
  deflaters[key].reset();
  return deflaters[key];
}

export function isalPieces(windowSize: number): PieceDelegate {
  return {
    encode(level, history, src, length, isLast, sink) {
      if (level !== 1 || length < MIN_PIECE_BYTES || !isal.usableByDefault) return false;
      const deflater = deflaterFor(windowSize, true);
      if (history.length > 0) deflater.setDictionary(history);
      input.point(src.region, src.start, src.start + length);
      for (let outcome: Outcome = 'need-room'; outcome !== 'ok'; ) {
        const out = output.take(2 * length);
        outcome = deflater.process(input, out, isLast ? 'final' : 'sync');
        sink.write(out.region, 0, out.start);
      }
      input.clear();
      src.start += length;
      return true;
    },
  };
}
