/** The machine's NUMA nodes, as Linux reports them. Other systems count as one node. */

import { readFileSync } from 'node:fs';
import { CompressdevError, checkInteger, type ErrorCode } from '../base/errors.js';

export const ANY_SOCKET = -1;

/** A file under /sys, or under `COMPRESSDEV_SYSFS` when that names a stand-in tree. */
export function sysfsPath(path: string): string {
  return `${process.env.COMPRESSDEV_SYSFS ?? '/sys'}/${path}`;
}

export function readText(path: string): string | undefined {
  try {
    return readFileSync(path, 'latin1').trim();
  } catch {
    return undefined;
  }
}

/** The numbers in a kernel list such as `0-3,8`. */
export function expandList(list: string): number[] {
  return list.split(',').flatMap((range) => {
    const [first, last = first] = range.split('-').map(Number);
    return range === '' ? [] : Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}

function onlineSockets(): number[] {
  return expandList(readText(sysfsPath('devices/system/node/online')) ?? '0');
}

export function socketCount(): number {
  return onlineSockets().length;
}

export function checkSocket(name: string, socketId: number, code: ErrorCode = 'invalid-argument'): number {
  if (checkInteger(name, socketId, ANY_SOCKET, 65_535, code) === ANY_SOCKET) return socketId;
  const online = onlineSockets();
  if (online.includes(socketId)) return socketId;
  throw new CompressdevError(code, `${name} ${socketId} is not a NUMA node here; the nodes are ${online.join(', ')}`);
}
