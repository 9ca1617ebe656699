/** Streams that run on ISA-L for its speed, and go over to zlib when they are asked for what only zlib can do. */

import { Scratch, Span } from '../../lib/memory/region.js';
import type { Flush } from '../../lib/model/status.js';
import type { ControlAnswer, StreamControl } from '../../lib/model/stream-control.js';
import type { Xform } from '../../lib/model/xform.js';
import type { Codec, Outcome } from '../../lib/soft/codec.js';
import { needsFlush } from '../../lib/soft/codec.js';
import { PendingOutput } from '../../lib/soft/pending-output.js';
import { IsalDeflater } from '../isal/deflater.js';
import type { IsalInflater } from '../isal/inflater.js';
import { ZlibDeflater } from '../zlib/deflater.js';
import { ZlibInflater } from '../zlib/inflater.js';

/** More than ISA-L can hold: a block of 64 K tokens, and the input that it has yet to look at. */
const MAX_HELD_BYTES = 512 << 10;
const flushed = new Scratch();

export class HandoverDeflater implements Codec {
  readonly #xform: Xform;
  readonly #isal: IsalDeflater;
  #zlib: ZlibDeflater;
  /** What ISA-L wrote when it was flushed to make way. */
  #pendingOutput = new PendingOutput();
  #onZlib = false;
  #used = false;
  /** Going over flushes the stream, but at a place that the caller is not told. */
  #unflushed = false;
  /** Parameters last beyond the end of a stream, so then it never goes back. */
  #changed = false;

  constructor(xform: Xform) {
    this.#xform = xform;
    this.#isal = new IsalDeflater(xform, true);
    this.#zlib = new ZlibDeflater(xform, true);
  }

  get engine(): string {
    return (this.#onZlib ? this.#zlib : this.#isal).engine;
  }

  bound(length: number): number {
    return this.#zlib.bound(length);
  }

  reset(): void {
    this.#onZlib = this.#changed;
    this.#used = false;
    this.#unflushed = false;
    this.#pendingOutput.clear();
    (this.#onZlib ? this.#zlib : this.#isal).reset();
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    if (flush === 'partial' || flush === 'block') this.#handOver();
    this.#used = true;
    this.#unflushed ||= src.length > 0;
    const engine = this.#onZlib ? this.#zlib : this.#isal;
    const outcome = this.#pendingOutput.drain(dst) ? engine.process(src, dst, flush) : 'need-room';
    this.#unflushed &&= outcome !== 'ok' || flush === 'none';
    return outcome;
  }

  control(control: StreamControl): ControlAnswer {
    // ISA-L encodes only when it has the room, so it has next to nothing pending.
    if (control.kind === 'pending' && !this.#onZlib) return { bytes: 0, bits: 0 };
    if (this.#unflushed && (control.kind === 'prime' || control.kind === 'set-dictionary')) throw needsFlush(control);
    this.#handOver();
    this.#changed ||= control.kind === 'params';
    return this.#pendingOutput.counted(this.#zlib.control(control));
  }

  clone(): Codec {
    this.#handOver();
    const twin = new HandoverDeflater(this.#xform);
    twin.#zlib = this.#zlib.clone();
    twin.#pendingOutput = this.#pendingOutput.clone();
    twin.#onZlib = true;
    twin.#unflushed = this.#unflushed;
    twin.#changed = this.#changed;
    return twin;
  }

  dispose(): void {
    this.#isal.dispose();
    this.#zlib.dispose();
  }

  #handOver(): void {
    if (this.#onZlib) return;
    this.#onZlib = true;
    this.#zlib.reset();
    if (!this.#used) return;
    const out = flushed.take(MAX_HELD_BYTES);
    if (this.#isal.process(new Span(), out, 'sync') !== 'ok') throw new Error('ISA-L did not finish its flush');
    this.#pendingOutput.put(out.point(out.region, 0, out.start));
    const dictionary = this.#isal.history();
    if (dictionary.length > 0) this.#zlib.control({ kind: 'set-dictionary', dictionary });
  }
}

/** Inside a block, ISA-L's state cannot be given to zlib. So it goes over only at its start, or to resync. */
export class HandoverInflater implements Codec {
  readonly #isal: IsalInflater;
  #zlib = new ZlibInflater(undefined, true);
  #onZlib = false;
  #used = false;

  constructor(isal: IsalInflater) {
    this.#isal = isal;
  }

  get engine(): string {
    return (this.#onZlib ? this.#zlib : this.#isal).engine;
  }

  get unusedBits(): number {
    return this.#zlib.unusedBits;
  }

  reset(): void {
    this.#onZlib = false;
    this.#used = false;
    this.#isal.reset();
  }

  process(src: Span, dst: Span, flush: Flush): Outcome {
    if (flush === 'block' && !this.#tryHandOver()) return 'block-too-late';
    this.#used ||= src.length > 0;
    return (this.#onZlib ? this.#zlib : this.#isal).process(src, dst, flush);
  }

  control(control: StreamControl): ControlAnswer {
    if (control.kind === 'resync') this.#used = false;
    return this.#tryHandOver() ? this.#zlib.control(control) : this.#isal.control(control);
  }

  clone(): Codec {
    const twin = new HandoverInflater(this.#isal.clone());
    if (this.#onZlib) twin.#zlib = this.#zlib.clone();
    twin.#onZlib = this.#onZlib;
    twin.#used = this.#used;
    return twin;
  }

  dispose(): void {
    this.#isal.dispose();
    this.#zlib.dispose();
  }

  #tryHandOver(): boolean {
    if (!this.#onZlib && !this.#used) this.#zlib.reset();
    this.#onZlib ||= !this.#used;
    return this.#onZlib;
  }
}
