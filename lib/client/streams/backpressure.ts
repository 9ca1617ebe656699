/** The wait for a reader that is behind. */

export class Backpressure {
  #waiting: Promise<void> | undefined;
  #resolve: (() => void) | undefined;

  wait(): Promise<void> {
    this.#waiting ??= new Promise((resolve) => {
      this.#resolve = resolve;
    });
    return this.#waiting;
  }

  release(): void {
    this.#resolve?.();
    this.#waiting = undefined;
    this.#resolve = undefined;
  }
}
