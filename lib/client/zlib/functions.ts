/** node:zlib's one-call functions. Whatever is unusual, failures included, is handed to node:zlib for its very answer. */

import { AsyncResource } from 'node:async_hooks';
import { constants } from 'node:buffer';
import zlib, { type CompressCallback, type InputType } from 'node:zlib';
import { CompressdevError } from '../../base/errors.js';
import { compressing } from '../calls/compressing.js';
import { decompressing } from '../calls/decompressing.js';
import { bytesOf } from '../dispatch/call.js';
import { runSync, type Steps, Task } from '../dispatch/steps.js';
import { callFor, isPlain, type Mode, type Options } from './options.js';

export type SyncFunction = (input: InputType, options?: Options) => Buffer;
export interface CallbackFunction {
  (input: InputType, callback: CompressCallback): void;
  (input: InputType, options: Options, callback: CompressCallback): void;
}

const NO_OPTIONS: Options = {};
const ANSWERED_BY_NODE = ['truncated', 'corrupt', 'checksum-mismatch', 'need-dictionary', 'limit-exceeded'];

export function nodeName({ name }: Mode): Uncapitalize<Mode['name']> {
  return (name[0].toLowerCase() + name.slice(1)) as Uncapitalize<Mode['name']>;
}

function begin(mode: Mode, input: unknown, given: Options | undefined, blocking: boolean): Steps<Buffer> | undefined {
  if (!isPlain(given) || !(typeof input === 'string' || ArrayBuffer.isView(input) || input instanceof ArrayBuffer)) {
    return undefined;
  }
  const options = given ?? NO_OPTIONS;
  const { info, finishFlush = zlib.constants.Z_FINISH, windowBits = 15, maxOutputLength } = options;
  const compress = mode.type === 'compress';
  if (info || (compress ? finishFlush !== zlib.constants.Z_FINISH : windowBits < 15)) return undefined;
  const call = callFor(mode, options, blocking, maxOutputLength ?? constants.MAX_LENGTH);
  return (compress ? compressing : decompressing)(bytesOf(input), call);
}

function isAboutData(error: unknown): boolean {
  return error instanceof CompressdevError && ANSWERED_BY_NODE.includes(error.code);
}

export function syncFunction(mode: Mode): SyncFunction {
  const original = zlib[`${nodeName(mode)}Sync`];
  return (input, options) => {
    const steps = begin(mode, input, options, true);
    try {
      if (steps) return runSync(steps);
    } catch (error) {
      if (!isAboutData(error)) throw error;
    }
    return original(input, options);
  };
}

export function callbackFunction(mode: Mode): CallbackFunction {
  const original = zlib[nodeName(mode)];
  return (input: InputType, second: Options | CompressCallback, third?: CompressCallback): void => {
    const options = typeof second === 'function' ? undefined : second;
    const callback = (typeof second === 'function' ? second : third) as CompressCallback;
    const askNode = (): void => original(input, options ?? NO_OPTIONS, callback);
    const steps = typeof callback === 'function' ? begin(mode, input, options, false) : undefined;
    const failed = (error: unknown): void => (isAboutData(error) ? askNode() : process.nextTick(callback, error));
    if (steps === undefined) askNode();
    else
      new Task(
        steps,
        (output) => process.nextTick(callback, null, output),
        failed,
        new AsyncResource('COMPRESSDEV'),
      ).advance();
  };
}
