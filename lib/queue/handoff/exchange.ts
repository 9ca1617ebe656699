/** The shared memory of a hand-off, besides the ring: where each op's bytes are, and the slots that come back. */

import { hasExited } from '../../platform/thread-id.js';
import { LINE, NONE, type RingLayout } from '../ring.js';

/** Post it to the thread that is to dequeue. */
export interface QueuePairTicket {
  /** @internal */ readonly ring: RingLayout;
  /** @internal */ readonly exchange: SharedArrayBuffer;
  /** @internal */ readonly regions: readonly Uint8Array[];
  /** @internal */ readonly userArea: Uint8Array;
  /** @internal */ readonly userSize: number;
  readonly maxInflightOps: number;
}

export const RECEIVER = { awaited: 0, present: 1, gone: 2 } as const;
export const WORD = {
  receiver: 0,
  receiverThread: 1,
  senderThread: 2,
  /** No more ops will come, for now or for good. */
  stopped: 3,
  senderWaiting: 4,
  tail: LINE,
} as const;

/** For each slot. Each mbuf has a region, a start and a length. */
export const OP_FIELD = { userAt: 0, digestBytes: 1, src: 2, dst: 5, size: 8 } as const;
export const FREE = { src: 1 << 16, dst: 1 << 17 } as const;
export const SLOT_MASK = 0xffff;
/** How often a waiting side looks whether the other is still there. */
export const TICK_MS = 25;

const OP_RECORDS = 2 * LINE;

export class Exchange {
  readonly words: Int32Array;
  readonly #cells: number;
  readonly #mask: number;
  #head = 0;

  static create(depth: number): Exchange {
    return new Exchange(new SharedArrayBuffer(4 * (OP_RECORDS + depth * (OP_FIELD.size + 2))), depth);
  }

  constructor(memory: SharedArrayBuffer, depth: number) {
    this.words = new Int32Array(memory);
    this.#cells = this.opRecord(depth);
    this.#mask = 2 ** Math.ceil(Math.log2(depth)) - 1;
  }

  opRecord(slot: number): number {
    return OP_RECORDS + slot * OP_FIELD.size;
  }

  hasGone(thread: typeof WORD.receiverThread | typeof WORD.senderThread): boolean {
    return hasExited(Atomics.load(this.words, thread));
  }

  /** For the receiver: a slot, and which of its mbufs to free. */
  giveBack(entry: number): void {
    const { words } = this;
    words[this.#cells + (words[WORD.tail] & this.#mask)] = entry;
    Atomics.add(words, WORD.tail, 1);
    if (Atomics.load(words, WORD.senderWaiting) === 1) this.wakeSender();
  }

  wakeSender(): void {
    Atomics.store(this.words, WORD.senderWaiting, 0);
    Atomics.notify(this.words, WORD.tail);
  }

  /** For the sender. `NONE` if there is none. */
  takeReturned(): number {
    if (this.#head === Atomics.load(this.words, WORD.tail)) return NONE;
    const entry = this.words[this.#cells + (this.#head & this.#mask)];
    this.#head = (this.#head + 1) | 0;
    return entry;
  }

  waitForReturn(timeoutMs: number): void {
    Atomics.store(this.words, WORD.senderWaiting, 1);
    Atomics.wait(this.words, WORD.tail, this.#head, timeoutMs);
  }

  async returned(): Promise<void> {
    Atomics.store(this.words, WORD.senderWaiting, 1);
    await Atomics.waitAsync(this.words, WORD.tail, this.#head).value;
  }
}
