/** Node's Brotli and Zstandard options, turned into calls. Only those that are honoured in full are taken. */

import { isMainThread } from 'node:worker_threads';
import { messageOf } from '../../base/errors.js';
import { startCompressing } from '../calls/compressing.js';
import { Task } from '../calls/task.js';
import { type Call, type CompressOptions, resolveCall } from '../dispatch/call.js';
import type { Client } from '../dispatch/client.js';
import { costOf, placeOf, prefersNodesThreads } from '../dispatch/policy.js';
import { noteFallback } from '../dispatch/stats.js';
import type { CodecSettings, WholeCompressor } from './adoption.js';
import { type Codec, MAX_OUTPUT_BYTES } from './internals.js';

const BROTLI = { mode: 0, quality: 1, window: 2, sizeHint: 5 };
const ZSTD = { level: 100, window: 101, contentSize: 200, checksum: 201 };
/**
 * A size for which libzstd searches as it does in a stream of unknown length. Its ways for shorter input give up
 * to a fifth more on some data, and on a context that is kept they save little time.
 */
const LIKE_A_STREAM = 512 << 10;
const MAX_KNOWN = 64;

const isIn = (value: number, least: number, most: number): boolean => value >= least && value <= most;

/** `undefined` if a parameter is one that only Node's own handle honours. */
function brotliOptions({ parameters, dictionary }: CodecSettings): CompressOptions | undefined {
  const options: CompressOptions = { algo: 'brotli', level: 11 };
  for (const [key, value] of parameters) {
    if (key === BROTLI.mode && isIn(value, 0, 2)) options.mode = (['generic', 'text', 'font'] as const)[value];
    else if (key === BROTLI.quality && isIn(value, 0, 11)) options.level = value;
    else if (key === BROTLI.window && isIn(value, 10, 24)) options.windowSize = value;
    // A size hint is ignored, as the op knows its real size.
    else if (key !== BROTLI.sizeHint) return undefined;
  }
  return dictionary ? undefined : options;
}

function zstdOptions({ parameters, dictionary }: CodecSettings, isSizeKnown: boolean): CompressOptions | undefined {
  const frame = { contentSize: isSizeKnown, contentChecksum: false };
  const options: CompressOptions = {
    algo: 'zstd',
    frame,
    dictionary,
    sizeHint: isSizeKnown ? undefined : LIKE_A_STREAM,
  };
  for (const [key, value] of parameters) {
    if (key === ZSTD.level && isIn(value, -(2 ** 17), 22)) options.level = value || undefined;
    else if (key === ZSTD.window && isIn(value, 10, 27)) options.windowSize = value;
    else if (key === ZSTD.contentSize && isIn(value, 0, 1)) frame.contentSize &&= value === 1;
    else if (key === ZSTD.checksum && isIn(value, 0, 1)) frame.contentChecksum = value === 1;
    else return undefined;
  }
  return options;
}

/** By settings: the call for them, or why there is none. */
const known = new Map<string, Call | string>();

/** `isSizeKnown` is whether Node's own handle would know the input's size, and so write it in a Zstandard frame. */
export function codecCall(
  client: Client,
  codec: Codec,
  type: 'compress' | 'decompress',
  settings: CodecSettings,
  isSizeKnown: boolean,
): Call | undefined {
  let key = `${codec}${type}${isSizeKnown}`;
  for (const [name, value] of settings.parameters)
    if (codec !== 'Brotli' || name !== BROTLI.sizeHint) key += ` ${name}=${value}`;
  let call = settings.dictionary ? undefined : known.get(key);
  if (call === undefined) {
    try {
      call = resolve(client, codec, type, settings, isSizeKnown);
      if (!settings.dictionary && known.size < MAX_KNOWN) known.set(key, call);
    } catch (error) {
      // A failure is not kept, as a library that could not be loaded is tried again.
      call = messageOf(error);
    }
  }
  if (typeof call !== 'string') return call;
  noteFallback('leftToNode', 'software', call);
  return undefined;
}

function resolve(
  client: Client,
  codec: Codec,
  type: 'compress' | 'decompress',
  settings: CodecSettings,
  isSizeKnown: boolean,
): Call | string {
  // koffi can end the process if a thread is terminated while it loads.
  if (!isMainThread) return `${codec} needs a native library, which is not loaded in a worker thread`;
  const forReading = settings.parameters.length > 0 ? undefined : { algo: codec.toLowerCase() };
  const options =
    type === 'decompress'
      ? forReading
      : codec === 'Brotli'
        ? brotliOptions(settings)
        : zstdOptions(settings, isSizeKnown);
  return options
    ? { ...resolveCall(client, type, options), limit: MAX_OUTPUT_BYTES, isOneOp: true }
    : "an option is one that only Node's own handle has";
}

/** Whether slow work is left to Node's own threads, which is then counted. */
export function needsNodesThreads({ plan, dispatcher }: Call, length: number): boolean {
  const place = placeOf(plan, costOf(plan, length, 0));
  const isLeft = prefersNodesThreads(place, dispatcher.isParallel, dispatcher.pinnedStreams);
  if (isLeft) noteFallback('leftToNode', 'software', 'the work is slow, and there is no worker that it may hold');
  return isLeft;
}

export function openCompressor(client: Client, codec: Codec, settings: CodecSettings): WholeCompressor | undefined {
  const unsized = codecCall(client, codec, 'compress', settings, false);
  if (unsized === undefined) return undefined;
  return (input, isSizeKnown, done) => {
    const call = isSizeKnown && codec === 'Zstd' ? codecCall(client, codec, 'compress', settings, true) : unsized;
    if (call === undefined || (done && needsNodesThreads(call, input.length))) return 'failed';
    const fail = (error: unknown): 'failed' => {
      noteFallback('leftToNode', 'software', messageOf(error));
      return 'failed';
    };
    try {
      const task = startCompressing(input, call, done === undefined);
      if (!(task instanceof Task)) return task;
      // V8 puts a function that is assigned straight to a property in the old generation, where it would keep the stream.
      Object.assign(task, { resolve: done, reject: (error: unknown) => fail(error) && done?.() });
      return 'pending';
    } catch (error) {
      return fail(error);
    }
  };
}
