/** What the compressing and decompressing coders have in common. Calls, Node streams and Web streams all run on them. */

import type { Flush } from '../../model/status.js';
import type { Stream } from '../../model/stream.js';
import { type Call, checkLimit } from '../dispatch/call.js';
import type { Plan } from '../dispatch/plan.js';
import { Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';

/** Takes output. It returns a promise if the coder should wait before making more. */
export type Sink = (output: Buffer) => Promise<void> | undefined;

export abstract class Coder {
  consumed = 0;
  produced = 0;
  /** Without a sink, output is only counted. */
  sink: Sink | undefined;
  protected readonly call: Call;
  #held: { plan: Plan; stream: Stream } | undefined;

  constructor(call: Call, sink: Sink | undefined) {
    this.call = call;
    this.sink = sink;
  }

  /** `bytes` are the caller's again once the steps have ended. */
  abstract write(bytes: Uint8Array): Steps;
  abstract flush(kind: 'sync' | 'full'): Steps;
  abstract end(): Steps;

  /** Gives up part of the way through. */
  abandon(): void {
    try {
      this.closeStream();
    } catch {
      // Its op is in flight, so it is left to be collected.
    }
    this.#held = undefined;
  }

  protected get hasStream(): boolean {
    return this.#held !== undefined;
  }

  /** Throws now if the device cannot run this plan as a stream. */
  protected openStream(plan: Plan): { plan: Plan; stream: Stream } {
    this.#held ??= { plan, stream: plan.takeStream(this.call.route.inline.device) };
    return this.#held;
  }

  protected closeStream(): void {
    this.#held?.plan.giveStream(this.call.route.inline.device, this.#held.stream);
    this.#held = undefined;
  }

  protected *emit(output: Buffer, length = output.length): Steps {
    this.produced += length;
    checkLimit(this.produced, this.call.limit);
    const full = output.length > 0 ? this.sink?.(output) : undefined;
    if (full) yield full;
  }

  /** Runs `bytes` through the stream until it wants no more room. The last request's `consumed` is the total. */
  protected *process(plan: Plan, bytes: Uint8Array, flush: Flush, room: number): Steps<Request> {
    const held = this.openStream(plan);
    for (let consumed = 0; ; ) {
      const request = new Request(held.plan, bytes.subarray(consumed), flush, room, held.stream);
      request.keepOutput = this.sink !== undefined;
      yield this.call.route.inline.submit(request);
      consumed += request.consumed;
      yield* this.emit(request.output, request.produced);
      if (request.check().status === 'success') return Object.assign(request, { consumed });
    }
  }
}
