/** Deflate with a Huffman table that was made beforehand: static, with the table's header, or canned, without. */

import { DictionaryIndex, MAX_PIECE_BYTES, Matcher } from '../../lib/formats/deflate/matcher.js';
import { MAX_DISTANCE, MAX_LITLEN_BITS } from '../../lib/formats/deflate/symbols.js';
import { copySpan } from '../../lib/memory/copy.js';
import { Region, Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { PendingOutput } from '../../lib/soft/pending-output.js';
import { BitWriter, WRITER_SLACK } from './bit-writer.js';
import { CodeBook, MAX_HEADER_BYTES } from './code-book.js';

/** For the end of a block, the marker of a flush, and bits left over. */
const ENDING_BYTES = 10;

abstract class TableEncoder {
  readonly engine = 'compressdev';
  protected readonly book: CodeBook;
  protected readonly writer = new BitWriter();
  protected readonly matcher: Matcher;
  protected readonly canned: boolean;

  constructor({ level, windowSize, huffman }: Xform, lengths: Uint8Array) {
    this.book = CodeBook.of(lengths);
    this.matcher = new Matcher(level, windowSize);
    this.canned = huffman === 'canned';
  }

  /** No match takes more bits than its bytes could as literals. */
  bound(length: number): number {
    return (
      Math.ceil((MAX_LITLEN_BITS * length) / 8) + (this.canned ? 0 : MAX_HEADER_BYTES) + ENDING_BYTES + WRITER_SLACK
    );
  }

  protected encode(text: Region, floor: number, start: number, end: number, out: Span): void {
    const { matcher } = this;
    matcher.view = text.view;
    matcher.floor = Math.max(floor, start - MAX_DISTANCE);
    matcher.start = start;
    matcher.end = end;
    this.writer.putTokens(out, this.book, matcher.findTokens());
  }

  protected finish(out: Span, flush: Flush): void {
    if (flush === 'final') this.writer.align(out);
    else this.writer.beginStored(out, 0, false);
  }
}

const sharedPending = new PendingOutput();

/** One block for each op, however long. */
export class MessageEncoder extends TableEncoder implements Codec {
  readonly #dictionary: DictionaryIndex | undefined;

  constructor(xform: Xform, lengths: Uint8Array) {
    super(xform, lengths);
    this.#dictionary = xform.dictionary && new DictionaryIndex(xform.dictionary);
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    const { writer, book } = this;
    const floor = src.start;
    writer.reset();
    sharedPending.clear();
    do {
      const first = src.start === floor;
      const length = Math.min(src.length, MAX_PIECE_BYTES);
      const out = sharedPending.open(dst, this.bound(length));
      if (first && !this.canned) writer.beginBlock(out, book, flush === 'final');
      this.matcher.dictionary = first ? this.#dictionary : undefined;
      src.start += length;
      this.encode(src.region, floor, src.start - length, src.start, out);
      if (src.length === 0) {
        writer.endBlock(out, book);
        this.finish(out, flush);
      }
      sharedPending.close(out);
      if (!sharedPending.drain(dst)) return 'need-room';
    } while (src.length > 0);
    return 'ok';
  }
}

const WINDOW_BYTES = 3 * MAX_DISTANCE;

/** A block for each flush, and for each time that its window fills. */
export class StaticStreamEncoder extends TableEncoder implements Codec {
  readonly #dictionary: Uint8Array | undefined;
  readonly #pendingOutput = new PendingOutput();
  /** The unfilled part of the window. Before it lie the history, and after that the text that is held back. */
  readonly #free = new Span();
  #historyLength = 0;
  #flushed: Flush = 'none';

  constructor(xform: Xform, lengths: Uint8Array) {
    super(xform, lengths);
    this.#dictionary = xform.dictionary?.subarray(-MAX_DISTANCE);
  }

  reset(): void {
    this.#free.point(this.#free.end === 0 ? Region.owned(WINDOW_BYTES) : this.#free.region, 0, WINDOW_BYTES);
    if (this.#dictionary) copySpan(Span.of(this.#dictionary), this.#free);
    this.#historyLength = this.#free.start;
    this.writer.reset();
    this.#pendingOutput.clear();
    this.#flushed = 'none';
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    while (this.#pendingOutput.drain(dst)) {
      if (src.length > 0) this.#flushed = 'none';
      if (!copySpan(src, this.#free)) this.#writeBlock(dst, 'none');
      else if (flush === 'none' || flush === this.#flushed) return 'ok';
      else this.#writeBlock(dst, flush);
    }
    return 'need-room';
  }

  #writeBlock(dst: Span, flush: Flush): void {
    const { writer, book } = this;
    const free = this.#free;
    const out = this.#pendingOutput.open(dst, this.bound(free.start - this.#historyLength));
    if (free.start > this.#historyLength || flush === 'final') {
      writer.beginBlock(out, book, flush === 'final');
      this.encode(free.region, 0, this.#historyLength, free.start, out);
      writer.endBlock(out, book);
    }
    if (flush !== 'none') this.finish(out, flush);
    this.#pendingOutput.close(out);
    this.#flushed = flush;
    this.#historyLength = flush === 'full' ? 0 : Math.min(free.start, MAX_DISTANCE);
    free.bytes.copyWithin(0, free.start - this.#historyLength, free.start);
    free.start = this.#historyLength;
  }
}
