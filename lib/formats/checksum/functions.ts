/** The checksums in plain TypeScript, and the checksum of an array. */

import { Region } from '../../memory/region.js';
import { portableAdler32 } from './adler32.js';
import { CRC32_POLYNOMIAL, CRC32C_POLYNOMIAL, portableCrc } from './crc.js';
import type { ChecksumName, ChecksumProvider } from './provider.js';
import { cachedProvider } from './provider.js';

export const INITIAL_CHECKSUM: Readonly<Record<ChecksumName, number>> = { crc32: 0, crc32c: 0, adler32: 1 };

export const portableChecksums: ChecksumProvider = cachedProvider((name) => {
  if (name === 'adler32') return portableAdler32;
  return portableCrc(name === 'crc32' ? CRC32_POLYNOMIAL : CRC32C_POLYNOMIAL);
});

/** Unsigned. */
export function checksumOf(
  name: ChecksumName,
  bytes: Uint8Array,
  value: number = INITIAL_CHECKSUM[name],
  checksums: ChecksumProvider = portableChecksums,
): number {
  return bytes.length === 0 ? value : checksums(name)(value | 0, new Region(bytes), 0, bytes.length) >>> 0;
}
