/** What `--ptest latency` and `--ptest pmd-cyclecount` measure, besides throughput. */

import type { Probe } from './pass.js';

export interface Reporting extends Probe {
  /** Figures by name, each with its unit. */
  report(): Record<string, number>;
}

/** The time from a burst's enqueue to the dequeue of each of its ops, with nothing else in flight. */
export class LatencyProbe implements Reporting {
  readonly lockstep = true;
  readonly #micros: number[] = [];
  #enqueuedAt = 0;

  beforeEnqueue(): void {
    this.#enqueuedAt = performance.now();
  }

  afterEnqueue(): void {}
  beforeDequeue(): void {}

  afterDequeue(count: number): void {
    const micros = 1000 * (performance.now() - this.#enqueuedAt);
    for (let i = 0; i < count; i++) this.#micros.push(micros);
  }

  report(): Record<string, number> {
    const sorted = Float64Array.from(this.#micros).sort();
    const at = (share: number): number => sorted[Math.floor(share * (sorted.length - 1))];
    return { P50Us: at(0.5), P99Us: at(0.99) };
  }
}

/** The caller's own time in each call. It pauses after an enqueue, so that a dequeue finds the work done. */
export class CostProbe implements Reporting {
  readonly lockstep = true;
  readonly #delayMs: number;
  readonly #pause = new Int32Array(new SharedArrayBuffer(4));
  #startedAt = 0;
  #enqueueMs = 0;
  #dequeueMs = 0;
  #ops = 0;

  constructor(delayUs: number) {
    this.#delayMs = delayUs / 1000;
  }

  beforeEnqueue(): void {
    this.#startedAt = performance.now();
  }

  afterEnqueue(count: number): void {
    this.#enqueueMs += performance.now() - this.#startedAt;
    this.#ops += count;
    Atomics.wait(this.#pause, 0, 0, this.#delayMs);
  }

  beforeDequeue(): void {
    this.#startedAt = performance.now();
  }

  afterDequeue(): void {
    this.#dequeueMs += performance.now() - this.#startedAt;
  }

  report(): Record<string, number> {
    return { EnqueueNsPerOp: (1e6 * this.#enqueueMs) / this.#ops, DequeueNsPerOp: (1e6 * this.#dequeueMs) / this.#ops };
  }
}
