/** Who works out the checksums that can be carried on from a value. */

import type { Region } from '../../memory/region.js';

export type ChecksumName = 'crc32' | 'crc32c' | 'adler32';
/** Carries `value` over the bytes from `start` to `end`. Values are signed, which V8 never boxes. */
export type ChecksumFunction = (value: number, region: Region, start: number, end: number) => number;
export type ChecksumProvider = (name: ChecksumName) => ChecksumFunction;

/** Asks `choose` once for each name. */
export function cachedProvider(choose: ChecksumProvider): ChecksumProvider {
  const chosen: Partial<Record<ChecksumName, ChecksumFunction>> = {};
  return (name) => {
    chosen[name] ??= choose(name);
    return chosen[name];
  };
}
