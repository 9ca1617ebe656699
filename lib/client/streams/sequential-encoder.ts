/** Compresses with any algorithm, through one stream handle. */

import type { Call } from '../dispatch/call.js';
import { costOf, isContended, pinsStream, placeOf } from '../dispatch/policy.js';
import { Coder, type Sink } from './coder.js';

const STEP_BYTES = 64 << 10;
/** From this level on, even the block that a codec gathers from short writes takes as long as a whole step. */
const MIN_SLOW_LEVEL = 10;

export class SequentialEncoder extends Coder {
  /** The most input for one op. The first write sets it, by its length alone. */
  #stepBytes = 0;

  constructor(call: Call, sink: Sink) {
    super(call, sink);
    this.openStream(call.plan);
  }

  protected advance(): boolean {
    const { input, request } = this;
    for (;;) {
      if (this.hasOp && !this.#receive()) return false;
      if (request.status === 'out-of-space-recoverable') {
        if (!this.mayGoOn) return false;
        this.streamOp(input, request.length - request.consumed, request.flush, 2 * STEP_BYTES);
      } else if (input.length > 0) {
        if (!this.mayGoOn) return false;
        this.#place();
        this.streamOp(input, Math.min(input.length, this.#stepBytes), 'none', 2 * STEP_BYTES);
      } else if (this.flush !== 'none') {
        this.#stepBytes ||= STEP_BYTES / this.call.plan.slowness;
        this.streamOp(input, 0, this.flush, 2 * STEP_BYTES);
        this.flush = 'none';
      } else return true;
      this.sendOp(input, undefined);
    }
  }

  #receive(): boolean {
    if (!this.receiveOp()) return false;
    const { consumed, flush, status } = this.request.check();
    this.countInput(consumed);
    if (flush === 'final' && status === 'success') this.closeStream();
    return true;
  }

  /** Notes a step for the policy. Before the first step, chooses the length of steps and the stream's thread. */
  #place(): void {
    const { plan, dispatcher } = this.call;
    const { length } = this.input;
    const contended = !this.isBlocking && isContended(this.id, costOf(plan, length, 0));
    if (this.#stepBytes > 0) return;
    const shortStep = Math.min((2 * STEP_BYTES) / plan.slowness, STEP_BYTES);
    const isSlow = (plan.slowness > 1 && length > shortStep) || (plan.xform.level ?? -1) >= MIN_SLOW_LEVEL;
    this.#stepBytes = isSlow ? STEP_BYTES : shortStep;
    if (this.isBlocking || !this.stream?.isInline) return;
    const stepCost = costOf(plan, this.#stepBytes, 0);
    if (pinsStream(stepCost, costOf(plan, length, 0), contended, dispatcher.running))
      this.openStream(plan, placeOf(plan, stepCost) === 'slowest' ? 'slowest-steps' : 'steps');
  }
}
