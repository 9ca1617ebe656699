/** Checksums and pinning for the framework, from whichever library has the fastest. */

import { portableChecksums } from '../lib/formats/checksum/functions.js';
import type { ChecksumName } from '../lib/formats/checksum/provider.js';
import { cachedProvider } from '../lib/formats/checksum/provider.js';
import type { Host } from '../lib/soft/host.js';
import { isal } from './isal/binding.js';
import { libdeflate } from './libdeflate/binding.js';
import { NativeLibrary } from './native/library.js';
import { type Pointer, pointerTo } from './native/pointer.js';
import { zlib } from './zlib/binding.js';

type NativeSum = (value: number, bytes: Pointer, length: number) => number;

const scheduling = new NativeLibrary({
  name: 'sched',
  candidates: () => [null],
  advice: 'do without it',
  bind: (library) =>
    library.func('int sched_setaffinity(int, size_t, void *)') as (id: 0, size: number, mask: Pointer) => number,
});

function pinThread(cpus: readonly number[]): boolean {
  const mask = new Uint8Array(8 * Math.ceil((Math.max(...cpus) + 1) / 64));
  for (const cpu of cpus) mask[cpu >> 3] |= 1 << (cpu & 7);
  return scheduling.optional?.(0, mask.length, mask) === 0;
}

function nativeSum(name: ChecksumName): NativeSum | undefined {
  if (name !== 'crc32c') return (isal.optional ?? libdeflate.optional ?? zlib.optional)?.[name];
  const iscsi = isal.optional?.crc32Iscsi;
  return iscsi && ((value, bytes, length) => ~iscsi(bytes, length, ~value));
}

export const HOST: Host = {
  pinThread,
  checksums: cachedProvider((name) => {
    const sum = nativeSum(name);
    return sum
      ? (value, region, start, end) => sum(value, pointerTo(region, start), end - start)
      : portableChecksums(name);
  }),
};
