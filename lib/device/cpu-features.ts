/** The SIMD extensions of this CPU. Only Linux tells, so elsewhere none is reported. */

import type { DeviceFeature } from './capability.js';
import { readText } from './placement.js';

const KERNEL_FLAGS: Readonly<Record<string, DeviceFeature>> = {
  sse4_2: 'cpu-sse',
  avx: 'cpu-avx',
  avx2: 'cpu-avx2',
  avx512f: 'cpu-avx512',
  asimd: 'cpu-neon',
  neon: 'cpu-neon',
};

let detected: DeviceFeature[] | undefined;

export function cpuFeatures(): readonly DeviceFeature[] {
  if (!detected) {
    const flags = /^(?:flags|Features)\s*:(.*)$/m.exec(readText('/proc/cpuinfo') ?? '')?.[1].split(' ') ?? [];
    detected = Object.keys(KERNEL_FLAGS)
      .filter((flag) => flags.includes(flag))
      .map((flag) => KERNEL_FLAGS[flag]);
  }
  return detected;
}
