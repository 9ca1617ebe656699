/** What the file commands need to know of standard input and output. */

import { existsSync, readFileSync, readlinkSync, readSync } from 'node:fs';
import { isatty } from '../terminal.js';

export const STDIN = 0;
export const STDOUT = 1;

/**
 * Node opens /dev/null in place of a closed standard output, to read and write. A shell opens it only to write, so one
 * that has not inherited it gives it that way only by `>&-`. Other parents do so to discard the output.
 */
export function wasStdoutClosed(): boolean {
  try {
    const isNull = (pid: number | 'self'): boolean =>
      existsSync(`/proc/${pid}/fd/1`) && readlinkSync(`/proc/${pid}/fd/1`) === '/dev/null';
    return (
      isNull('self') &&
      /^flags:\s*\d*2$/m.test(readFileSync('/proc/self/fdinfo/1', 'latin1')) &&
      /^(ba|da|a|k|z)?sh$/.test(readlinkSync(`/proc/${process.ppid}/exe`).split('/').pop() ?? '') &&
      !isNull(process.ppid)
    );
  } catch {
    return false;
  }
}

/** `undefined` if there is no terminal to ask on. */
export function confirm(question: string): boolean | undefined {
  if (!isatty(STDIN)) return undefined;
  process.stderr.write(`compressdev: ${question} (y or n)? `);
  const line = Buffer.alloc(4096);
  return /^y/i.test(line.toString('latin1', 0, readSync(STDIN, line)));
}
