/** The dequeuing side of a queue pair, in the thread that it was handed to. */

import { CompressdevError } from '../../base/errors.js';
import { copyResult, Job } from '../../model/job.js';
import { OpResult } from '../../model/op.js';
import { kernelThreadId } from '../../platform/thread-id.js';
import { Ticker } from '../../platform/ticker.js';
import { NONE, Ring } from '../ring.js';
import { checkArray, checkCount, waitUntil } from '../waiting.js';
import { Exchange, FREE, OP_FIELD, type QueuePairTicket, RECEIVER, TICK_MS, WORD } from './exchange.js';

/** An mbuf of the other thread's. Its bytes are this thread's to use until the op is freed. */
export class ReceivedMbuf {
  data: Uint8Array = new Uint8Array(0);
  /** @internal */ state: 'held' | 'freeing' | 'gone' = 'gone';

  get length(): number {
    return this.data.length;
  }

  /** It goes back to its pool when its op does, so call this first. */
  free(): void {
    if (this.state !== 'held') throw new CompressdevError('double-free', 'this mbuf, or its op, is already free');
    this.state = 'freeing';
  }
}

export class ReceivedOp extends OpResult {
  digest: Uint8Array | undefined;
  /** The same bytes as the sender's. */
  userData: Uint8Array = new Uint8Array(0);
  readonly src = new ReceivedMbuf();
  readonly dst = new ReceivedMbuf();
  readonly #giveBack: (flags: number) => void;

  /** @internal */
  constructor(giveBack: (flags: number) => void) {
    super();
    this.#giveBack = giveBack;
  }

  /** Returns the op to its pool, and its place in the queue pair to the sender. */
  free(): void {
    const { src, dst } = this;
    if (src.state === 'gone') throw new CompressdevError('double-free', 'this op is already free');
    this.#giveBack((src.state === 'freeing' ? FREE.src : 0) | (dst.state === 'freeing' ? FREE.dst : 0));
    src.state = 'gone';
    dst.state = 'gone';
  }
}

/** The same view as before where it can be, so that a steady flow allocates little. */
function viewOf(memory: Uint8Array, start: number, length: number, last: Uint8Array): Uint8Array {
  const same = last.buffer === memory.buffer && last.byteOffset === start && last.length === length;
  return same ? last : memory.subarray(start, start + length);
}

export class Receiver {
  readonly #ticket: QueuePairTicket;
  readonly #ring: Ring;
  readonly #exchange: Exchange;
  readonly #ops: ReceivedOp[] = [];
  readonly #result = new Job(0);
  readonly #ticker = new Ticker(TICK_MS, () => this.#ring.signal());
  readonly #onExit = (): void => this.close();
  #closed = false;

  /** @internal */
  constructor(ticket: QueuePairTicket) {
    if (!(ticket?.exchange instanceof SharedArrayBuffer)) {
      throw new CompressdevError('invalid-argument', 'adoptQueuePair takes what handOff returned');
    }
    this.#ticket = ticket;
    this.#ring = new Ring(ticket.ring);
    this.#exchange = new Exchange(ticket.exchange, ticket.maxInflightOps);
    const { words } = this.#exchange;
    if (Atomics.compareExchange(words, WORD.receiver, RECEIVER.awaited, RECEIVER.present) !== RECEIVER.awaited) {
      throw new CompressdevError('invalid-state', 'this ticket has been used, or the queue pair has been taken back');
    }
    Atomics.store(words, WORD.receiverThread, kernelThreadId());
    process.on('exit', this.#onExit);
  }

  /** Whether there is nothing to dequeue, and the sender's device has stopped or its thread has ended. */
  get finished(): boolean {
    if (this.#closed) return true;
    if (this.#ring.hasCompleted()) return false;
    const stopped = Atomics.load(this.#exchange.words, WORD.stopped) === 1 || this.#exchange.hasGone(WORD.senderThread);
    return stopped && !this.#ring.hasCompleted();
  }

  dequeueBurst(out: ReceivedOp[], max: number): number {
    checkArray('out', out);
    let count = 0;
    for (checkCount('max', max); count < max && !this.#closed; ) {
      const slot = this.#ring.takeCompleted();
      if (slot === NONE) break;
      out[count++] = this.#receive(slot);
    }
    return count;
  }

  /** Blocks until an op can be dequeued or it is `finished`. False if `timeoutMs` passed first. */
  wait(timeoutMs?: number): boolean {
    return waitUntil(this.#isReady, this.#pause, timeoutMs);
  }

  async ready(): Promise<void> {
    while (!this.#isReady()) await this.#ticker.during(this.#ring.completion());
  }

  /** Gives the queue pair back. The ops that have not been freed here go to the sender's `dequeueBurst`. */
  close(): void {
    this.#closed = true;
    process.off('exit', this.#onExit);
    Atomics.store(this.#exchange.words, WORD.receiver, RECEIVER.gone);
    this.#exchange.wakeSender();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  readonly #isReady = (): boolean => this.#ring.hasCompleted() || this.finished;
  readonly #pause = (ms: number): void => this.#ring.waitForCompletion(Math.min(ms, TICK_MS));

  #receive(slot: number): ReceivedOp {
    this.#ops[slot] ??= new ReceivedOp((flags) => {
      if (this.#closed)
        throw new CompressdevError('invalid-state', 'this op went back to its sender with the queue pair');
      this.#exchange.giveBack(slot | flags);
    });
    const op = this.#ops[slot];
    const { words } = this.#exchange;
    const at = this.#exchange.opRecord(slot);
    const result = this.#result;
    this.#ring.readResult(slot, result);
    copyResult(result, op);
    op.digest = result.hasDigest ? result.digest.slice(0, words[at + OP_FIELD.digestBytes]) : undefined;
    op.userData = viewOf(this.#ticket.userArea, words[at + OP_FIELD.userAt], this.#ticket.userSize, op.userData);
    this.#attach(op.src, at + OP_FIELD.src);
    this.#attach(op.dst, at + OP_FIELD.dst);
    return op;
  }

  #attach(mbuf: ReceivedMbuf, at: number): void {
    const { words } = this.#exchange;
    mbuf.data = viewOf(this.#ticket.regions[words[at]], words[at + 1], words[at + 2], mbuf.data);
    mbuf.state = 'held';
  }
}

/** Makes this thread the one that dequeues. */
export function adoptQueuePair(ticket: QueuePairTicket): Receiver {
  return new Receiver(ticket);
}
