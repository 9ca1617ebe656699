/** What both ends of a queue pair check and do. */

import { CompressdevError, describe } from '../base/errors.js';
import { now } from '../platform/event-loop.js';

export function checkCount(name: string, count: number): number {
  if (count >= 0 && (Number.isInteger(count) || count === Number.POSITIVE_INFINITY)) return count;
  throw new CompressdevError('invalid-argument', `${name} must be a whole number, not ${describe(count)}`);
}

export function checkArray(name: string, value: unknown): void {
  if (Array.isArray(value)) return;
  throw new CompressdevError('invalid-argument', `${name} must be an array for ops, not ${describe(value)}`);
}

/** False if `timeoutMs` passed first. */
export function waitUntil(
  isReady: () => boolean,
  pause: (ms: number) => void,
  timeoutMs = Number.POSITIVE_INFINITY,
): boolean {
  if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
    throw new CompressdevError('invalid-argument', `timeoutMs must be 0 or more, not ${describe(timeoutMs)}`);
  }
  if (isReady()) return true;
  const bounded = timeoutMs !== Number.POSITIVE_INFINITY;
  const deadline = bounded ? now() + timeoutMs : 0;
  do {
    const left = bounded ? deadline - now() : timeoutMs;
    if (left <= 0) return false;
    pause(left);
  } while (!isReady());
  return true;
}
