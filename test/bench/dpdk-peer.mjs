// DPDK's own test application, as a contender.

import { execFileSync } from 'node:child_process';
import { corpus, installed, scratchFile } from './harness.mjs';

const TOOL = 'dpdk-test-compress-perf';
const EAL = '--no-huge -m 1024 --no-pci --no-telemetry --no-shconf -l 0,1'.split(' ');
const LARGEST_SEGMENT = 59_460;

export const hasDpdk = installed(TOOL);

function run(driver, level, segmentBytes, segments) {
  const flags = {
    'driver-name': driver,
    'input-file': scratchFile('corpus', corpus),
    'seg-sz': segmentBytes,
    'max-num-sgl-segs': segments,
    'compress-level': level,
    'num-iter': level === 1 ? 12 : 4,
  };
  const args = Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, String(value)]);
  const output = execFileSync(TOOL, [...EAL, '--vdev', driver, '--', ...args], { encoding: 'utf8', stdio: 'pipe' });
  const [compress, decompress] = output.trim().split(/\s+/).slice(-2);
  return { compress: 125 * compress, decompress: 125 * decompress };
}

/** A DPDK segment cannot hold 64 KiB, so DPDK gets the better of two segments and one of its largest. */
export function dpdk(driver, level, opBytes, direction) {
  if (opBytes <= LARGEST_SEGMENT) return () => run(driver, level, opBytes, 1)[direction];
  const shapes = [
    [opBytes / 2, 2],
    [LARGEST_SEGMENT, 1],
  ];
  return () => Math.max(...shapes.map((shape) => run(driver, level, ...shape)[direction]));
}
