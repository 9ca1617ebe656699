/** Which CPUs this process may use, and running threads or touching memory on some of them. Linux only. */

import { availableParallelism } from 'node:os';
import { dirname } from 'node:path';
import { CompressdevError } from '../base/errors.js';
import { ANY_SOCKET, expandList, readText, socketCount, sysfsPath } from './numa.js';

const PAGE_BYTES = 4096;

/** Pins the calling thread, which Node cannot do by itself. False if it could not. */
export type PinThread = (cpus: readonly number[]) => boolean;
export const NO_PINNING: PinThread = () => false;

/** Of the calling thread. `undefined` where the system does not say. */
export function allowedCpus(): number[] | undefined {
  const list = /^Cpus_allowed_list:\s*(\S+)/m.exec(readText('/proc/thread-self/status') ?? '')?.[1];
  return list === undefined ? undefined : expandList(list);
}

/** The CPUs that `named` and the node have in common with those allowed, or `undefined` for no constraint. */
export function chooseCpus(socketId: number, named: readonly number[] | undefined): readonly number[] | undefined {
  const ofNode =
    socketId === ANY_SOCKET ? undefined : readText(sysfsPath(`devices/system/node/node${socketId}/cpulist`));
  if (named === undefined && ofNode === undefined) return undefined;
  const allowed = allowedCpus();
  if (allowed === undefined) throw new CompressdevError('unsupported', 'threads can be pinned only on Linux');
  const usable = ofNode === undefined ? allowed : expandList(ofNode).filter((cpu) => allowed.includes(cpu));
  const where = ofNode === undefined ? 'this process' : `this process on node ${socketId}`;
  const stray = named?.find((cpu) => !usable.includes(cpu));
  if (stray === undefined && usable.length > 0) return named ?? usable;
  const what = stray === undefined ? 'no CPU is' : `CPU ${stray} is not`;
  throw new CompressdevError('invalid-devargs', `${what} open to ${where}; it may use ${usable.join(', ') || 'none'}`);
}

/** Runs `action` on `cpus`. A thread that it starts stays on them. */
export function onCpus<T>(pin: PinThread, cpus: readonly number[] | undefined, action: () => T): T {
  const before = cpus && allowedCpus();
  if (!cpus || !before || cpus.length === before.length) return action();
  if (!pin(cpus)) throw new CompressdevError('unsupported', 'this system would not pin a thread');
  try {
    return action();
  } finally {
    pin(before);
  }
}

/** Linux puts a page on the node that first writes to it. `bytes` are new, and all zero. */
export function touchOn(pin: PinThread, socketId: number, bytes: Uint8Array): void {
  if (socketId === ANY_SOCKET || socketCount() === 1) return;
  onCpus(pin, chooseCpus(socketId, undefined), () => {
    for (let at = 0; at < bytes.length; at += PAGE_BYTES) bytes[at] = 0;
  });
}

/** In CPUs: the tightest quota on this process's control group and those above it. */
function cpuQuota(): number {
  let least = Number.POSITIVE_INFINITY;
  for (const line of readText('/proc/self/cgroup')?.split('\n') ?? []) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (controllers !== '' && !controllers?.split(',').includes('cpu')) continue;
    for (let path = group; ; path = dirname(path)) {
      const read = (file: string): string | undefined => readText(sysfsPath(`fs/cgroup/${controllers}${path}/${file}`));
      const [quota, period] = read('cpu.max')?.split(' ') ?? [read('cpu.cfs_quota_us'), read('cpu.cfs_period_us')];
      if (Number(quota) > 0 && Number(period) > 0) least = Math.min(least, Number(quota) / Number(period));
      if (path === '/') break;
    }
  }
  return least;
}

/** How many threads can run at once. Node 20 counts the allowed CPUs, but knows nothing of a container's quota. */
export function usefulThreads(cpus: readonly number[] | undefined): number {
  return Math.min(cpus?.length ?? availableParallelism(), Math.ceil(cpuQuota()));
}
