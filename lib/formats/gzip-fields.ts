/** The fields of a gzip header, written and read whole. */

import { isUtf8 } from 'node:buffer';
import { isUint8Array } from 'node:util/types';
import { CompressdevError, checkChoice, checkInteger, checkKeys } from '../base/errors.js';
import { pick } from '../base/options.js';
import { Span } from '../memory/region.js';
import { checksumOf } from './checksum/functions.js';
import { FIXED_BYTES, FLAG, FLAGS_AT, GzipHeaderParser, SIGNATURE } from './gzip-header.js';

export interface GzipHeader {
  name?: string;
  comment?: string;
  /** Seconds since 1970. 0 means unknown. */
  mtime?: number;
  /** The whole extra field, with the ids and lengths of its parts. */
  extra?: Uint8Array;
  /** Default 3, which is Unix. */
  os?: number;
  /** Says that the data is probably text. */
  text?: boolean;
  /** Whether the header ends in a CRC of itself. */
  headerCrc?: boolean;
}

/** A name that is not UTF-8 can be written as its bytes. */
export type GzipHeaderToWrite = Omit<GzipHeader, 'name'> & { name?: string | Uint8Array };

const FIELDS = ['name', 'comment', 'mtime', 'extra', 'os', 'text', 'headerCrc'];
const MTIME_AT = 4;
const EFFORT_AT = 8;
const OS_AT = 9;
const OS_UNIX = 3;
const MAX_EXTRA_BYTES = 0xffff;

function terminated(field: string, value: unknown): Uint8Array[] {
  if (value === undefined) return [];
  if (isUint8Array(value) && !value.includes(0)) return [value, Uint8Array.of(0)];
  if (typeof value === 'string' && !value.includes('\0')) return [Buffer.from(`${value}\0`)];
  throw new CompressdevError('invalid-argument', `a gzip ${field} must be a string with no NUL in it`);
}

function uint16(value: number): Uint8Array {
  return Uint8Array.of(value, value >> 8);
}

/** A caller's header, which it can then no longer change. The values are checked when it is written. */
export function copyGzipHeader(header: GzipHeaderToWrite): GzipHeaderToWrite {
  checkKeys('header', header, FIELDS);
  const copy = pick(header, FIELDS);
  for (const key of ['name', 'extra'] as const) if (isUint8Array(copy[key])) copy[key] = new Uint8Array(copy[key]);
  return copy;
}

/** minizlib replaces `Buffer.concat` while it calls into a stream. */
function join(parts: Uint8Array[]): Uint8Array {
  return Uint8Array.from(parts.flatMap((part) => [...part]));
}

export function writeGzipHeader(level: number, header: GzipHeaderToWrite = {}): Uint8Array {
  const { name, comment, extra, mtime = 0, os = OS_UNIX, text = false, headerCrc = false } = header;
  if (extra !== undefined && !(isUint8Array(extra) && extra.length <= MAX_EXTRA_BYTES)) {
    throw new CompressdevError(
      'invalid-argument',
      `a gzip extra field is a Uint8Array of at most ${MAX_EXTRA_BYTES} bytes`,
    );
  }
  const fixed = Buffer.alloc(FIXED_BYTES);
  fixed.set(SIGNATURE);
  fixed[FLAGS_AT] =
    (checkChoice('text', text, [true, false]) ? FLAG.text : 0) |
    (checkChoice('headerCrc', headerCrc, [true, false]) ? FLAG.headerCrc : 0) |
    (extra ? FLAG.extra : 0) |
    (name === undefined ? 0 : FLAG.name) |
    (comment === undefined ? 0 : FLAG.comment);
  fixed.writeUInt32LE(checkInteger('mtime', mtime, 0, 2 ** 32 - 1, 'invalid-argument'), MTIME_AT);
  fixed[EFFORT_AT] = level === 9 ? 2 : level === 0 || level === 1 ? 4 : 0;
  fixed[OS_AT] = checkInteger('os', os, 0, 255, 'invalid-argument');
  const extraParts = extra ? [uint16(extra.length), extra] : [];
  const bytes = join([fixed, ...extraParts, ...terminated('name', name), ...terminated('comment', comment)]);
  return headerCrc ? join([bytes, uint16(checksumOf('crc32', bytes))]) : bytes;
}

/** The header at the start of `bytes` and its `length`, or `undefined` if they end before it does. */
export function readGzipHeader(bytes: Uint8Array): (GzipHeader & { length: number }) | undefined {
  if (!isUint8Array(bytes)) throw new CompressdevError('invalid-argument', 'readGzipHeader takes a Uint8Array');
  const span = Span.of(bytes.subarray(0, 2 ** 31 - 1));
  const progress = new GzipHeaderParser().feed(span);
  if (progress === 'more') return undefined;
  if (progress === 'corrupt') throw new CompressdevError('corrupt', 'this is not a valid gzip header');
  const header = Buffer.from(bytes.subarray(0, span.start));
  const has = (flag: number): boolean => (header[FLAGS_AT] & flag) !== 0;
  let at = FIXED_BYTES;
  const take = (skip: number, end: number, after: number): Buffer => {
    const field = header.subarray(at + skip, end);
    at = end + after;
    return field;
  };
  // The standard says Latin-1, but gzip stores whatever bytes a file's name has.
  const takeText = (): string => {
    const field = take(0, header.indexOf(0, at), 1);
    return field.toString(isUtf8(field) ? 'utf8' : 'latin1');
  };
  return {
    extra: has(FLAG.extra) ? take(2, at + 2 + header.readUInt16LE(at), 0) : undefined,
    name: has(FLAG.name) ? takeText() : undefined,
    comment: has(FLAG.comment) ? takeText() : undefined,
    mtime: header.readUInt32LE(MTIME_AT),
    os: header[OS_AT],
    text: has(FLAG.text),
    headerCrc: has(FLAG.headerCrc),
    length: header.length,
  };
}
