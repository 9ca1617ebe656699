/** Does what the settings say to each file, with the habits of GNU gzip. */

import { closeSync, existsSync, lstatSync, openSync, readdirSync, type Stats, statSync, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PassThrough } from 'node:stream';
import { isatty } from 'node:tty';
import { createCompressStream, createDecompressStream, type GzipHeader } from '../../index.js';
import { messageOf } from '../terminal.js';
import { printable, safeName, withoutSuffix } from './names.js';
import { writeWhole } from './replace.js';
import { type Settings, Warning } from './settings.js';
import { Source } from './source.js';
import { STDOUT, transfer } from './transfer.js';

const STDIN = 0;
const GZIP_TRAILER_BYTES = 8;
const KILLED_BY_SIGPIPE = 141;

interface Sizes {
  packed: number;
  plain: number;
  /** Of the header and trailer, which gzip leaves out of a ratio. */
  overhead: number;
}

function saving({ packed, plain, overhead }: Sizes): string {
  return `${(plain === 0 ? 0 : (100 * (plain - packed + overhead)) / plain).toFixed(1)}%`.padStart(6);
}

export class FileRun {
  exitCode = 0;
  readonly #settings: Settings;
  readonly #gzip: boolean;
  readonly #listed: Sizes[] = [];

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#gzip = settings.codec.format === 'gzip';
  }

  async run(paths: readonly string[]): Promise<void> {
    for (const path of paths) await this.#guard(path, true);
    if (this.#listed.length < 2 || this.#settings.quiet) return;
    const total = (key: keyof Sizes): number => this.#listed.reduce((sum, sizes) => sum + sizes[key], 0);
    this.#list({ packed: total('packed'), plain: total('plain'), overhead: total('overhead') }, '(totals)');
  }

  async #guard(path: string, named: boolean): Promise<void> {
    try {
      await (path === '-' ? this.#handleStdin() : this.#handlePath(path, named));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EPIPE') process.exit(KILLED_BY_SIGPIPE);
      this.#complain(path === '-' ? 'stdin' : path, error);
    }
  }

  #complain(path: string, error: unknown): void {
    const warning = error instanceof Warning;
    if (!warning || !this.#settings.quiet) console.error(printable(`compressdev: ${path}: ${messageOf(error)}`));
    if (this.exitCode !== 1) this.exitCode = warning ? 2 : 1;
  }

  async #handleStdin(): Promise<void> {
    const { action, force } = this.#settings;
    if (!force && action !== 'list' && isatty(action === 'compress' ? STDOUT : STDIN)) {
      throw new Error('compressed data is not for a terminal; use -f to force it');
    }
    await this.#convert(STDIN, 'stdin', undefined, undefined);
  }

  async #handlePath(given: string, named: boolean): Promise<void> {
    const { action, suffix, stdout, force, recursive, keep, quiet } = this.#settings;
    const compress = action === 'compress';
    const path = !compress && !existsSync(given) && existsSync(given + suffix) ? given + suffix : given;
    const inPlace = !stdout && (compress || action === 'decompress');
    const stats = inPlace && !force ? lstatSync(path) : statSync(path);
    if (stats.isDirectory()) {
      if (!recursive || (!named && lstatSync(path).isSymbolicLink())) throw new Warning('is a directory -- ignored');
      for (const entry of readdirSync(path).sort()) await this.#guard(join(path, entry), false);
      return;
    }
    const stem = withoutSuffix(path, suffix, this.#gzip);
    if (!compress && stem === undefined && (!named || (quiet && inPlace))) return;
    if (inPlace) {
      if (stats.isSymbolicLink()) throw new Error('is a symbolic link; use -f to follow it');
      if (!stats.isFile()) throw new Warning('is not a directory or a regular file -- ignored');
      if (stats.nlink > 1 && !force && !keep) throw new Warning('has other links -- unchanged');
      if (!compress && stem === undefined) throw new Warning('unknown suffix -- ignored');
      if (compress && stem !== undefined && !force) {
        if (named && !quiet)
          console.error(printable(`compressdev: ${path} already has a ${suffix} suffix -- unchanged`));
        return;
      }
    }
    const fd = openSync(path, 'r');
    try {
      await this.#convert(fd, path, stats, inPlace ? (compress ? path + suffix : stem) : undefined);
    } finally {
      closeSync(fd);
    }
  }

  /** With no `target`, the output goes to standard output or nowhere. */
  async #convert(fd: number, path: string, stats: Stats | undefined, target: string | undefined): Promise<void> {
    const { action, names, force, keep, verbose } = this.#settings;
    const source = new Source(fd);
    try {
      const peeked = this.#gzip && action !== 'compress' ? await source.peekHeader() : true;
      if (peeked === false && !(force && action === 'decompress' && target === undefined))
        throw new Error('not in gzip format');
      const stored = typeof peeked === 'object' ? peeked : undefined;
      const restored = names ? safeName(stored?.name) : undefined;
      const output = target && restored ? join(dirname(path), restored) : target;
      const sizes: Sizes = { packed: 0, plain: 0, overhead: stored ? stored.length + GZIP_TRAILER_BYTES : 0 };
      const pump = (to: number | undefined): Promise<void> =>
        this.#pump(source, to, path, stats, peeked === false, sizes);

      if (output === undefined || stats === undefined)
        await pump(action === 'test' || action === 'list' ? undefined : STDOUT);
      else {
        this.#checkTarget(output, stats);
        const mtimeMs = names && stored?.mtime ? 1000 * stored.mtime : stats.mtimeMs;
        await writeWhole(output, { ...stats, mtimeMs, durable: !keep }, (to) =>
          pump(to).then(() => this.#checkTarget(output, stats)),
        );
        if (!keep) this.#remove(path, stats);
      }
      if (action === 'list')
        this.#list(sizes, restored ?? withoutSuffix(path, this.#settings.suffix, this.#gzip) ?? path);
      else if (verbose) {
        const outcome = output ? ` -- ${keep ? 'created' : 'replaced with'} ${printable(output)}` : '';
        console.error(`${printable(path)}:\t${action === 'test' ? ' OK' : saving(sizes)}${outcome}`);
      }
    } finally {
      await source.close();
    }
  }

  async #pump(
    source: Source,
    to: number | undefined,
    path: string,
    stats: Stats | undefined,
    copy: boolean,
    sizes: Sizes,
  ): Promise<void> {
    const { action, codec, quiet } = this.#settings;
    const label = quiet || (to === STDOUT && isatty(STDOUT)) ? undefined : printable(path);
    if (action === 'compress') {
      sizes.packed = await transfer(
        source,
        createCompressStream({ ...codec, header: this.#headerFor(path, stats) }),
        to,
        label,
      );
      sizes.plain = source.bytesRead;
      return;
    }
    const decoder = copy ? undefined : createDecompressStream(codec);
    // The source reuses its buffer, and a stream that only passes it on must not keep it.
    const stream =
      decoder ?? new PassThrough({ transform: (bytes: Buffer, _, done) => done(null, Buffer.from(bytes)) });
    sizes.plain = await transfer(source, stream, to, label);
    sizes.packed = source.bytesRead;
    if (decoder?.trailing === 'garbage')
      this.#complain(path, new Warning('decompression OK, trailing garbage ignored'));
  }

  #headerFor(path: string, stats: Stats | undefined): GzipHeader | undefined {
    if (!this.#gzip || !this.#settings.names || stats === undefined) return undefined;
    const mtime = Math.floor(stats.mtimeMs / 1000);
    return { name: basename(path), mtime: mtime > 0 && mtime < 2 ** 32 ? mtime : 0 };
  }

  #checkTarget(output: string, input: Stats): void {
    const existing = lstatSync(output, { throwIfNoEntry: false });
    if (existing?.ino === input.ino && existing.dev === input.dev) throw new Error(`${output} is the same file`);
    if (existing && !this.#settings.force) throw new Warning(`${output} already exists; not overwritten`);
  }

  #remove(path: string, before: Stats): void {
    const { size, mtimeMs } = statSync(path);
    if (size !== before.size || mtimeMs !== before.mtimeMs)
      throw new Warning('changed while it was read, so it is kept');
    unlinkSync(path);
  }

  #list(sizes: Sizes, name: string): void {
    const line = (packed: unknown, plain: unknown, rest: string): void =>
      console.log(`${String(packed).padStart(19)} ${String(plain).padStart(19)} ${rest}`);
    if (this.#listed.push(sizes) === 1 && !this.#settings.quiet)
      line('compressed', 'uncompressed', ' ratio uncompressed_name');
    line(sizes.packed, sizes.plain, `${saving(sizes)} ${printable(name)}`);
  }
}
