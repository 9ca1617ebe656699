/** Jobs that native code does better. The framework works without them; the drivers layer fills them in. */

import type { Region } from './memory/region.js';

/** Carries `value` over the bytes from `start` to `end`. Values are signed, which V8 never boxes. */
export type ChecksumFunction = (value: number, region: Region, start: number, end: number) => number;
export type CopyFunction = (from: Region, fromStart: number, to: Region, toStart: number, length: number) => void;
export type ChecksumName = 'crc32' | 'crc32c' | 'adler32';

export interface NativeServices {
  copy?(): CopyFunction | undefined;
  /** Pins the calling thread. False if that cannot be done. */
  setAffinity?(cpus: readonly number[]): boolean;
  checksum?(name: ChecksumName): ChecksumFunction | undefined;
}

export const nativeServices: NativeServices = {};
