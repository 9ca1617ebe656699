/** How much more address space this process may take, as `ulimit -v` limits it. Linux only. */

import { readText } from './numa.js';

export function freeAddressSpace(): number {
  const limit = /^Max address space\s+(\d+)/m.exec(readText('/proc/self/limits') ?? '')?.[1];
  const used = /^VmSize:\s*(\d+) kB/m.exec(limit === undefined ? '' : (readText('/proc/self/status') ?? ''))?.[1];
  return limit === undefined ? Number.POSITIVE_INFINITY : Number(limit) - 1024 * Number(used ?? 0);
}
