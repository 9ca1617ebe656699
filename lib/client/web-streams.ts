/** Web streams over the engines. A TransformStream could not hold back the output of one chunk, which may be vast. */

import { bytesOf, type Call, type CompressOptions, type DecompressOptions, type Input, resolveCall } from './call.js';
import { Decoder } from './decoder.js';
import { createEncoder } from './encoders.js';
import type { Engine, Sink } from './engine.js';
import { onAbort, runAsync, type Steps } from './steps.js';

/** For `pipeThrough`. */
export interface WebStreamPair {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Input>;
}

const QUEUE_BYTES = 64 << 10;

function createPair(call: Call, createEngine: (call: Call, sink: Sink) => Engine): WebStreamPair {
  call.signal?.throwIfAborted();
  const stopped = new AbortController();
  let reader: ReadableStreamDefaultController<Uint8Array>;
  let writer: { error(reason: unknown): void };
  let readerWants: (() => void) | undefined;

  const engine = createEngine(call, (output) => {
    reader.enqueue(output);
    if ((reader.desiredSize ?? 0) > 0) return undefined;
    return new Promise((resolve) => {
      readerWants = resolve;
    });
  });
  const stop = (reason: unknown): void => {
    stopListening?.();
    stopped.abort(reason);
    engine.abandon();
    reader.error(reason);
    writer.error(reason);
  };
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
      pull: () => readerWants?.(),
      cancel: stop,
    },
    { highWaterMark: QUEUE_BYTES, size: (chunk) => chunk?.length ?? 0 },
  );
  const writable = new WritableStream<Input>({
    start(controller) {
      writer = controller;
    },
    write: (chunk) => run(() => engine.write(bytesOf(chunk))),
    async close() {
      await run(() => engine.end());
      stopListening?.();
      reader.close();
    },
    abort: stop,
  });
  return { readable, writable };
}

export function createCompressWebStream(options?: CompressOptions): WebStreamPair {
  return createPair(resolveCall('compress', options), createEncoder);
}

export function createDecompressWebStream(options?: DecompressOptions): WebStreamPair {
  return createPair(resolveCall('decompress', options), (call, sink) => new Decoder(call, sink));
}
