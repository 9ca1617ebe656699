/** A handle of a software device. */

import type { Session } from '../device/driver.js';
import type { Xform } from '../device/xform.js';
import type { Job } from '../queue/job.js';
import type { Runner } from './runner.js';

export class SoftSession implements Session {
  readonly engine: string;
  readonly xform: Xform;
  readonly stateful: boolean;
  /** Runs the ops of an inline device. With workers it only answers for `bound`. */
  readonly runner: Runner;

  constructor(runner: Runner, xform: Xform, stateful: boolean, defaultEngine: string) {
    this.engine = runner.engine ?? defaultEngine;
    this.xform = xform;
    this.stateful = stateful;
    this.runner = runner;
  }

  bound(length: number): number {
    return this.runner.bound(length);
  }

  reset(): void {
    this.runner.reset();
  }

  free(): void {
    this.runner.dispose();
  }
}

const MIN_SLICE = 256 << 10;

/**
 * How much of a job's source to copy next, when it cannot be used in place. A stream takes it a slice at a time:
 * copying all of a long source for each small room would take quadratic time.
 */
export function nextSlice(job: Job, consumed: number): number {
  const left = job.src.length - consumed;
  return (job.session as SoftSession).stateful ? Math.min(left, Math.max(MIN_SLICE, 4 * job.dst.length)) : left;
}

/** Whether the slice that has just run leaves more of the job to do. `job.consumed` counts all slices so far. */
export function hasNextSlice(job: Job): boolean {
  const { stateful } = job.session as SoftSession;
  return stateful && job.status === 'success' && !job.endOfStream && job.consumed < job.src.length;
}
