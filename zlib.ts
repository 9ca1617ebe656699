/** compressdev/zlib: node:zlib, with deflate, inflate and gzip done by compressdev. The rest is passed on. */

import type { TransformOptions } from 'node:stream';
import nodeZlib from 'node:zlib';
import { client } from './built-in.js';
import { callbackFunction, syncFunction } from './lib/client/zlib/functions.js';
import type { Mode, Options } from './lib/client/zlib/options.js';
import { ZlibStream } from './lib/client/zlib/stream.js';

export * from 'node:zlib';
export type ZlibOptions = Options;
type StreamOptions = Options & Omit<TransformOptions, 'flush'>;

function family(name: Mode['name'], type: Mode['type'], format: Mode['format']) {
  const mode: Mode = { client, name, type, format };
  const Stream: new (options?: StreamOptions) => ZlibStream = class extends ZlibStream {
    constructor(options?: StreamOptions) {
      super(mode, options as Options & TransformOptions);
    }
  };
  Object.defineProperty(Stream, 'name', { value: name });
  const create = (options?: StreamOptions): ZlibStream => new Stream(options);
  return [Stream, create, callbackFunction(mode), syncFunction(mode)] as const;
}

export const [Deflate, createDeflate, deflate, deflateSync] = family('Deflate', 'compress', 'zlib');
export const [Inflate, createInflate, inflate, inflateSync] = family('Inflate', 'decompress', 'zlib');
export const [Gzip, createGzip, gzip, gzipSync] = family('Gzip', 'compress', 'gzip');
export const [Gunzip, createGunzip, gunzip, gunzipSync] = family('Gunzip', 'decompress', 'gzip');
export const [DeflateRaw, createDeflateRaw, deflateRaw, deflateRawSync] = family('DeflateRaw', 'compress', 'raw');
export const [InflateRaw, createInflateRaw, inflateRaw, inflateRawSync] = family('InflateRaw', 'decompress', 'raw');
export const [Unzip, createUnzip, unzip, unzipSync] = family('Unzip', 'decompress', 'auto');

export type Deflate = ZlibStream;
export type Inflate = ZlibStream;
export type Gzip = ZlibStream;
export type Gunzip = ZlibStream;
export type DeflateRaw = ZlibStream;
export type InflateRaw = ZlibStream;
export type Unzip = ZlibStream;

const replaced = {
  ...{ Deflate, createDeflate, deflate, deflateSync, Inflate, createInflate, inflate, inflateSync },
  ...{ Gzip, createGzip, gzip, gzipSync, Gunzip, createGunzip, gunzip, gunzipSync },
  ...{
    DeflateRaw,
    createDeflateRaw,
    deflateRaw,
    deflateRawSync,
    InflateRaw,
    createInflateRaw,
    inflateRaw,
    inflateRawSync,
  },
  ...{ Unzip, createUnzip, unzip, unzipSync },
};

// By descriptors, as node:zlib also has constants that are not enumerable.
const zlib = Object.defineProperties(
  {},
  { ...Object.getOwnPropertyDescriptors(nodeZlib), ...Object.getOwnPropertyDescriptors(replaced) },
) as Omit<typeof nodeZlib, keyof typeof replaced> & typeof replaced;

export default zlib;
