/** What is known of the commands before any of them is loaded. */

import { createRequire } from 'node:module';

export const FILE_COMMANDS = {
  gzip: 'compress files as gzip and pigz do',
  gunzip: 'decompress files as gunzip does',
  compress: 'compress files of any algorithm',
  decompress: 'decompress files of any algorithm',
} as const;
export type FileCommand = keyof typeof FILE_COMMANDS;

export function version(): string {
  return (createRequire(import.meta.url)('../../package.json') as { version: string }).version;
}
