/**
 * Keeps a thread from being ended while it loads native code, since koffi then aborts the whole process.
 *
 * A thread that exits ends every thread below it. So each has a gate, which those below pass to load, and which it
 * shuts, and sees emptied, before it ends any of them.
 */

import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** Every copy of this package in the process finds the gates here, so their layout is fixed. */
const KEY = 'compressdev:load-gates';
const LOADING = 0;
const SHUT = 1;
/** Neither side waits for ever: a loader may have been killed, and a later exit listener may be waiting for one. */
const PATIENCE_MS = 2000;

const above = (getEnvironmentData(KEY) ?? []) as Int32Array[];
const own = new Int32Array(new SharedArrayBuffer(8));
setEnvironmentData(KEY, [...above, own]);
process.on('exit', shut);

let inside = false;

function shut(): void {
  Atomics.store(own, SHUT, 1);
  for (let loading = Atomics.load(own, LOADING); loading > 0; loading = Atomics.load(own, LOADING)) {
    if (Atomics.wait(own, LOADING, loading, PATIENCE_MS) === 'timed-out') Atomics.store(own, LOADING, 0);
  }
}

function open(gate: Int32Array): void {
  Atomics.store(gate, SHUT, 0);
  Atomics.notify(gate, SHUT);
}

function leave(): void {
  for (const gate of above) {
    // Below zero means that the gate's owner gave this thread up for dead.
    if (Atomics.sub(gate, LOADING, 1) <= 0) Atomics.add(gate, LOADING, 1);
    Atomics.notify(gate, LOADING);
  }
}

/** Counts itself in before it looks. A thread that shuts a gate then either is seen by that look, or waits. */
function enter(): void {
  for (;;) {
    for (const gate of above) Atomics.add(gate, LOADING, 1);
    const barring = above.find((gate) => Atomics.load(gate, SHUT) === 1);
    if (barring === undefined) return;
    leave();
    if (Atomics.wait(barring, SHUT, 1, PATIENCE_MS) === 'timed-out') open(barring);
  }
}

/** Runs `load` at a time when no thread above will end this one. */
export function loadUndisturbed<T>(load: () => T): T {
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
export function betweenLoads<T>(end: () => T): T {
  shut();
  try {
    return end();
  } finally {
    open(own);
  }
}
