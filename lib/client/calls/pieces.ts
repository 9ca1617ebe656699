/** What calls that take more than one op have in common. */

import type { Call } from '../dispatch/call.js';
import { Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';
import { pauseIfDue } from '../dispatch/steps.js';

const MIN_PERMITS = 4;
const SHORT_INPUT_BYTES = { compress: 1 << 20, decompress: 16 << 10 };
const COPY_STEP_BYTES = 1 << 20;

/** Such work holds memory from its start, so only so much of it runs at once. */
export function inTurn(inputLength: number, { plan, route, blocking }: Call, steps: Steps<Buffer>): Steps<Buffer> {
  const semaphore = route.semaphores[inputLength <= SHORT_INPUT_BYTES[plan.xform.type] ? 'short' : 'long'];
  return blocking ? steps : semaphore.run(Math.max(MIN_PERMITS, 2 * route.workerCount + 1), steps);
}

export function submitWhole({ plan, route, blocking }: Call, input: Uint8Array, room: number, exact = false): Request {
  const request = new Request(plan, input, plan.format.members === 'packets' ? 'full' : 'final', room);
  request.exact = exact;
  return route.submit(request, blocking ? 'now' : 'later');
}

export function* concatenate(pieces: Buffer[], blocking: boolean): Steps<Buffer> {
  if (pieces.length === 1) return pieces[0];
  const output = Buffer.allocUnsafeSlow(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let filled = 0;
  for (const piece of pieces.splice(0)) {
    for (let at = 0; at < piece.length; at += COPY_STEP_BYTES) {
      filled += piece.copy(output, filled, at, at + COPY_STEP_BYTES);
      yield* pauseIfDue(blocking);
    }
  }
  return output;
}

export function canStream({ plan, route }: Call): boolean {
  const { algo, type, huffman } = plan.xform;
  return route.has(algo, `stateful-${type}ion`) && huffman !== 'canned' && plan.format.marksItsEnd !== false;
}
