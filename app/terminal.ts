/** What the commands print with. */

import { fstatSync } from 'node:fs';
import { createRequire } from 'node:module';

/** node:tty takes some milliseconds to load, which a script should not pay. */
export function isatty(fd: number): boolean {
  if (process.platform !== 'win32' && !fstatSync(fd).isCharacterDevice()) return false;
  return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(fd);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Left-aligns the first column and any with words, and right-aligns figures. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const numeric = rows[0].map((_, column) => rows.slice(1).every((row) => /^[\d.,%x-]+$/.test(row[column])));
  const pad = (cell: string, column: number): string =>
    numeric[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

const REDRAW_MS = 100;

/** One line on standard error that is rewritten in place, and only on a terminal. */
export class Progress {
  readonly #enabled: boolean;
  #drawnAt = Number.NEGATIVE_INFINITY;

  constructor(wanted = true) {
    this.#enabled = wanted && isatty(2);
  }

  show(describe: () => string): void {
    if (!this.#enabled || performance.now() - this.#drawnAt < REDRAW_MS) return;
    this.#drawnAt = performance.now();
    process.stderr.write(`\r${describe().slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    if (this.#drawnAt >= 0) process.stderr.write('\r\x1b[K');
    this.#drawnAt = Number.NEGATIVE_INFINITY;
  }
}
