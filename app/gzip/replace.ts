/** Writes a file so that it appears whole or not at all. */

import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  futimesSync,
  openSync,
  renameSync,
  rmSync,
  type Stats,
} from 'node:fs';
import { dirname } from 'node:path';
import { beside } from './names.js';
import { bytesOfPath } from './paths.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const UNCHANGED = -1;

export interface Attributes extends Pick<Stats, 'mode' | 'uid' | 'gid' | 'atimeMs' | 'mtimeMs'> {
  /** Whether it must be on the disk when this returns, because the only other copy is about to go. */
  readonly durable: boolean;
}

function bestEffort(action: () => void): void {
  try {
    action();
  } catch {
    // Only root can give a file away, and not every system can sync a folder.
  }
}

/** Node takes a negative number for the present, and a Date has only milliseconds. */
function timeOf(ms: number): number | Date {
  return ms < 0 ? new Date(ms) : ms / 1000;
}

function syncFolder(path: string): void {
  const folder = openSync(bytesOfPath(dirname(path)), 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}

export async function writeWhole(
  path: string,
  attributes: Attributes,
  write: (fd: number) => Promise<void>,
): Promise<void> {
  const temporary = bytesOfPath(beside(path, `.compressdev-${Math.random().toString(36).slice(2)}.tmp`));
  const fd = openSync(temporary, 'wx', 0o600);
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, die);
  };
  const die = (signal: NodeJS.Signals): void => {
    rmSync(temporary, { force: true });
    stopListening();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, die);
  try {
    try {
      await write(fd);
      // Apart, as a user who cannot set the owner may still set the group.
      bestEffort(() => fchownSync(fd, UNCHANGED, attributes.gid));
      fchmodSync(fd, attributes.mode & 0o777);
      futimesSync(fd, timeOf(attributes.atimeMs), timeOf(attributes.mtimeMs));
      bestEffort(() => fchownSync(fd, attributes.uid, UNCHANGED));
      if (attributes.durable) fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, bytesOfPath(path));
    if (attributes.durable) bestEffort(() => syncFolder(path));
  } finally {
    rmSync(temporary, { force: true });
    stopListening();
  }
}
