/**
 * File names are bytes. In a name that is not UTF-8, each byte over 127 stands as the lone surrogate 0xdc00 above it, so
 * that every path can be a string until it reaches the system.
 */

import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';

const ESCAPE = 0xdc00;

export function pathOf(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return Array.from(bytes, (byte) => String.fromCharCode(byte > 127 ? ESCAPE + byte : byte)).join('');
}

export function bytesOfPath(path: string): Buffer {
  const parts = path.split(/([\udc80-\udcff])/u);
  return Buffer.concat(parts.map((part, i) => (i % 2 === 1 ? Buffer.of(part.charCodeAt(0)) : Buffer.from(part))));
}

/** Node has already replaced what is not UTF-8 in `args`, which are the last of its arguments. Linux has the originals. */
export function exactArguments(args: string[]): string[] {
  if (process.platform !== 'linux' || !args.some((arg) => arg.includes('\ufffd'))) return args;
  const all = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  return all.slice(-args.length).map((arg) => pathOf(Buffer.from(arg, 'latin1')));
}
