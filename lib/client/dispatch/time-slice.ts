/** How long calls and streams may keep this thread before timers and I/O get a turn. */

import { now, onNextTurn } from '../../platform/event-loop.js';

const SLICE_MS = 3;
let sliceStart: number | undefined;

function endSlice(): void {
  sliceStart = undefined;
}

/** The first to ask in a turn of the event loop starts the slice. */
export function hasTimeLeft(): boolean {
  if (sliceStart !== undefined) return now() - sliceStart < SLICE_MS;
  sliceStart = now();
  onNextTurn(endSlice);
  return true;
}
