/** Checksums, pinning and workers for the framework, by the best means at hand. */

import { crc32 } from 'node:zlib';
import { portableChecksums } from '../lib/formats/checksum/functions.js';
import type { ChecksumFunction, ChecksumName } from '../lib/formats/checksum/provider.js';
import { cachedProvider } from '../lib/formats/checksum/provider.js';
import type { Host } from '../lib/soft/host.js';
import { isal } from './isal/binding.js';
import { libdeflate } from './libdeflate/binding.js';
import { NativeLibrary } from './native/library.js';
import { type Pointer, pointerTo } from './native/pointer.js';
import { workerEntry } from './package-files.js';
import { kernelChecksum } from './wasm/checksums.js';
import { kernelUnavailable } from './wasm/instance.js';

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

/** ISA-L and libdeflate have a carry-less multiply. Work of this size is worth loading one for. */
const MIN_LIBRARY_BYTES = 64 << 10;

function librarySum(name: ChecksumName): ChecksumFunction | undefined {
  let sum: NativeSum | undefined;
  if (name !== 'crc32c')
    sum = (isal.usableByDefault ? isal : libdeflate.usableByDefault ? libdeflate : undefined)?.api[name];
  else if (isal.usableByDefault) sum = (value, bytes, length) => ~isal.api.crc32Iscsi(bytes, length, ~value);
  return sum && ((value, region, start, end) => sum(value, pointerTo(region, start), end - start));
}

function chooseChecksum(name: ChecksumName): ChecksumFunction {
  if (name === 'crc32c') return librarySum(name) ?? portableChecksums(name);
  if (kernelUnavailable()) return name === 'crc32' ? nodeCrc32 : portableChecksums(name);
  const kernel = kernelChecksum(name);
  let library: ChecksumFunction | undefined;
  let asked = false;
  return (value, region, start, end) => {
    if (!asked && end - start >= MIN_LIBRARY_BYTES) [asked, library] = [true, librarySum(name)];
    return (library ?? kernel)(value, region, start, end);
  };
}

const nodeCrc32: ChecksumFunction = (value, { bytes }, start, end) =>
  crc32(bytes.subarray(start, end), value >>> 0) | 0;

export const HOST: Host = { workerEntry, pinThread, checksums: cachedProvider(chooseChecksum) };
