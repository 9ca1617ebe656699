/** Work written once, as a generator that yields what it waits for, and run either blocking or not. */

import type { Channel } from './channel.js';
import { Request } from './request.js';

/** A promise is yielded only to wait for a stream's reader. */
export type Steps<T = void> = Generator<Request | Promise<void>, T, void>;

export function runSync<T>(steps: Steps<T>): T {
  for (let step = steps.next(); ; ) {
    if (step.done) return step.value;
    const request = step.value as Request;
    (request.channel as Channel).complete(request);
    step = request.error === undefined ? steps.next() : steps.throw(request.error);
  }
}

/** Runs steps without blocking, until they end or it is cancelled. */
export class Task<T> {
  readonly #steps: Steps<T>;
  readonly #resolve: (value: T) => void;
  readonly #reject: (error: unknown) => void;
  #awaited: Request | undefined;
  #cancelled = false;

  constructor(steps: Steps<T>, resolve: (value: T) => void, reject: (error: unknown) => void) {
    this.#steps = steps;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  /** Neither callback is called after this. */
  cancel(): void {
    this.#cancelled = true;
    if (this.#awaited) this.#awaited.cancelled = true;
  }

  readonly advance = (): void => {
    while (!this.#cancelled) {
      const error = this.#awaited?.error;
      this.#awaited = undefined;
      let step: IteratorResult<Request | Promise<void>, T>;
      try {
        step = error === undefined ? this.#steps.next() : this.#steps.throw(error);
      } catch (thrown) {
        this.#reject(thrown);
        return;
      }
      if (step.done) this.#resolve(step.value);
      else if (!(step.value instanceof Request)) void step.value.then(this.advance);
      else {
        this.#awaited = step.value;
        if (step.value.done) continue;
        step.value.resume = this.advance;
        step.value.channel?.schedule();
      }
      return;
    }
  };
}

/** One listener for each signal, however many calls share it. */
const abortActions = new WeakMap<AbortSignal, Set<() => void>>();

/** Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, action: () => void): () => void {
  const actions = abortActions.get(signal) ?? new Set();
  if (!abortActions.has(signal)) {
    abortActions.set(signal, actions);
    signal.addEventListener('abort', () => {
      for (const each of actions) each();
      actions.clear();
    });
  }
  actions.add(action);
  return () => actions.delete(action);
}

export function runAsync<T>(steps: Steps<T>, signal?: AbortSignal): Promise<T> {
  let stopListening: (() => void) | undefined;
  const promise = new Promise<T>((resolve, reject) => {
    const task = new Task(steps, resolve, reject);
    stopListening =
      signal &&
      onAbort(signal, () => {
        task.cancel();
        reject(signal.reason);
      });
    task.advance();
  });
  return stopListening ? promise.finally(stopListening) : promise;
}
