/** The clock and the event loop, by ways that a test's fake timers do not replace. */

import { AsyncResource } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import timers from 'node:timers';
import { scheduler } from 'node:timers/promises';
import { MessageChannel } from 'node:worker_threads';

export const now: () => number = performance.now.bind(performance);

const { setImmediate, setTimeout, setInterval, clearInterval } = timers;
/** Fake timers may have been installed before this module loaded. They leave the slower `scheduler.yield` alone. */
const hasRealImmediate = /\bnew Immediate\b/.test(String(setImmediate)) || typeof scheduler?.yield !== 'function';

/** Runs `action` after the event loop has polled for I/O. What it throws is an uncaught exception. */
export function onNextTurn(action: () => void): void {
  if (hasRealImmediate) setImmediate(action);
  else void scheduler.yield().then(() => process.nextTick(action));
}

/** A timer, only for work that makes results come sooner, as a fake timer may never fire. */
export function afterDelay(ms: number, action: () => void): void {
  setTimeout(action, ms);
}

const atLoad = new AsyncResource('COMPRESSDEV_POOL');

/** Runs `make` outside any caller's context, or what it makes would keep that caller's AsyncLocalStorage stores. */
export function outsideCallers<T>(make: () => T): T {
  return atLoad.runInAsyncScope(make);
}

/** Calls `action` every `ms` until that returns false. It keeps neither the process nor a caller's context alive. */
export function repeatInBackground(ms: number, action: () => boolean): void {
  const timer: NodeJS.Timeout = outsideCallers(() => setInterval(() => action() || clearInterval(timer), ms).unref());
}

let hasEmittedBeforeExit = false;
// The listener queues nothing, as in Bun even an unreferenced immediate would bring the event on again, for ever.
process.prependOnceListener('beforeExit', () => (hasEmittedBeforeExit = true));

/** Whether `beforeExit` has been emitted. A new worker would wake the loop, and so have its listeners called again. */
export const isAboutToExit = (): boolean => hasEmittedBeforeExit;

/** Both ports are kept. Bun collects a port that is not, and the other then no longer holds the process. */
let channel: MessageChannel | undefined;
let holds = 0;

/** Keeps the process alive until `wait` settles, which `Atomics.waitAsync` by itself does not. */
export async function holdingProcess(wait: Promise<unknown> | string): Promise<void> {
  if (channel === undefined) {
    channel = outsideCallers(() => new MessageChannel());
    channel.port1.on('message', () => {});
  }
  const port = channel.port1;
  if (holds++ === 0) port.ref();
  try {
    await wait;
  } finally {
    if (--holds === 0) port.unref();
  }
}
