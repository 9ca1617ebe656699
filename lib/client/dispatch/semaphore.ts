/** Lets only a few calls at a time into work that holds memory from its start, such as a stream handle. */

import type { Steps } from './steps.js';

interface Waiter {
  /** None once it has its permit, or has left. */
  grant: (() => void) | undefined;
  next: Waiter | undefined;
}

export class Semaphore {
  #held = 0;
  #first: Waiter | undefined;
  #last: Waiter | undefined;

  *run<T>(permits: number, steps: Steps<T>): Steps<T> {
    const waiter: Waiter = { grant: undefined, next: undefined };
    try {
      if (this.#held < permits) this.#held++;
      else yield this.#enqueue(waiter);
      return yield* steps;
    } finally {
      if (waiter.grant === undefined) this.#release();
      waiter.grant = undefined;
    }
  }

  #enqueue(waiter: Waiter): Promise<void> {
    if (this.#last) this.#last.next = waiter;
    else this.#first = waiter;
    this.#last = waiter;
    return new Promise((resolve) => {
      waiter.grant = resolve;
    });
  }

  #release(): void {
    for (let waiter = this.#first; waiter; waiter = this.#first) {
      this.#first = waiter.next;
      if (this.#first === undefined) this.#last = undefined;
      const { grant } = waiter;
      waiter.grant = undefined;
      if (grant === undefined) continue;
      grant();
      return;
    }
    this.#held--;
  }
}
