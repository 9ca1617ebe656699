/** compressdev gzip and gunzip, and compress and decompress for the other formats. */

import { type Command, Option } from 'commander';
import { type Algorithm, createRegistry, type Device, type Format } from '../index.js';
import { algorithmIn } from './algorithms.js';
import type { Settings } from './gzip/settings.js';
import { wholeNumber } from './options.js';

interface Flags {
  level?: number;
  algo?: Algorithm;
  format?: Format;
  suffix?: string;
  processes?: number;
  vdev?: string;
  name?: boolean;
  stdout?: boolean;
  decompress?: boolean;
  test?: boolean;
  list?: boolean;
  keep?: boolean;
  force?: boolean;
  recursive?: boolean;
  quiet?: boolean;
  verbose?: boolean;
}

/** Without either flag, the library's default devices start workers only for input that is worth it. */
function chooseDevice({ vdev, processes, algo = 'deflate' }: Flags): Device | undefined {
  if (vdev === undefined && processes === undefined) return undefined;
  const workers = processes === 1 ? 0 : processes;
  return createRegistry().createVdev(vdev ?? `compress_${algo}`, { workers });
}

function settingsFor(flags: Flags): Settings {
  const { algo = 'deflate', level, stdout = false, keep = false, force = false, recursive = false } = flags;
  const action = flags.list ? 'list' : flags.test ? 'test' : flags.decompress ? 'decompress' : 'compress';
  const algorithm = algorithmIn(createRegistry(), algo);
  const names = Object.keys(algorithm.formats).filter((name) => algorithm.formats[name].suffix);
  const format = flags.format ?? algorithm.defaultFormat?.({ type: 'compress' }) ?? names[0];
  if (!names.includes(format))
    throw new Error(`files of ${algo} have ${names.length > 0 ? `the format ${names.join(' or ')}` : 'no format'}`);
  const { suffix: usualSuffix = '', fileOptions, members } = algorithm.formats[format];
  const suffix = flags.suffix ?? usualSuffix;
  if (!/^[^/]+$/.test(suffix)) throw new Error(`"${suffix}" cannot be a suffix`);
  const codec = { algo, format, ...(action === 'compress' && { ...fileOptions, level }), device: chooseDevice(flags) };
  const talk = { quiet: flags.quiet ?? false, verbose: flags.verbose ?? false };
  return {
    action,
    codec,
    suffix,
    stdout,
    keep,
    force,
    recursive,
    names: flags.name ?? action === 'compress',
    concatenates: members !== undefined,
    ...talk,
  };
}

function addFileCommand(program: Command, name: string, description: string, decompress: boolean): Command {
  const command = program
    .command(name)
    .description(description)
    .argument('[files...]', 'the default, or -, is standard input')
    .option('-c, --stdout', 'write to standard output, and keep the files')
    .option('-d, --decompress', 'decompress')
    .option('-k, --keep', 'keep the input files')
    .option('-f, --force', 'overwrite files, follow links, and use a terminal')
    .option('-t, --test', 'check compressed files')
    .option('-l, --list', 'list the sizes of compressed files')
    .option('-q, --quiet', 'print no warnings and no progress')
    .option('-v, --verbose', 'print what is done')
    .option('-r, --recursive', 'go into folders')
    .option('-S, --suffix <suffix>', 'the suffix of compressed files')
    .option('-p, --processes <count>', 'threads to use (default: all cores)', wholeNumber(1, 256))
    .option('--vdev <spec>', 'the device to use')
    .option('--level <level>', 'from 0 to 11, also written -1 (--fast) to -9 (--best)', wholeNumber(0, 11));
  for (let level = 1; level <= 9; level++) {
    const option = new Option(`-${level}${{ 1: ', --fast', 9: ', --best' }[level] ?? ''}`).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => command.setOptionValue('level', level));
  }
  return command.action(async (files: string[], flags: Flags) => {
    const { FileRun } = await import('./gzip/files.js');
    const run = new FileRun(settingsFor({ decompress, ...flags }));
    process.exitCode = await run.run(files.length > 0 ? files : ['-']);
  });
}

export function addFileCommands(program: Command): void {
  for (const [name, decompress] of [
    ['gzip', false],
    ['gunzip', true],
  ] as const) {
    addFileCommand(program, name, `${decompress ? 'decompress' : 'compress'} files as ${name} does`, decompress)
      .option('-N, --name', 'restore the name and time that are stored')
      .option('-n, --no-name', 'store no name or time');
  }
  for (const name of ['compress', 'decompress']) {
    addFileCommand(program, name, `${name} files of any algorithm`, name === 'decompress')
      .option('--algo <name>', 'the algorithm (default: deflate)')
      .option('--format <name>', "the wrapper (default: the algorithm's)");
  }
}
