/** Lets only a few calls at a time into work that holds memory from its start, such as a stream handle. */

import type { Steps } from './steps.js';

interface Waiter {
  /** None once it has been let in, or has left. */
  admit: (() => void) | undefined;
  next: Waiter | undefined;
}

export class Turnstile {
  #inside = 0;
  #first: Waiter | undefined;
  #last: Waiter | undefined;

  *pass<T>(places: number, steps: Steps<T>): Steps<T> {
    const waiter: Waiter = { admit: undefined, next: undefined };
    try {
      if (this.#inside < places) this.#inside++;
      else yield this.#join(waiter);
      return yield* steps;
    } finally {
      if (waiter.admit === undefined) this.#handOn();
      waiter.admit = undefined;
    }
  }

  #join(waiter: Waiter): Promise<void> {
    if (this.#last) this.#last.next = waiter;
    else this.#first = waiter;
    this.#last = waiter;
    return new Promise((resolve) => {
      waiter.admit = resolve;
    });
  }

  #handOn(): void {
    for (let waiter = this.#first; waiter; waiter = this.#first) {
      this.#first = waiter.next;
      if (this.#first === undefined) this.#last = undefined;
      const { admit } = waiter;
      waiter.admit = undefined;
      if (admit === undefined) continue;
      admit();
      return;
    }
    this.#inside--;
  }
}
