/** An inflater's state and window in a kernel's memory, and one call of the kernel on them. */

import { copyBytes } from '../../../lib/memory/copy.js';
import type { Region, Span } from '../../../lib/memory/region.js';
import { Slot } from '../../common/wasm/heap.js';
import * as abi from './abi.js';
import { KERNELS, type Kernel } from './kernels.js';

const WINDOW_END = abi.INFLATER_WINDOW + abi.WINDOW_BYTES + abi.SLACK_BYTES;
const MAX_INPUT_BYTES = abi.INFLATE_INPUT_BYTES - 8;
/** Input is copied in, so little more is taken than the room is likely to need. */
const SPARE_INPUT_BYTES = 1024;

export class InflateState {
  readonly #slot: Slot<Kernel>;
  #words: number;
  readonly #canned: boolean;
  /** Whether the window has been added to since the owner last reset this flag. */
  windowChanged = true;

  /** `cannedHeader` gives the codes of data that has no header of its own. */
  constructor(cannedHeader?: Uint8Array) {
    this.#canned = cannedHeader !== undefined;
    this.#slot = new Slot(KERNELS, WINDOW_END + (this.#canned ? abi.DECODE_TABLES_BYTES : 0), () => {
      this.#words = this.#slot.address >> 2;
      this.#set(abi.INFLATER_OWNS_TABLES, 0);
    });
    const { kernel, address } = this.#slot;
    this.#words = address >> 2;
    if (cannedHeader === undefined) return;
    kernel.region.bytes.set(cannedHeader, kernel.inflateInput);
    if (!kernel.call.buildCannedTables(address + WINDOW_END)) {
      this.free();
      throw new Error('the table has invalid codes');
    }
    this.#set(abi.INFLATER_CANNED_TABLES, WINDOW_END);
  }

  /** Whether the stream stands between blocks, with no bits left over. */
  get isAtFlushPoint(): boolean {
    const between = this.#get(abi.INFLATER_MODE) === abi.MODE_HEADER && this.#get(abi.INFLATER_HAS_ENDED_BLOCK) !== 0;
    return between && this.#get(abi.INFLATER_CARRY_BYTES) === 0;
  }

  /** Bits that have been taken and not decoded. */
  get unusedBits(): number {
    return 8 * this.#get(abi.INFLATER_CARRY_BYTES) - this.#get(abi.INFLATER_CARRY_BIT);
  }

  get windowBytes(): number {
    return this.#get(abi.INFLATER_WINDOW_FILL);
  }

  /** Starts a new stream, but leaves the window as it is. */
  restart(): void {
    this.#set(abi.INFLATER_MODE, this.#canned ? abi.MODE_CANNED : abi.MODE_HEADER);
    this.#set(abi.INFLATER_IS_LAST_BLOCK, this.#canned ? 1 : 0);
    this.#set(abi.INFLATER_LEFT, 0);
    this.#set(abi.INFLATER_CARRY_BYTES, 0);
    this.#set(abi.INFLATER_CARRY_BIT, 0);
    this.#set(abi.INFLATER_HAS_ENDED_BLOCK, 0);
  }

  clearWindow(size: number = abi.WINDOW_BYTES): void {
    this.#set(abi.INFLATER_WINDOW_MASK, size - 1);
    this.#set(abi.INFLATER_WINDOW_HEAD, 0);
    this.#set(abi.INFLATER_WINDOW_FILL, 0);
  }

  /** Inflates, and gives the kernel's status. Unless `lasting`, the window is updated only for this call's needs. */
  inflate(src: Span, dst: Span, stopAtBlocks: boolean, lasting: boolean): number {
    const { kernel, address } = this.#slot;
    for (;;) {
      const room = Math.min(dst.length, abi.INFLATE_OUTPUT_BYTES);
      const length = Math.min(src.length, room + SPARE_INPUT_BYTES, MAX_INPUT_BYTES);
      const offset = src.start & 7;
      copyBytes(src.region, src.start, kernel.region, kernel.inflateInput + offset, length);
      const status = kernel.call.inflate(address, offset, length, room, stopAtBlocks ? 1 : 0);
      const produced = this.#get(abi.INFLATER_PRODUCED);
      copyBytes(kernel.region, kernel.inflateOutput, dst.region, dst.start, produced);
      src.start += this.#get(abi.INFLATER_CONSUMED);
      dst.start += produced;
      const goesOn = status === abi.NEED_INPUT ? src.length > 0 : status === abi.NEED_ROOM && dst.length > 0;
      if (goesOn || (lasting && status !== abi.STREAM_END))
        this.addToWindow(kernel.region, kernel.inflateOutput, produced);
      if (!goesOn) return status;
    }
  }

  /** Takes the short gzip members that `src` starts with, as far as they are sound and fit. */
  inflateMembers(src: Span, dst: Span): void {
    const { kernel, address } = this.#slot;
    for (let length = abi.MAX_SHORT_MEMBER_BYTES; src.length > 0; length = Math.min(4 * length, MAX_INPUT_BYTES)) {
      const [offset, taken] = [src.start & 7, Math.min(src.length, length)];
      copyBytes(src.region, src.start, kernel.region, kernel.inflateInput + offset, taken);
      kernel.call.inflateMembers(address, offset, taken, Math.min(dst.length, abi.INFLATE_OUTPUT_BYTES));
      const [consumed, produced] = [this.#get(abi.INFLATER_CONSUMED), this.#get(abi.INFLATER_PRODUCED)];
      if (consumed === 0) return;
      copyBytes(kernel.region, kernel.inflateOutput, dst.region, dst.start, produced);
      src.start += consumed;
      dst.start += produced;
    }
  }

  addToWindow(region: Region, start: number, length: number): void {
    const { kernel, address } = this.#slot;
    const size = this.#get(abi.INFLATER_WINDOW_MASK) + 1;
    const count = Math.min(length, size);
    const from = start + length - count;
    const head = count === size ? 0 : this.#get(abi.INFLATER_WINDOW_HEAD);
    const beforeWrap = Math.min(count, size - head);
    copyBytes(region, from, kernel.region, address + abi.INFLATER_WINDOW + head, beforeWrap);
    copyBytes(region, from + beforeWrap, kernel.region, address + abi.INFLATER_WINDOW, count - beforeWrap);
    this.#set(abi.INFLATER_WINDOW_HEAD, (head + count) & (size - 1));
    this.#set(abi.INFLATER_WINDOW_FILL, Math.min(this.windowBytes + count, size));
    this.windowChanged = true;
  }

  history(): Uint8Array {
    const start = this.#slot.address + abi.INFLATER_WINDOW;
    const ring = this.#slot.kernel.region.bytes.subarray(start, start + this.windowBytes);
    const older = ring.subarray(this.#get(abi.INFLATER_WINDOW_HEAD));
    const history = new Uint8Array(ring.length);
    history.set(older);
    history.set(ring.subarray(0, ring.length - older.length), older.length);
    return history;
  }

  /** Puts bits after those that the state holds, and before the next input. False if the state has no place for them. */
  prime(bits: number, value: number): boolean {
    const total = this.unusedBits + bits;
    // A stored block is copied by whole bytes, and would take primed bits for its data.
    const isStored = this.#get(abi.INFLATER_MODE) === abi.MODE_STORED;
    if (total > 8 * abi.MAX_HEADER_BYTES || (bits > 0 && isStored)) return false;
    const carry = this.#slot.kernel.region.bytes.subarray(this.#slot.address + abi.INFLATER_CARRY);
    const carried = carry.subarray(0, this.#get(abi.INFLATER_CARRY_BYTES));
    const held = carried.reduceRight((all, byte) => (all << 8n) | BigInt(byte), 0n);
    // The carry has to end on a byte, where the next input starts.
    const padding = -total & 7;
    const length = (total + padding) >> 3;
    const joined = (held >> BigInt(this.#get(abi.INFLATER_CARRY_BIT))) | (BigInt(value) << BigInt(this.unusedBits));
    for (let i = 0; i < length; i++) carry[i] = Number(((joined << BigInt(padding)) >> BigInt(8 * i)) & 255n);
    this.#set(abi.INFLATER_CARRY_BYTES, length);
    this.#set(abi.INFLATER_CARRY_BIT, padding);
    return true;
  }

  /** Only streams are cloned, and canned data is never one. */
  clone(): InflateState {
    const twin = new InflateState();
    const [from, to] = [this.#slot, twin.#slot];
    copyBytes(from.kernel.region, from.address, to.kernel.region, to.address, abi.INFLATER_WINDOW + this.windowBytes);
    twin.#set(abi.INFLATER_OWNS_TABLES, 0);
    return twin;
  }

  free(): void {
    this.#slot.free();
  }

  #get(field: number): number {
    return this.#slot.kernel.words[this.#words + (field >> 2)];
  }

  #set(field: number, value: number): void {
    this.#slot.kernel.words[this.#words + (field >> 2)] = value;
  }
}
