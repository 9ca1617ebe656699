/** The options of a call or a stream, checked and resolved. */

import { isAnyArrayBuffer, isUint8Array } from 'node:util/types';
import { ALGORITHMS, type Algorithm, type Format } from '../device/capability.js';
import type { Device } from '../device/device.js';
import { XFORM_KEYS, type XformOptions } from '../device/xform.js';
import { CompressdevError, checkChoice, checkInteger, checkKeys, describe } from '../errors.js';
import { isLiteral, pick } from '../options.js';
import { copyGzipHeader, type GzipHeader } from '../soft/framing/gzip-fields.js';
import { Plan } from './plan.js';
import { type Route, routeFor } from './route.js';

export type Input = string | ArrayBufferView | ArrayBufferLike;

export interface DecompressOptions extends Partial<Omit<XformOptions, 'type' | 'checksum' | 'hash'>> {
  /** Runs the work there. If it is started, its last queue pair must be left to these calls. */
  device?: Device;
  signal?: AbortSignal;
  /** Default: 1 GiB to decompress in one call, and otherwise none. */
  maxOutputLength?: number;
}

export interface CompressOptions extends DecompressOptions {
  /** Fields for the header of the gzip format. */
  header?: GzipHeader;
}

export interface Call {
  readonly plan: Plan;
  readonly route: Route;
  readonly blocking: boolean;
  readonly limit: number;
  readonly signal: AbortSignal | undefined;
  readonly header: GzipHeader | undefined;
  /** After a gzip member, whether any byte but zero has to start another, as it does for node:zlib. */
  readonly strictMembers?: boolean;
}

/** A Buffer has nowhere to put a checksum or a digest. */
const SHARED_KEYS = XFORM_KEYS.filter((key) => !['type', 'checksum', 'hash'].includes(key));
const KEYS = {
  decompress: [...SHARED_KEYS, 'device', 'signal', 'maxOutputLength'],
  compress: [...SHARED_KEYS, 'device', 'signal', 'maxOutputLength', 'header'],
};
const NO_OPTIONS: CompressOptions = {};

function defaultFormat(type: XformOptions['type'], algo: Algorithm): Format {
  if (algo === 'deflate') return type === 'compress' ? 'gzip' : 'auto';
  return algo === 'lz4' ? 'frame' : 'raw';
}

/** Options as a caller gave them. Comparing with these is quicker than checking them again. */
interface Known {
  readonly keys: readonly string[];
  readonly values: readonly unknown[];
  readonly call: Call;
}

const MAX_KNOWN = 8;
const known: Known[] = [];

function isKnownAs({ keys, values }: Known, options: CompressOptions): boolean {
  let index = 0;
  for (const key in options) {
    const value = options[key as keyof CompressOptions];
    if (keys[index] !== key || values[index++] !== value) return false;
  }
  return index === keys.length;
}

/** Only decompressing in one call has a `defaultLimit`. */
export function resolveCall(
  type: XformOptions['type'],
  options: CompressOptions = NO_OPTIONS,
  blocking = false,
  defaultLimit = Number.POSITIVE_INFINITY,
): Call {
  const limit = options?.maxOutputLength ?? defaultLimit;
  const literal = isLiteral(options);
  for (let i = 0; i < known.length && literal; i++) {
    const { call } = known[i];
    const alike = call.plan.xform.type === type && call.blocking === blocking && call.limit === limit;
    if (alike && isKnownAs(known[i], options)) return call;
  }
  checkKeys(type, options, KEYS[type]);
  const given = literal ? { ...options } : pick(options, KEYS[type]);
  const call = checkCall(type, given, blocking, limit);
  const values = Object.values(given);
  // An object may be changed, or may be something that should not be kept alive.
  if (
    literal &&
    values.every((value) => typeof value !== 'object') &&
    known.unshift({ keys: Object.keys(given), values, call }) > MAX_KNOWN
  ) {
    known.pop();
  }
  return call;
}

function checkCall(type: XformOptions['type'], options: CompressOptions, blocking: boolean, limit: number): Call {
  const { device, signal, header } = options;
  if (limit !== Number.POSITIVE_INFINITY) checkInteger('maxOutputLength', limit, 0, Number.MAX_SAFE_INTEGER);
  if (signal !== undefined && typeof signal?.aborted !== 'boolean') {
    throw new CompressdevError('invalid-argument', `signal must be an AbortSignal, not ${describe(signal)}`);
  }
  const algo = checkChoice('algo', options.algo ?? 'deflate', ALGORITHMS, 'invalid-xform');
  const format = options.format ?? (options.huffman === 'canned' ? 'raw' : defaultFormat(type, algo));
  if (header !== undefined && format !== 'gzip')
    throw new CompressdevError('invalid-xform', 'header needs format gzip');
  const level = options.level ?? (algo === 'deflate' ? 6 : -1);
  const plan = Plan.for(Object.assign({ type }, options, { algo, format, level }));
  return {
    plan,
    route: routeFor(algo, device),
    blocking,
    limit,
    signal,
    header: header === undefined ? undefined : copyGzipHeader(header),
  };
}

export function bytesOf(input: unknown): Uint8Array {
  if (isUint8Array(input)) return input;
  if (typeof input === 'string') return Buffer.from(input);
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (isAnyArrayBuffer(input)) return new Uint8Array(input);
  throw new CompressdevError('invalid-argument', `the input must be a string or bytes, not ${describe(input)}`);
}

export function checkLimit(length: number, limit: number): void {
  if (length <= limit) return;
  throw new CompressdevError(
    'limit-exceeded',
    `the output is over ${limit} bytes; raise maxOutputLength or use a stream`,
  );
}
