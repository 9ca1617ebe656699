/** Wakes an asynchronous wait now and then. Its timer also keeps the process alive, which `Atomics.waitAsync` does not. */

export class Ticker {
  readonly #ms: number;
  readonly #wake: () => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(ms: number, wake: () => void) {
    this.#ms = ms;
    this.#wake = wake;
  }

  async during(wait: Promise<void>): Promise<void> {
    this.#timer ??= setTimeout(this.#wake, this.#ms);
    this.#timer.refresh().ref();
    await wait;
    this.#timer.unref();
  }
}
