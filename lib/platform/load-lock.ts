/**
 * Keeps a thread from being ended while it loads native code, since koffi then aborts the whole process.
 *
 * A thread that exits ends every thread below it. So each has a lock, which those below share to load, and which
 * it blocks, and sees released, before it ends any of them.
 */

import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** Every copy of this package in the process finds the locks here, so their layout is fixed. */
const KEY = 'compressdev:load-gates';
const LOADING = 0;
const BLOCKED = 1;
/** Neither side waits for ever: a loader may have been killed, and a later exit listener may be waiting for one. */
const TIMEOUT_MS = 2000;

const above = (getEnvironmentData(KEY) ?? []) as Int32Array[];
const own = new Int32Array(new SharedArrayBuffer(8));
setEnvironmentData(KEY, [...above, own]);
process.on('exit', block);

let inside = false;

function block(): void {
  Atomics.store(own, BLOCKED, 1);
  for (let loading = Atomics.load(own, LOADING); loading > 0; loading = Atomics.load(own, LOADING)) {
    if (Atomics.wait(own, LOADING, loading, TIMEOUT_MS) === 'timed-out') Atomics.store(own, LOADING, 0);
  }
}

function unblock(lock: Int32Array): void {
  Atomics.store(lock, BLOCKED, 0);
  Atomics.notify(lock, BLOCKED);
}

function leave(): void {
  for (const lock of above) {
    // Below zero means that the lock's owner gave this thread up for dead.
    if (Atomics.sub(lock, LOADING, 1) <= 0) Atomics.add(lock, LOADING, 1);
    Atomics.notify(lock, LOADING);
  }
}

/** Counts itself in before it looks. A thread that blocks a lock then either is seen by that look, or waits. */
function enter(): void {
  for (;;) {
    for (const lock of above) Atomics.add(lock, LOADING, 1);
    const blocked = above.find((lock) => Atomics.load(lock, BLOCKED) === 1);
    if (blocked === undefined) return;
    leave();
    if (Atomics.wait(blocked, BLOCKED, 1, TIMEOUT_MS) === 'timed-out') unblock(blocked);
  }
}

/** Runs `load` at a time when no thread above will end this one. */
export function withLoadLock<T>(load: () => T): T {
  if (inside) return load();
  enter();
  inside = true;
  try {
    return load();
  } finally {
    inside = false;
    leave();
  }
}

/** Runs `end` at a time when no thread below is loading. */
export function withLoadsBlocked<T>(end: () => T): T {
  block();
  try {
    return end();
  } finally {
    unblock(own);
  }
}
