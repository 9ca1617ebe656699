/** Checks a device's answer before it is believed. */

import { Scratch, Span } from '../../../lib/memory/region.js';
import type { Xform } from '../../../lib/model/xform.js';
import type { Codec, Outcome } from '../../../lib/soft/codec.js';
import { PendingOutput } from '../../../lib/soft/pending-output.js';
import { HOST } from '../../common/host.js';
import { openDeflate } from '../../deflate/engines.js';
import { ZlibInflater } from '../../deflate/zlib/inflater.js';
import { reopen, trimToEnd } from '../../deflate/zlib/reopen.js';
import { RESULT, SUM } from './abi.js';
import type { Completion } from './shim-device.js';

export const VERIFY_MODES = ['checksum', 'full', 'off'] as const;
export type VerifyMode = (typeof VERIFY_MODES)[number];

const scratch = new Scratch();
const packed = new Span();

/** The checksums to ask a device for. Data that is being inflated from a wrapper has one of its own. */
function sumsToCheck({ type, format }: Xform, mode: VerifyMode): number {
  return mode === 'checksum' && (type === 'compress' || format === 'raw') ? SUM.crc32 : 0;
}

/** Checks stateless ops and a stream's chunks. `plain` and `output` have no wrapper, and their spans are not moved. */
export class Verifier {
  readonly mode: VerifyMode;
  readonly sums: number;
  readonly #xform: Xform;
  #inflater: Codec | undefined;

  constructor(xform: Xform, mode: VerifyMode) {
    this.mode = mode;
    this.sums = sumsToCheck(xform, mode);
    this.#xform = xform;
  }

  /** Checks compressed output, and makes it end as `isFinal` asks, which may change `result.produced`. */
  acceptsDeflated(result: Completion, plain: Span, output: Span, isFinal: boolean): boolean {
    if (!isFinal || this.#trusts(result))
      return this.acceptsChunk(result, this.#xform.dictionary, plain, output, isFinal);
    if (!this.#matchesInput(result, plain, output)) return false;
    packed.point(output.region, output.start, output.start + result.produced);
    const isRight = inflatesTo(this.#freshInflater(), plain, plain.length, 'end');
    result.produced = packed.start - output.start;
    packed.clear();
    return isRight;
  }

  /** As `acceptsDeflated`, for output whose matches may reach into `history`. */
  acceptsChunk(
    result: Completion,
    history: Uint8Array | undefined,
    plain: Span,
    output: Span,
    isFinal: boolean,
  ): boolean {
    const { huffman } = this.#xform;
    const isFlushed = (result.flags & RESULT.flushed) !== 0;
    if (!this.#matchesInput(result, plain, output) || (isFinal && isFlushed)) return false;
    // With a dictionary and ready-made codes, QPL's software writes some bytes after the last block.
    const endsRightly = isFinal ? !history || (huffman !== 'static' && huffman !== 'fixed') : isFlushed;
    if (endsRightly && this.#trusts(result)) return true;
    packed.point(output.region, output.start, output.start + result.produced);
    try {
      if (isFlushed) {
        const inflater = new ZlibInflater(history, false);
        inflater.reset();
        return inflatesTo(inflater, plain, plain.length, 'flush-point');
      }
      // Finding the last block takes an inflate, so the text is compared at no further cost.
      (isFinal ? trimToEnd : reopen)(packed, history, plain);
      result.produced = packed.length;
      return true;
    } catch {
      return false;
    } finally {
      packed.clear();
    }
  }

  acceptsInflated(result: Completion, input: Span, output: Span): boolean {
    if (result.produced >>> 0 > output.length || result.consumed >>> 0 > input.length) return false;
    if (this.mode === 'off') return true;
    if (!matchesSum(result, output, result.produced)) return false;
    if (this.mode === 'checksum' && (this.#xform.format !== 'raw' || result.sums & SUM.crc32)) return true;
    packed.point(input.region, input.start, input.start + result.consumed);
    const isRight = inflatesTo(this.#freshInflater(), output, result.produced, 'end') && packed.length === 0;
    packed.clear();
    return isRight;
  }

  dispose(): void {
    this.#inflater?.dispose?.();
  }

  #matchesInput(result: Completion, plain: Span, output: Span): boolean {
    if (result.produced >>> 0 > output.length || result.consumed >>> 0 > plain.length) return false;
    return this.mode === 'off' || (result.consumed === plain.length && matchesSum(result, plain, plain.length));
  }

  /** Whether compressed output need not be inflated to be believed. */
  #trusts({ sums, flags }: Completion): boolean {
    return this.mode === 'checksum'
      ? (sums & SUM.crc32) !== 0 && (flags & RESULT.unchecked) === 0
      : this.mode === 'off';
  }

  #freshInflater(): Codec {
    this.#inflater ??= openInflater(this.#xform, false);
    this.#inflater.reset?.();
    return this.#inflater;
  }
}

/** Checks the steps of a stream that is being inflated. */
export class StreamVerifier {
  readonly sums: number;
  /** Whether the host has found the data corrupt. A refused step is then no fault of a device, which may only be lax. */
  hasFoundDamage = false;
  readonly #xform: Xform;
  readonly #mode: VerifyMode;
  #inflater: Codec | undefined;
  /** A running CRC ties each step to the one before it, so the first step with output is inflated on the host too. */
  #check: 'crc32' | 'inflate' = 'inflate';
  #crc32 = 0;
  readonly #unread = new PendingOutput();

  constructor(xform: Xform, mode: VerifyMode) {
    this.sums = mode === 'checksum' ? SUM.crc32 : 0;
    this.#xform = xform;
    this.#mode = mode;
  }

  reset(): void {
    this.#crc32 = 0;
    this.hasFoundDamage = false;
    if (this.#mode === 'off') return;
    this.#check = 'inflate';
    this.#inflater ??= openInflater(this.#xform, true);
    this.#inflater.reset?.();
    this.#unread.clear();
  }

  /** `input` is what the step consumed, and `output` what it produced. Both stay as they are. */
  accepts(outcome: Outcome, result: Completion, input: Span, output: Span): boolean {
    const check = this.#check;
    if (this.#mode === 'off') return true;
    if (check === 'inflate' && !this.#inflatesAlike(outcome, input, output)) return false;
    if (this.#mode === 'full') return true;
    this.#crc32 = HOST.checksums('crc32')(this.#crc32, output.region, output.start, output.end) | 0;
    const hasSum = (result.sums & SUM.crc32) !== 0;
    if (check === 'crc32') return hasSum ? result.crc32 === this.#crc32 : output.length === 0;
    if (output.length > 0 && hasSum) this.#check = 'crc32';
    return true;
  }

  dispose(): void {
    this.#inflater?.dispose?.();
  }

  /** Inflates on the host and compares. A device may take input well ahead of its output, so unread input is kept. */
  #inflatesAlike(outcome: Outcome, input: Span, output: Span): boolean {
    const unread = this.#unread;
    unread.append(packed.point(input.region, input.start, input.end));
    packed.clear();
    // A spare byte of room shows output that is missing at the end. Before that, QPL's software may be a symbol behind.
    const room = scratch.take(output.length + Number(outcome === 'end'));
    const own = (this.#inflater as Codec).process(unread.bytes, room, 'none');
    this.hasFoundDamage = own === 'corrupt';
    if (!holds(room, output, output.length)) return false;
    if (outcome === 'end') return own === 'end' && unread.length === 0;
    return outcome !== 'ok' || own === 'ok' || own === 'flush-point' || own === 'need-room';
  }
}

function openInflater(xform: Xform, stateful: boolean): Codec {
  const table = xform.huffman === 'canned' ? {} : { huffman: 'default' as const, huffmanTable: undefined };
  return openDeflate({ ...xform, ...table, type: 'decompress', format: 'raw' }, stateful);
}

/** Whether `packed` gives the first `length` bytes of `plain`, and then has this outcome. */
function inflatesTo(inflater: Codec, plain: Span, length: number, outcome: 'end' | 'flush-point'): boolean {
  const room = scratch.take(length + 1);
  const isRight =
    inflater.process(packed, room, outcome === 'end' ? 'final' : 'none') === outcome && holds(room, plain, length);
  scratch.trim();
  return isRight;
}

/** Whether what has been written to `room` is the first `length` bytes of `plain`. */
function holds(room: Span, { bytes, start }: Span, length: number): boolean {
  return (
    room.start === length && Buffer.compare(room.bytes.subarray(0, length), bytes.subarray(start, start + length)) === 0
  );
}

/** Whether the device's CRC-32 matches the first `length` bytes of the span. True also if the device gave no CRC. */
function matchesSum({ sums, crc32 }: Completion, { region, start }: Span, length: number): boolean {
  return (sums & SUM.crc32) === 0 || (HOST.checksums('crc32')(0, region, start, start + length) | 0) === crc32;
}
