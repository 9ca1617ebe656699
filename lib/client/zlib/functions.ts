/** node:zlib's one-call functions with no stream. Whatever is unusual, failures included, is left to Node's own. */

import { AsyncResource } from 'node:async_hooks';
import { type CompressCallback, constants } from 'node:zlib';
import { CompressdevError } from '../../base/errors.js';
import { isLiteral } from '../../base/options.js';
import { onNextTurn } from '../../platform/event-loop.js';
import { compressing } from '../calls/compressing.js';
import { decompressing } from '../calls/decompressing.js';
import { bytesOf } from '../dispatch/call.js';
import type { Client } from '../dispatch/client.js';
import { runSync, type Steps, Task } from '../dispatch/steps.js';
import { MAX_OUTPUT_BYTES, type Mode } from './internals.js';
import { callFor, hasSmallWindow, isCompressing, type Options } from './options.js';

const NO_OPTIONS: Options = {};
const WORDED_BY_NODE = ['truncated', 'corrupt', 'checksum-mismatch', 'need-dictionary', 'limit-exceeded'];
const RANGES = new Map<string, readonly [number, number]>([
  ['level', [-1, 9]],
  ['windowBits', [9, 15]],
  ['memLevel', [1, 9]],
  ['strategy', [0, 4]],
  ['chunkSize', [constants.Z_MIN_CHUNK, 2 ** 30]],
  ['flush', [constants.Z_NO_FLUSH, constants.Z_FULL_FLUSH]],
  ['finishFlush', [constants.Z_SYNC_FLUSH, constants.Z_FINISH]],
  ['maxOutputLength', [1, MAX_OUTPUT_BYTES]],
]);

/** Whether it is a literal, of options that are known and plainly valid. */
function isPlain(options: Options): boolean {
  if (!isLiteral(options)) return false;
  for (const key in options) {
    const value = options[key as keyof Options];
    if (value === undefined || key === 'device' || (key === 'dictionary' && ArrayBuffer.isView(value))) continue;
    const range = RANGES.get(key);
    if (!(range && Number.isInteger(value) && (value as number) >= range[0] && (value as number) <= range[1]))
      return false;
  }
  return true;
}

function begin(
  client: Client,
  mode: Mode,
  input: unknown,
  options: Options,
  blocking: boolean,
): Steps<Buffer> | undefined {
  if (!isPlain(options) || !(typeof input === 'string' || (ArrayBuffer.isView(input) && input.byteLength > 0)))
    return undefined;
  const { finishFlush = constants.Z_FINISH, maxOutputLength = MAX_OUTPUT_BYTES } = options;
  const bytes = bytesOf(input);
  if (isCompressing(mode) ? finishFlush !== constants.Z_FINISH : hasSmallWindow(mode, options, bytes[0]))
    return undefined;
  const call = callFor(client, mode, options, blocking, maxOutputLength);
  return call && (isCompressing(mode) ? compressing : decompressing)(bytes, call);
}

function isAboutData(error: unknown): boolean {
  return error instanceof CompressdevError && WORDED_BY_NODE.includes(error.code);
}

/** `undefined` if it is for Node's own function. */
export function callSync(client: Client, mode: Mode, input: unknown, options = NO_OPTIONS): Buffer | undefined {
  try {
    const steps = begin(client, mode, input, options, true);
    return steps && runSync(steps);
  } catch (error) {
    if (isAboutData(error)) return undefined;
    throw error;
  }
}

/** As with Node's, the callback comes on a later turn of the event loop. */
export function callBack(
  client: Client,
  mode: Mode,
  input: unknown,
  options: Options | undefined,
  callback: CompressCallback,
  leaveToNode: () => void,
): void {
  const steps = begin(client, mode, input, options ?? NO_OPTIONS, false);
  const succeed = (output: Buffer): void => onNextTurn(() => callback(null, output as Buffer<ArrayBuffer>));
  const fail = (error: unknown): void =>
    isAboutData(error) ? leaveToNode() : onNextTurn(() => (callback as (error: unknown) => void)(error));
  if (steps === undefined) leaveToNode();
  else new Task(steps, succeed, fail, new AsyncResource('COMPRESSDEV')).advance();
}
