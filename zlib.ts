/** compressdev/zlib: node:zlib, with deflate, inflate and gzip done by compressdev. The rest is passed on. */

import nodeZlib from 'node:zlib';
import { standIn } from './entries/stand-in.js';
import type { StreamOptions, ZlibStream } from './lib/client/zlib/facade.js';
import { callbackFunction, streamClass, syncFunction } from './lib/client/zlib/facade.js';
import type { Mode } from './lib/client/zlib/internals.js';
import type { Options } from './lib/client/zlib/options.js';

export * from 'node:zlib';
export type ZlibOptions = Options;

function family(mode: Mode) {
  const load = (): typeof standIn => standIn;
  const Stream = streamClass(load, mode);
  const create = (options?: StreamOptions): ZlibStream => new Stream(options);
  return [Stream, create, callbackFunction(load, mode), syncFunction(load, mode)] as const;
}

export const [Deflate, createDeflate, deflate, deflateSync] = family('Deflate');
export const [Inflate, createInflate, inflate, inflateSync] = family('Inflate');
export const [Gzip, createGzip, gzip, gzipSync] = family('Gzip');
export const [Gunzip, createGunzip, gunzip, gunzipSync] = family('Gunzip');
export const [DeflateRaw, createDeflateRaw, deflateRaw, deflateRawSync] = family('DeflateRaw');
export const [InflateRaw, createInflateRaw, inflateRaw, inflateRawSync] = family('InflateRaw');
export const [Unzip, createUnzip, unzip, unzipSync] = family('Unzip');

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
