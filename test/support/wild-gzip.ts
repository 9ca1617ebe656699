import { crc32, gzipSync } from 'node:zlib';
import { text } from './helpers.js';

const [first, second] = [text(90, 1), text(70, 2)];
const [one, two, empty] = [first, second, ''].map((plain) => gzipSync(plain));

const fields = Buffer.from(
  '\x1f\x8b\x08\x1f\x01\x02\x03\x04\x00\x0b\x06\x00AB\x02\x00xyna\xefve\0a comment\0',
  'latin1',
);
const crc = crc32(fields);
export const EVERY_FIELD = Buffer.concat([fields, Buffer.of(crc, crc >> 8), one.subarray(10)]);

/** Name, file, plain text, and what trails it. */
export const WILD_GZIP = [
  ['several members', [one, two], [first, second], 'none'],
  ['empty members', [empty, one, empty, empty, two, empty], [first, second], 'none'],
  ['zero padding', [one, Buffer.alloc(40)], [first], 'zeros'],
  ['stray bytes', [one, Buffer.from('\r\n0\r\n')], [first], 'garbage'],
  ['stray bytes that start as a member does', [one, Buffer.from('\x1fno')], [first], 'garbage'],
  ['a member after padding', [one, Buffer.alloc(3), two], [first], 'garbage'],
  ['every optional field', [EVERY_FIELD, EVERY_FIELD], [first, first], 'none'],
].map(([name, file, plain, trailing]) => [name, Buffer.concat(file), Buffer.concat(plain), trailing]);
