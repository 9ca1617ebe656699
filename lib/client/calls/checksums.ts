/** The checksums as functions, and the sums of two pieces joined. */

import { checkInteger } from '../../base/errors.js';
import { ADLER_MODULUS } from '../../formats/checksum/adler32.js';
import { CRC32_POLYNOMIAL, CRC32C_POLYNOMIAL } from '../../formats/checksum/crc.js';
import { checksumOf, INITIAL_CHECKSUM } from '../../formats/checksum/functions.js';
import type { ChecksumName, ChecksumProvider } from '../../formats/checksum/provider.js';
import { liveLength } from '../../memory/region.js';
import { bytesOf, type Input } from '../dispatch/call.js';

const PIECE_BYTES = 2 ** 30;

function checkValue(name: string, value: number): number {
  return checkInteger(name, value, 0, 2 ** 32 - 1, 'invalid-argument');
}

export function checksumOfInput(
  checksums: ChecksumProvider,
  name: ChecksumName,
  input: Input,
  value = INITIAL_CHECKSUM[name],
): number {
  // A detached array sums as an empty one, as it does in `zlib.crc32`.
  const bytes = input instanceof Uint8Array ? input : bytesOf(input);
  let result = checkValue('value', value);
  for (let at = 0; at < liveLength(bytes); at += PIECE_BYTES)
    result = checksumOf(name, bytes.subarray(at, at + PIECE_BYTES), result, checksums);
  return result;
}

function checkPieces(first: number, second: number, secondLength: number): void {
  checkValue('the first checksum', first);
  checkValue('the second checksum', second);
  checkInteger('the length', secondLength, 0, Number.MAX_SAFE_INTEGER, 'invalid-argument');
}

/** Polynomials over GF(2), with x^0 in the top bit as a CRC has it. */
function multiply(a: number, b: number, polynomial: number): number {
  let product = 0;
  for (let rest = a | 0, term = b | 0; rest !== 0; rest <<= 1) {
    if (rest < 0) product ^= term;
    term = (term >>> 1) ^ (polynomial & -(term & 1));
  }
  return product;
}

/** Appending n bytes multiplies the first CRC by x^(8n). */
function combineCrc(polynomial: number, first: number, second: number, secondLength: number): number {
  checkPieces(first, second, secondLength);
  let shifted = first;
  for (let left = secondLength, power = 1 << 23; left > 0; left = Math.floor(left / 2)) {
    if (left % 2 === 1) shifted = multiply(shifted, power, polynomial);
    power = multiply(power, power, polynomial);
  }
  return (shifted ^ second) >>> 0;
}

export function crc32Combine(first: number, second: number, secondLength: number): number {
  return combineCrc(CRC32_POLYNOMIAL, first, second, secondLength);
}

export function crc32cCombine(first: number, second: number, secondLength: number): number {
  return combineCrc(CRC32C_POLYNOMIAL, first, second, secondLength);
}

export function adler32Combine(first: number, second: number, secondLength: number): number {
  checkPieces(first, second, secondLength);
  // The second piece's sums started from 1, and should have started from this much more.
  const head = (first & 0xffff) + ADLER_MODULUS - 1;
  const low = (head + (second & 0xffff)) % ADLER_MODULUS;
  const high = ((first >>> 16) + (second >>> 16) + (secondLength % ADLER_MODULUS) * head) % ADLER_MODULUS;
  return high * 0x10000 + low;
}
