/** What the file commands print, and the exit code that it comes to. */

import { messageOf } from '../terminal.js';
import { printable } from './names.js';
import { type Settings, Warning } from './settings.js';

export interface Sizes {
  packed: number;
  plain: number;
  /** Of the header and trailer, which gzip leaves out of a ratio. */
  overhead: number;
}

/** What `-lv` adds. */
export interface Details {
  readonly crc: number;
  readonly mtimeMs: number;
}

const DETAILS_HEADING = 'method  crc     date  time  ';

function saving({ packed, plain, overhead }: Sizes): string {
  return `${(plain === 0 ? 0 : (100 * (plain - packed + overhead)) / plain).toFixed(1)}%`.padStart(6);
}

export class Report {
  exitCode = 0;
  readonly #settings: Settings;
  readonly #listed: Sizes[] = [];

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  complain(path: string, error: unknown): void {
    const warning = error instanceof Warning;
    if (!warning || error.loud || !this.#settings.quiet) this.say(`${path}: ${messageOf(error)}`);
    if (this.exitCode !== 1) this.exitCode = warning ? 2 : 1;
  }

  say(message: string): void {
    console.error(printable(`compressdev: ${message}`));
  }

  done(path: string, sizes: Sizes, output: string | undefined): void {
    const { action, keep, verbose } = this.#settings;
    if (!verbose) return;
    const outcome = output ? ` -- ${keep ? 'created' : 'replaced with'} ${printable(output)}` : '';
    console.error(`${printable(path)}:\t${action === 'test' ? ' OK' : saving(sizes)}${outcome}`);
  }

  list(name: string, sizes: Sizes, { crc, mtimeMs }: Details): void {
    if (this.#listed.push(sizes) === 1 && !this.#settings.quiet)
      this.#line(DETAILS_HEADING, 'compressed', 'uncompressed', ' ratio uncompressed_name');
    const method = (this.#settings.codec.algo ?? 'deflate').slice(0, 5).padEnd(5);
    const [, month, day, , time] = String(new Date(mtimeMs)).split(' ');
    const details = `${method} ${crc.toString(16).padStart(8, '0')} ${month} ${day.replace(/^0/, ' ')} ${time.slice(0, 5)} `;
    this.#line(details, sizes.packed, sizes.plain, `${saving(sizes)} ${printable(name)}`);
  }

  listTotals(): void {
    if (this.#listed.length < 2 || this.#settings.quiet) return;
    const total = (key: keyof Sizes): number => this.#listed.reduce((sum, sizes) => sum + sizes[key], 0);
    const sizes = { packed: total('packed'), plain: total('plain'), overhead: total('overhead') };
    this.#line(' '.repeat(DETAILS_HEADING.length), sizes.packed, sizes.plain, `${saving(sizes)} (totals)`);
  }

  #line(details: string, packed: number | string, plain: number | string, rest: string): void {
    const columns = `${String(packed).padStart(19)} ${String(plain).padStart(19)} ${rest}`;
    console.log(this.#settings.verbose ? details + columns : columns);
  }
}
