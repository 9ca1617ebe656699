/** Compresses with any algorithm, through one stream handle. */

import type { Flush } from '../../model/status.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import type { Steps } from '../dispatch/steps.js';
import type { Sink } from './coder.js';
import { Coder, checkIntact } from './coder.js';

const STEP_BYTES = 64 << 10;
/** From here on, even the block that a codec gathers from short writes takes too long for the event loop. */
const MIN_WORKER_LEVEL = 10;

export class SequentialEncoder extends Coder {
  /** Set by the first write, whose length alone decides it. */
  #stepBytes = 0;

  constructor(call: Call, sink: Sink) {
    super(call, sink);
    this.openStream(call.plan);
  }

  *write(bytes: Uint8Array): Steps {
    const { plan } = this.call;
    const { length } = bytes;
    if (this.#stepBytes === 0) yield* this.#place(length);
    else this.isCrowded(length);
    for (let at = 0; at < length; at += this.#stepBytes) {
      checkIntact(bytes, length);
      (yield* this.process(plan, bytes.subarray(at, at + this.#stepBytes), 'none', 2 * STEP_BYTES)).check();
    }
    this.consumed += length;
  }

  *flush(kind: Flush): Steps {
    this.#stepBytes ||= STEP_BYTES / this.call.plan.slowness;
    (yield* this.process(this.call.plan, NO_BYTES, kind, 2 * STEP_BYTES)).check();
  }

  *end(): Steps {
    yield* this.flush('final');
    this.closeStream();
  }

  *#place(length: number): Steps {
    const { plan, route, blocking } = this.call;
    const inlineBytes = Math.min(route.inlineLimit(plan), STEP_BYTES);
    const isSlow = (plan.slowness > 1 && length > inlineBytes) || (plan.xform.level ?? -1) >= MIN_WORKER_LEVEL;
    this.#stepBytes = isSlow ? STEP_BYTES : inlineBytes;
    if (this.isCrowded(length) || (isSlow && !blocking)) yield* this.moveToWorkers();
  }
}
