/** Work written once, as a generator that yields what it waits for, and run either blocking or not. */

import type { AsyncResource } from 'node:async_hooks';
import { nextTurn } from '../../platform/event-loop.js';
import { onAbort } from './abort.js';
import type { RequestQueue } from './request.js';
import { Request } from './request.js';
import { hasTimeLeft } from './time-slice.js';

/** A promise is never yielded to a caller that blocks. */
export type Steps<T = void> = Generator<Request | Promise<void>, T, void>;

export function runSync<T>(steps: Steps<T>): T {
  for (let step = steps.next(); ; ) {
    if (step.done) return step.value;
    const request = step.value as Request;
    while (!request.done) (request.channel as RequestQueue).complete(request);
    step = request.error === undefined ? steps.next() : steps.throw(request.error);
  }
}

/** For a long loop that runs no ops. */
export function* pauseIfDue(blocking: boolean): Steps {
  if (!blocking && !hasTimeLeft()) yield nextTurn();
}

/** Runs steps without blocking, until they end or it is cancelled. */
export class Task<T> {
  readonly #steps: Steps<T | undefined>;
  readonly #resolve: (value: T) => void;
  readonly #reject: (error: unknown) => void;
  readonly #scope: AsyncResource | undefined;
  #awaited: Request | undefined;
  #cancelled = false;
  #stepping = false;
  #whenUnwound: (() => void) | undefined;

  /** One turn of a channel resumes many callers' tasks. A promise keeps its own async context; a callback needs `scope`. */
  constructor(steps: Steps<T>, resolve: (value: T) => void, reject: (error: unknown) => void, scope?: AsyncResource) {
    this.#steps = steps;
    this.#resolve = resolve;
    this.#reject = reject;
    this.#scope = scope;
  }

  /** Neither callback is called after this. The steps are unwound once no op of theirs is under way. */
  cancel(whenUnwound?: () => void): void {
    this.#cancelled = true;
    this.#whenUnwound = whenUnwound;
    if (!this.#stepping) this.#unwind();
  }

  readonly advance = (): void => {
    if (this.#scope) this.#scope.runInAsyncScope(this.#advance, this);
    else this.#advance();
    if (this.#cancelled) this.#unwind();
  };

  #advance(): void {
    while (!this.#cancelled) {
      const step = this.#step();
      if (step === undefined) return;
      if (step.done) {
        if (!this.#cancelled) this.#resolve(step.value as T);
      } else if (!(step.value instanceof Request)) void step.value.then(this.advance);
      else {
        this.#awaited = step.value;
        // A stream's next op waits for this one, so there is no burst to gather.
        if (!step.value.done && step.value.stream) step.value.channel?.hasten(step.value);
        if (step.value.done) continue;
        step.value.resume = this.advance;
        step.value.channel?.schedule();
      }
      return;
    }
  }

  #unwind(): void {
    if (this.#awaited?.done === false) this.#awaited.cancelled = true;
    else {
      this.#steps.return(undefined);
      this.#whenUnwound?.();
    }
  }

  /** `undefined` if it throws. */
  #step(): IteratorResult<Request | Promise<void>, T | undefined> | undefined {
    const error = this.#awaited?.error;
    this.#awaited = undefined;
    this.#stepping = true;
    try {
      return error === undefined ? this.#steps.next() : this.#steps.throw(error);
    } catch (thrown) {
      if (!this.#cancelled) this.#reject(thrown);
      return undefined;
    } finally {
      this.#stepping = false;
    }
  }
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
