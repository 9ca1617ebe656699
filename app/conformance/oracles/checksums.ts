/** Each checksum from Node's zlib or straight from its definition, sharing no code with the drivers. */

import { crc32, deflateSync } from 'node:zlib';
import type { Checksum } from '../../../index.js';

function adler32(bytes: Buffer): number {
  const framed = deflateSync(bytes, { level: 0 });
  return framed.readUInt32BE(framed.length - 4);
}

function crc32c(bytes: Buffer): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  }
  return ~crc >>> 0;
}

function xor16(bytes: Buffer): number {
  return bytes.reduce((sum, byte, at) => sum ^ (byte << (8 * (at % 2))), 0);
}

export function xxhash32(bytes: Buffer): number {
  const [p1, p2, p3, p4, p5] = [2654435761, 2246822519, 3266489917, 668265263, 374761393];
  const turn = (value: number, by: number): number => (value << by) | (value >>> (32 - by));
  const mix = (sum: number, input: number, before: number, by: number, after: number): number =>
    Math.imul(turn(sum + Math.imul(input, before), by), after);
  const lanes = [p1 + p2, p2, 0, -p1];
  let at = 0;
  for (; at < bytes.length - (bytes.length % 16); at += 4) {
    lanes[(at / 4) % 4] = mix(lanes[(at / 4) % 4], bytes.readInt32LE(at), p2, 13, p1);
  }
  let hash = bytes.length + (at === 0 ? p5 : [1, 7, 12, 18].reduce((sum, by, i) => sum + turn(lanes[i], by), 0));
  for (; at + 4 <= bytes.length; at += 4) hash = mix(hash, bytes.readInt32LE(at), p3, 17, p4);
  for (; at < bytes.length; at++) hash = mix(hash, bytes[at], p5, 11, p1);
  hash = Math.imul(hash ^ (hash >>> 15), p2);
  hash = Math.imul(hash ^ (hash >>> 13), p3);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** Gives `outputChecksum` and `outputChecksumHigh`. */
export const CHECKSUM_ORACLES: Readonly<Record<Exclude<Checksum, 'none'>, (bytes: Buffer) => [number, number]>> = {
  crc32: (bytes) => [crc32(bytes), 0],
  adler32: (bytes) => [adler32(bytes), 0],
  crc32c: (bytes) => [crc32c(bytes), 0],
  xxhash32: (bytes) => [xxhash32(bytes), 0],
  'crc32-adler32': (bytes) => [crc32(bytes), adler32(bytes)],
  'crc32-xor16': (bytes) => [crc32(bytes), xor16(bytes)],
};
