/** What a driver's queue offers for the feature `hand-off`. */

import type { DriverQueue } from '../model/driver.js';
import type { Job } from '../model/job.js';
import type { Ring } from './ring.js';

/** A driver's queue whose completions are in a ring, for someone else to read. */
export interface SharedQueue {
  readonly ring: Ring;
  /** Gives the job of a finished slot its result. */
  collect(slot: number): Job;
  /** Looks for dead workers. */
  checkHealth(): void;
  /** Goes back to dequeuing by itself. */
  unshare(): void;
}

export interface ShareableQueue extends DriverQueue {
  /** Called with nothing in flight. */
  share(): SharedQueue;
}

export function isShareable(queue: DriverQueue): queue is ShareableQueue {
  return 'share' in queue;
}
