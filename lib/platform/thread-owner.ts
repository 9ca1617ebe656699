/** Who can end this thread. */

import { isMainThread, workerData } from 'node:worker_threads';

/** In the `workerData` of a device's worker. */
export interface OwnedThread {
  readonly compressdevOwnerIsMain: boolean;
}

/** True of the main thread and of its devices' workers. Any other thread may be ended by `terminate()` at any time. */
export function endsOnlyWithProcess(): boolean {
  return isMainThread || (workerData as Partial<OwnedThread> | null)?.compressdevOwnerIsMain === true;
}
