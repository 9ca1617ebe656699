/** Message buffers: segments of memory that chain into one logical buffer. */

import { isUint8Array } from 'node:util/types';
import { CompressdevError, checkInteger, describe } from '../base/errors.js';
import { MAX_CHAIN_SEGMENTS } from '../base/limits.js';
import type { Pool } from './pool.js';
import { Region } from './region.js';

export class Mbuf {
  /** @internal */ readonly region: Region;
  /** @internal `undefined` for wrapped memory. */ readonly pool: Pool<Mbuf> | undefined;
  /** @internal Where the data lies in the region. */ start: number;
  /** @internal */ end: number;
  /** @internal */ allocated: boolean;
  /** @internal Ops in flight that use the chain from here. */ pins = 0;
  /** @internal */ mark = 0;
  readonly #floor: number;
  readonly #ceiling: number;
  readonly #headroom: number;
  #next: Mbuf | undefined;
  // Each segment knows its head, and the head knows its tail, so that building a chain takes linear time.
  #head: Mbuf = this;
  #last: Mbuf = this;
  #segments = 1;
  #data: Uint8Array | undefined;
  #dataStart = 0;

  /** @internal */
  constructor(region: Region, floor: number, ceiling: number, pool?: Pool<Mbuf>, headroom = 0) {
    this.#headroom = headroom;
    this.region = region;
    this.pool = pool;
    this.#floor = floor;
    this.#ceiling = ceiling;
    this.start = floor;
    this.end = ceiling;
    this.allocated = pool === undefined;
  }

  /** An mbuf whose data is `bytes`, without a copy. */
  static wrap(bytes: Uint8Array): Mbuf {
    if (!isUint8Array(bytes)) {
      throw new CompressdevError('invalid-argument', `Mbuf.wrap takes a Uint8Array, not ${describe(bytes)}`);
    }
    return new Mbuf(new Region(bytes), 0, bytes.length);
  }

  /** The bytes of this segment. */
  get data(): Uint8Array {
    if (this.#data === undefined || this.#dataStart !== this.start || this.#data.length !== this.length) {
      this.#data = this.region.bytes.subarray(this.start, this.end);
      this.#dataStart = this.start;
    }
    return this.#data;
  }

  get length(): number {
    return this.end - this.start;
  }

  /** The bytes in this segment and all after it. */
  get totalLength(): number {
    let total = 0;
    for (let segment: Mbuf | undefined = this; segment; segment = segment.#next) total += segment.length;
    return total;
  }

  get next(): Mbuf | undefined {
    return this.#next;
  }

  /** @internal */
  get head(): Mbuf {
    return this.#head;
  }

  /** Adds `length` bytes at the end of the chain, and returns them. */
  append(length: number): Uint8Array {
    const last = this.#head.#last;
    this.#checkRoom('append', length, last.#ceiling - last.end);
    last.end += length;
    return length === last.length ? last.data : last.region.bytes.subarray(last.end - length, last.end);
  }

  /** Adds `length` bytes in front of this segment, out of its headroom, and returns them. */
  prepend(length: number): Uint8Array {
    this.#checkRoom('prepend', length, this.start - this.#floor);
    this.#checkIdle('prepend to');
    this.start -= length;
    return this.region.bytes.subarray(this.start, this.start + length);
  }

  /** Removes `length` bytes from the end of the chain's last segment. */
  trim(length: number): void {
    const last = this.#head.#last;
    this.#checkRoom('trim', length, last.length);
    this.#checkIdle('trim');
    last.end -= length;
  }

  /** Joins `tail` to the end of this chain, which then owns it. */
  chain(tail: Mbuf): this {
    if (!(tail instanceof Mbuf)) {
      throw new CompressdevError('invalid-argument', `chain takes an Mbuf, not ${describe(tail)}`);
    }
    const head = this.#head;
    this.#checkAllocated('chain');
    tail.#checkAllocated('chain');
    if (tail.#head !== tail || tail === head) {
      throw new CompressdevError('invalid-argument', 'that mbuf is already in this or another chain');
    }
    this.#checkIdle('chain');
    tail.#checkIdle('chain');
    if (head.#segments + tail.#segments > MAX_CHAIN_SEGMENTS) {
      throw new CompressdevError('limit-exceeded', `a chain has at most ${MAX_CHAIN_SEGMENTS} segments`);
    }
    head.#last.#next = tail;
    head.#last = tail.#last;
    head.#segments += tail.#segments;
    for (let segment: Mbuf | undefined = tail; segment; segment = segment.#next) segment.#head = head;
    return this;
  }

  /** Returns every segment of the chain to its pool. */
  free(): void {
    this.checkFreeable();
    let segment: Mbuf | undefined = this;
    while (segment) {
      const next: Mbuf | undefined = segment.#next;
      segment.#next = undefined;
      segment.#head = segment;
      segment.#last = segment;
      segment.#segments = 1;
      segment.allocated = false;
      segment.pool?.put(segment);
      segment = next;
    }
  }

  /** @internal */
  checkFreeable(): void {
    if (!this.allocated) throw new CompressdevError('double-free', 'this mbuf is already free');
    if (this.#head !== this) {
      throw new CompressdevError('invalid-state', 'this mbuf is inside a chain; free the head of the chain');
    }
    this.#checkIdle('free');
  }

  /** @internal */
  revive(): void {
    this.allocated = true;
    this.start = this.#floor + this.#headroom;
    this.end = this.start;
  }

  #checkAllocated(action: string): void {
    if (!this.allocated) throw new CompressdevError('invalid-state', `cannot ${action}: this mbuf has been freed`);
  }

  #checkIdle(action: string): void {
    if (this.#head.pins > 0) {
      throw new CompressdevError('in-flight', `cannot ${action} an mbuf that an op in flight uses; dequeue it first`);
    }
  }

  #checkRoom(action: string, length: number, room: number): void {
    this.#checkAllocated(action);
    if (checkInteger('length', length, 0, Number.MAX_SAFE_INTEGER) > room) {
      throw new CompressdevError('no-room', `cannot ${action} ${length} bytes: the segment allows ${room}`);
    }
  }
}
