/** Web streams over the coders. A TransformStream could not hold back the output of one chunk, which may be vast. */

import { onAbort } from '../dispatch/abort.js';
import { bytesOf, type Call, type Input } from '../dispatch/call.js';
import { runAsync, type Steps } from '../dispatch/steps.js';
import { Backpressure } from './backpressure.js';
import type { Sink } from './coder.js';
import { createEncoder } from './encoders.js';
import { MemberDecoder } from './member-decoder.js';

/** For `pipeThrough`. */
export interface WebStreamPair {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Input>;
}

const QUEUE_BYTES = 64 << 10;

export function createWebStreamPair(call: Call): WebStreamPair {
  call.signal?.throwIfAborted();
  const stopped = new AbortController();
  let reader: ReadableStreamDefaultController<Uint8Array>;
  let writer: { error(reason: unknown): void };
  const backpressure = new Backpressure();

  const sink: Sink = (output) => {
    reader.enqueue(output);
    return (reader.desiredSize ?? 0) > 0 ? undefined : backpressure.wait();
  };
  const coder = call.plan.xform.type === 'compress' ? createEncoder(call, sink) : new MemberDecoder(call, sink);
  const stop = (reason: unknown): void => {
    stopListening?.();
    stopped.abort(reason);
    coder.abandon();
    reader.error(reason);
    writer.error(reason);
  };
  coder.onFailure = stop;
  const stopListening = call.signal && onAbort(call.signal, () => stop(call.signal?.reason));
  const run = async (steps: () => Steps): Promise<void> => {
    try {
      await runAsync(steps(), stopped.signal);
    } catch (error) {
      stop(error);
      throw error;
    }
  };

  const readable = new ReadableStream<Uint8Array>(
    {
      start(controller) {
        reader = controller;
      },
      pull: () => backpressure.release(),
      cancel: stop,
    },
    { highWaterMark: QUEUE_BYTES, size: (chunk) => chunk?.length ?? 0 },
  );
  const writable = new WritableStream<Input>({
    start(controller) {
      writer = controller;
      // `abort` is called only once a write has ended, and that may be waiting for the reader.
      const { signal } = controller as { signal?: AbortSignal };
      signal?.addEventListener('abort', () => stopped.abort(signal.reason));
    },
    write: (chunk) => run(() => coder.write(bytesOf(chunk))),
    async close() {
      await run(() => coder.end());
      stopListening?.();
      reader.close();
    },
    abort: stop,
  });
  return { readable, writable };
}
