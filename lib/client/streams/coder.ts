/** What encoders and decoders have in common. Calls, Node streams and Web streams all run on them. */

import { liveLength } from '../../memory/region.js';
import type { Flush } from '../../model/status.js';
import type { Stream } from '../../model/stream.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import type { Call } from '../dispatch/call.js';
import { checkLimit } from '../dispatch/call.js';
import type { Channel } from '../dispatch/channel.js';
import type { Plan } from '../dispatch/plan.js';
import { failure, Request } from '../dispatch/request.js';
import type { Steps } from '../dispatch/steps.js';

/** Takes output. While the reader is behind it returns a promise, the same one each time. */
export type Sink = (output: Buffer) => Promise<void> | undefined;

/** A first write this long shows a stream that is worth a worker. */
const LONG_WRITE_BYTES = 8 << 10;
let lastId = 0;

interface OpenStream {
  readonly plan: Plan;
  readonly channel: Channel;
  readonly stream: Stream;
}

export abstract class Coder {
  consumed = 0;
  produced = 0;
  /** Without a sink, output is only counted. */
  sink: Sink | undefined;
  /** Told of a failure in work that goes on between steps. */
  onFailure: ((error: unknown) => void) | undefined;
  protected readonly call: Call;
  readonly #id = ++lastId;
  #open: OpenStream | undefined;

  constructor(call: Call, sink: Sink | undefined) {
    this.call = call;
    this.sink = sink;
  }

  /** `bytes` are the caller's again once the steps have ended. */
  abstract write(bytes: Uint8Array): Steps;
  abstract flush(kind: 'sync' | 'full'): Steps;
  abstract end(): Steps;

  /** A flush that need not wait for its output. */
  endChunk(kind: 'sync' | 'full'): Steps {
    return this.flush(kind);
  }

  /** A quicker `write`, for input that only has to wait. False if it has taken none. */
  hold(_bytes: Uint8Array): boolean {
    return false;
  }

  /** Gives up part of the way through. */
  abandon(): void {
    try {
      this.closeStream();
    } catch {
      // Its op is in flight, so it is left to be collected.
    }
    this.#open = undefined;
  }

  protected get stream(): Stream | undefined {
    return this.#open?.stream;
  }

  protected get isOnWorkers(): boolean {
    return (this.#open?.channel.device.info.workers ?? 0) > 0;
  }

  /** Throws now if the device cannot run this plan as a stream. */
  protected openStream(plan: Plan, channel: Channel = this.call.route.inline): OpenStream {
    this.#open ??= { plan, channel, stream: plan.takeStream(channel.device) };
    return this.#open;
  }

  protected closeStream(): void {
    this.#open?.plan.giveStream(this.#open.channel.device, this.#open.stream);
    this.#open = undefined;
  }

  /** Whether a write of this length is long work, and another stream is doing some too. */
  protected isCrowded(length: number): boolean {
    return length >= LONG_WRITE_BYTES && !this.call.blocking && this.call.route.isContended(this.#id);
  }

  /** For a stream that is fresh. Its state then stays on one worker. */
  protected *moveToWorkers(): Steps {
    const channel = yield* this.call.route.workersForStream(this.call.plan);
    this.closeStream();
    this.openStream(this.call.plan, channel);
  }

  /** Returns a promise if the reader is behind. */
  protected emit(output: Buffer, length = output.length): Promise<void> | undefined {
    this.produced += length;
    checkLimit(this.produced, this.call.limit);
    return output.length > 0 ? this.sink?.(output) : undefined;
  }

  /** Runs `bytes` through the stream until it wants no more room, and gives the last request, with all that was consumed. */
  protected *process(plan: Plan, bytes: Uint8Array, flush: Flush, room: number): Steps<Request> {
    const open = this.openStream(plan);
    const { length } = bytes;
    for (let consumed = 0; ; ) {
      checkIntact(bytes, length);
      const request = new Request(
        open.plan,
        consumed === 0 ? bytes : bytes.subarray(consumed),
        flush,
        room,
        open.stream,
      );
      request.keepOutput = this.sink !== undefined;
      yield open.channel.submit(request);
      consumed += request.consumed;
      const readerCaughtUp = this.emit(request.output, request.produced);
      request.output = NO_BYTES;
      if (readerCaughtUp) yield readerCaughtUp;
      if (request.status !== 'out-of-space-recoverable') {
        request.consumed = consumed;
        return request;
      }
    }
  }
}

/** For input that is read over several turns of the event loop. */
export function checkIntact(bytes: Uint8Array, length: number): void {
  if (liveLength(bytes) < length) throw failure('buffer-detached');
}
