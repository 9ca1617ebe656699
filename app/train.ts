/** compressdev train: makes a Huffman table, and a dictionary if asked, and tries them on samples that it held out. */

import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { type CompressOptions, compressSync, HuffmanTable } from '../index.js';
import { inFolder, isSameFile } from './gzip/names.js';
import { wholeNumber } from './options.js';
import { formatTable } from './terminal.js';
import { drawDictionary } from './train/dictionary.js';

interface TrainFlags {
  output: string;
  dictionary?: boolean;
  dictionarySize: number;
  messageSize: number;
  level: number;
  json?: boolean;
}

const HELD_OUT_ONE_IN = 5;
const MAX_SAMPLE_BYTES = 256e6;

function filesIn(path: string): string[] {
  return statSync(path).isDirectory()
    ? readdirSync(path)
        .sort()
        .flatMap((name) => filesIn(inFolder(path, name)))
    : [path];
}

function checkApart(output: string, files: readonly string[]): void {
  const existing = statSync(output, { throwIfNoEntry: false });
  if (existing && files.some((file) => isSameFile(statSync(file), existing)))
    throw new Error(`${output} is one of the samples; choose another with -o`);
}

function readSamples(files: readonly string[], messageSize: number): Buffer[] {
  if (files.reduce((sum, file) => sum + statSync(file).size, 0) > MAX_SAMPLE_BYTES) {
    throw new Error(`the samples are over ${MAX_SAMPLE_BYTES / 1e6} MB; a few MB of them is enough`);
  }
  return files.flatMap((file) => {
    const bytes = readFileSync(file);
    return Array.from({ length: Math.ceil(bytes.length / messageSize) }, (_, i) =>
      bytes.subarray(i * messageSize, (i + 1) * messageSize),
    );
  });
}

function train(paths: string[], flags: TrainFlags): void {
  const { level, output } = flags;
  const files = paths.flatMap(filesIn);
  const dictionaryFile = flags.dictionary ? `${output}.dict` : undefined;
  for (const written of [output, dictionaryFile]) if (written) checkApart(written, files);
  const samples = readSamples(files, flags.messageSize);
  if (samples.length < 2) throw new Error('it takes at least two samples; give more files or a smaller --message-size');
  const isHeldOut = (_: Buffer, index: number): boolean => index % HELD_OUT_ONE_IN === 1;
  const heldOut = samples.filter(isHeldOut);
  const training = samples.filter((sample, index) => !isHeldOut(sample, index));

  let dictionary: Buffer | undefined;
  let tableSamples = training;
  if (flags.dictionary) {
    // A table made from what the dictionary was drawn from would expect more matches than new messages will have.
    const apart = (_: Buffer, index: number): boolean => index % 4 === 3;
    if (training.length >= 4) tableSamples = training.filter(apart);
    dictionary = drawDictionary(
      training.filter((sample, index) => !apart(sample, index)),
      flags.dictionarySize,
    );
  }
  const huffmanTable = HuffmanTable.train(tableSamples, { dictionary, level });
  if (dictionary && dictionaryFile) writeFileSync(dictionaryFile, dictionary);
  writeFileSync(output, huffmanTable.serialize());

  const sizeWith = (options: CompressOptions): number =>
    heldOut.reduce((sum, sample) => sum + compressSync(sample, { format: 'raw', level, ...options }).length, 0);
  const bytes = {
    plain: heldOut.reduce((sum, sample) => sum + sample.length, 0),
    deflate: sizeWith({}),
    ...(dictionary && { dictionary: sizeWith({ dictionary }) }),
    canned: sizeWith({ dictionary, huffman: 'canned', huffmanTable }),
  };
  if (flags.json) {
    console.log(JSON.stringify({ table: output, dictionary: dictionaryFile, heldOut: heldOut.length, bytes }));
    return;
  }
  const gain = (size: number): string => `${(100 * (1 - size / bytes.deflate)).toFixed(1)}%`;
  const rows = Object.entries(bytes).map(([name, size]) => [name, String(size), name === 'plain' ? '-' : gain(size)]);
  console.log(`wrote ${output}${dictionaryFile ? ` and ${dictionaryFile}` : ''}`);
  console.log(formatTable([[`${heldOut.length} samples held out`, 'bytes', 'gain on deflate'], ...rows]));
}

export function addTrainCommand(program: Command): void {
  program
    .command('train')
    .description('make a Huffman table, and a dictionary, for short messages like the samples')
    .argument('<samples...>', 'files, or folders of them')
    .option('-o, --output <file>', 'where to write the table', 'table.cdht')
    .option('--dictionary', "also draw a dictionary, and write it under the table's name and .dict")
    .addOption(
      new Option('--dictionary-size <bytes>', 'its largest size; IAA reaches 4096')
        .argParser(wholeNumber(1, 32_768))
        .default(32_768)
        .implies({ dictionary: true }),
    )
    .option('--message-size <bytes>', 'longer files are cut into samples of this size', wholeNumber(1, 2 ** 30), 1024)
    .option('--level <level>', 'the level that they will be used at', wholeNumber(1, 9), 6)
    .option('--json', 'print JSON')
    .action(train);
}
