/** The SIMD extensions of this CPU. Only Linux tells, so elsewhere none is reported. */

import { readText } from './numa.js';

export type CpuFeature = 'cpu-sse' | 'cpu-avx' | 'cpu-avx2' | 'cpu-avx512' | 'cpu-neon';

const KERNEL_FLAGS: Readonly<Record<string, CpuFeature>> = {
  sse4_2: 'cpu-sse',
  avx: 'cpu-avx',
  avx2: 'cpu-avx2',
  avx512f: 'cpu-avx512',
  asimd: 'cpu-neon',
  neon: 'cpu-neon',
};

let detected: CpuFeature[] | undefined;

export function cpuFeatures(): readonly CpuFeature[] {
  if (!detected) {
    const flags = /^(?:flags|Features)\s*:(.*)$/m.exec(readText('/proc/cpuinfo') ?? '')?.[1].split(' ') ?? [];
    detected = Object.keys(KERNEL_FLAGS)
      .filter((flag) => flags.includes(flag))
      .map((flag) => KERNEL_FLAGS[flag]);
  }
  return detected;
}
