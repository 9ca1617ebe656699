/** Telling that a thread has gone, from a thread that may never return to its event loop. Linux only. */

import { existsSync, readlinkSync } from 'node:fs';

/** The kernel's id for the calling thread, or 0 where that is unknown. */
export function kernelThreadId(): number {
  try {
    return Number(readlinkSync('/proc/thread-self').split('/').pop());
  } catch {
    return 0;
  }
}

export function hasExited(threadId: number): boolean {
  try {
    // Under `--permission`, this thread may not see what the other could.
    return threadId !== 0 && !existsSync(`/proc/self/task/${threadId}`) && existsSync('/proc/self/task');
  } catch {
    return false;
  }
}
