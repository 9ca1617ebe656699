/** Gives the framework native copies, checksums and pinning, from whichever library has the fastest. */

import { type ChecksumFunction, type ChecksumName, nativeServices } from '../../lib/native-services.js';
import { isal } from '../isal/binding.js';
import { libdeflate } from '../libdeflate/binding.js';
import { zlib } from '../zlib/binding.js';
import { C_LIBRARY, NativeLibrary } from './library.js';
import { type Pointer, pointerTo } from './pointer.js';

type NativeSum = (value: number, bytes: Pointer, length: number) => number;

const libc = new NativeLibrary({
  name: 'libc',
  candidates: () => [C_LIBRARY],
  advice: 'do without it',
  bind: (library) => ({
    memmove: library.func('void memmove(void *, void *, size_t)') as (to: Pointer, from: Pointer, n: number) => void,
  }),
});

const scheduling = new NativeLibrary({
  name: 'sched',
  candidates: () => [null],
  advice: 'do without it',
  bind: (library) =>
    library.func('int sched_setaffinity(int, size_t, void *)') as (id: 0, size: number, mask: Pointer) => number,
});

function setAffinity(cpus: readonly number[]): boolean {
  const mask = new Uint8Array(8 * Math.ceil((Math.max(...cpus) + 1) / 64));
  for (const cpu of cpus) mask[cpu >> 3] |= 1 << (cpu & 7);
  return scheduling.optional?.(0, mask.length, mask) === 0;
}

function nativeSum(name: ChecksumName): NativeSum | undefined {
  if (name !== 'crc32c') return (isal.optional ?? libdeflate.optional ?? zlib.optional)?.[name];
  const iscsi = isal.optional?.crc32Iscsi;
  return iscsi && ((value, bytes, length) => ~iscsi(bytes, length, ~value));
}

export function installNativeServices(): void {
  nativeServices.setAffinity = setAffinity;
  nativeServices.copy = () => {
    const memmove = libc.optional?.memmove;
    return memmove && ((from, start, to, at, length) => memmove(pointerTo(to, at), pointerTo(from, start), length));
  };
  nativeServices.checksum = (name): ChecksumFunction | undefined => {
    const sum = nativeSum(name);
    return sum && ((value, region, start, end) => sum(value, pointerTo(region, start), end - start));
  };
}
