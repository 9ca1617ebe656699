/** What op pools and mbuf pools have in common: a fixed set of objects on a free stack. */

import { CompressdevError, checkInteger } from '../base/errors.js';
import { MAX_POOL_SIZE } from '../base/limits.js';

export interface Pooled {
  free(): void;
  /** @internal Throws unless `free()` would succeed. */
  checkFreeable(): void;
  /** @internal Makes the object as new and marks it allocated. */
  revive(): void;
  /** @internal Scratch for finding repeats in a list. */
  mark: number;
}

let lastMark = 0;

export abstract class Pool<T extends Pooled> {
  readonly size: number;
  readonly #free: T[] = [];
  #available = 0;
  #disposed = false;

  protected constructor(size: number) {
    this.size = checkInteger('size', size, 1, MAX_POOL_SIZE);
  }

  get available(): number {
    return this.#available;
  }

  /** A reset object, or `undefined` when the pool is empty. */
  alloc(): T | undefined {
    if (this.#available === 0) {
      this.#checkOpen();
      return undefined;
    }
    const item = this.#free[--this.#available];
    item.revive();
    return item;
  }

  /** All `count` objects, or none. */
  allocBulk(count: number): T[] | undefined {
    checkInteger('count', count, 0, Number.MAX_SAFE_INTEGER);
    this.#checkOpen();
    if (count > this.available) return undefined;
    return Array.from({ length: count }, () => this.alloc() as T);
  }

  /** Frees all of `items`, or throws and frees none. */
  freeBulk(items: readonly T[]): void {
    const mark = ++lastMark;
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      item.checkFreeable();
      if (item.mark === mark) throw new CompressdevError('double-free', `item ${i} is in the list twice`);
      item.mark = mark;
    }
    for (let i = 0; i < items.length; i++) items[i].free();
  }

  /** Lets go of the free objects. Those still allocated stay usable, and the memory goes with the last. */
  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#free.length = 0;
    this.#available = 0;
  }

  /** @internal */
  put(item: T): void {
    if (!this.#disposed) this.#free[this.#available++] = item;
  }

  #checkOpen(): void {
    if (this.#disposed) throw new CompressdevError('invalid-state', 'this pool has been disposed; make a new one');
  }
}

/** Turns the engine's allocation failure into an error that says what was asked for. */
export function allocate<T>(bytes: number, make: () => T): T {
  try {
    return make();
  } catch (cause) {
    throw new CompressdevError('limit-exceeded', `cannot allocate ${bytes} bytes; ask for a smaller pool`, { cause });
  }
}
