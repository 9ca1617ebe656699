/** Wakes an asynchronous wait now and then, so that it can look for threads that have died. No result depends on it. */

import timers from 'node:timers';
import { holdingProcess } from './event-loop.js';

const { setInterval, clearInterval } = timers;

export class Ticker {
  readonly #ms: number;
  readonly #wake: () => void;
  #timer: NodeJS.Timeout | undefined;
  #waits = 0;

  constructor(ms: number, wake: () => void) {
    this.#ms = ms;
    this.#wake = wake;
  }

  async during(wait: Promise<void>): Promise<void> {
    this.#timer ??= setInterval(this.#tick, this.#ms).unref();
    this.#waits++;
    await holdingProcess(wait);
    this.#waits--;
  }

  readonly #tick = (): void => {
    if (this.#waits > 0) this.#wake();
    else {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
  };
}
