/** The fastest form at hand of each checksum that can be carried on from a value. */

import { Region } from '../../memory/region.js';
import { type ChecksumFunction, type ChecksumName, nativeServices } from '../../native-services.js';
import { portableAdler32 } from './adler32.js';
import { CRC32_POLYNOMIAL, CRC32C_POLYNOMIAL, portableCrc } from './crc.js';

export const INITIAL_CHECKSUM: Readonly<Record<ChecksumName, number>> = { crc32: 0, crc32c: 0, adler32: 1 };

const chosen: Partial<Record<ChecksumName, ChecksumFunction>> = {};

function portable(name: ChecksumName): ChecksumFunction {
  if (name === 'adler32') return portableAdler32;
  return portableCrc(name === 'crc32' ? CRC32_POLYNOMIAL : CRC32C_POLYNOMIAL);
}

export function checksumFunction(name: ChecksumName): ChecksumFunction {
  chosen[name] ??= nativeServices.checksum?.(name) ?? portable(name);
  return chosen[name];
}

/** Unsigned. */
export function checksumOf(name: ChecksumName, bytes: Uint8Array, value: number = INITIAL_CHECKSUM[name]): number {
  return bytes.length === 0 ? value : checksumFunction(name)(value | 0, new Region(bytes), 0, bytes.length) >>> 0;
}
