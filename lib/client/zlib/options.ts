/** node:zlib's options, turned into a call. */

import zlib, { type ZlibOptions } from 'node:zlib';
import { pick } from '../../base/options.js';
import type { Device } from '../../device/device.js';
import type { Format } from '../../model/capability.js';
import type { XformOptions } from '../../model/xform.js';
import { bytesOf, type Call } from '../dispatch/call.js';
import type { Client } from '../dispatch/client.js';
import { Plan } from '../dispatch/plan.js';

export interface Options extends ZlibOptions {
  /** Not in node:zlib: runs the work on this device. */
  device?: Device;
}

export interface Mode {
  readonly client: Client;
  readonly name: 'Deflate' | 'Inflate' | 'Gzip' | 'Gunzip' | 'DeflateRaw' | 'InflateRaw' | 'Unzip';
  readonly type: XformOptions['type'];
  readonly format: Format;
}

const RANGES = Object.entries({
  level: [-1, 9],
  windowBits: [9, 15],
  memLevel: [1, 9],
  strategy: [0, 4],
  chunkSize: [zlib.constants.Z_MIN_CHUNK, 2 ** 30],
  flush: [0, 5],
  finishFlush: [0, 5],
  maxOutputLength: [1, 2 ** 32],
}) as [Exclude<keyof ZlibOptions, 'dictionary' | 'info'>, [number, number]][];

const STRATEGIES: readonly Partial<XformOptions>[] = [
  {},
  { strategy: 'filtered' },
  { strategy: 'huffman-only' },
  { strategy: 'rle' },
  { huffman: 'fixed' },
];

/** Whether every option is plainly valid. For anything else, node:zlib is asked, so that its errors are the same. */
export function isPlain(options: Options | undefined): boolean {
  if (options === undefined) return true;
  if (typeof options !== 'object' || options === null) return false;
  for (const [key, [min, max]] of RANGES) {
    const value = options[key];
    if (value !== undefined && !(Number.isInteger(value) && value >= min && value <= max)) return false;
  }
  return options.dictionary === undefined || ArrayBuffer.isView(options.dictionary);
}

const KEYS = [...RANGES.map(([key]) => key), 'dictionary', 'device'];

/** A copy that the caller cannot change. Throws what node:zlib would, and otherwise reads odd values as it does. */
export function madePlain(mode: Mode, options: Options | undefined): Options {
  if (!isPlain(options))
    zlib[`create${mode.name}`](options)
      .on('error', () => {})
      .close();
  const plain = pick<Options>(options ?? {}, KEYS);
  plain.dictionary &&= new Uint8Array(bytesOf(plain.dictionary));
  for (const [key, [min]] of RANGES) {
    const value = plain[key];
    plain[key] =
      value == null || Number.isNaN(value) || (key === 'windowBits' && value === 0)
        ? undefined
        : Math.max(Math.trunc(value), min);
  }
  return plain;
}

export function compressionSettings(level: number | undefined, strategy: number | undefined): Partial<XformOptions> {
  return {
    level: level === undefined || level < 0 ? 6 : level,
    strategy: undefined,
    huffman: undefined,
    ...STRATEGIES[strategy ?? 0],
  };
}

export function callFor({ client, type, format }: Mode, options: Options, blocking: boolean, limit: number): Call {
  // Like node:zlib, the gzip format passes over a dictionary.
  const dictionary = options.dictionary && format !== 'gzip' ? bytesOf(options.dictionary) : undefined;
  const xform: XformOptions = { type, algo: 'deflate', format, dictionary };
  if (type === 'compress') {
    Object.assign(xform, compressionSettings(options.level, options.strategy));
    xform.windowSize = options.windowBits;
    xform.memLevel = options.memLevel === zlib.constants.Z_DEFAULT_MEMLEVEL ? undefined : options.memLevel;
  }
  const route = client.route('deflate', options.device);
  const plan = Plan.for(client.algorithm('deflate', options.device), xform);
  return {
    client,
    plan,
    route,
    blocking,
    limit,
    signal: undefined,
    header: undefined,
    strictMembers: true,
    refusesTrailing: false,
  };
}
