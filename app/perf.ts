/** compressdev perf: the flags of dpdk-test-compress-perf, with every byte verified. */

import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import type { Driver } from '../driver.js';
import type { AlgorithmDescription } from '../index.js';
import { type Algorithm, type Device, HuffmanTable, type Registry, type XformOptions } from '../index.js';
import { streamFormatOf } from './algorithms.js';
import { defaultDevice, importDrivers, registryWith, startDevice } from './devices.js';
import { levels, repeatable, wholeNumber } from './options.js';
import type { PerfOptions, Row } from './perf/measure.js';
import { formatTable, Progress } from './terminal.js';

const MAX_BYTES = 2 ** 31 - 1;

function chooseDevices(
  registry: Registry,
  drivers: readonly Driver[],
  { vdev = [], driverName, algo = 'deflate' }: PerfOptions,
): Device[] {
  const named = vdev.map((spec) => registry.createVdev(spec));
  if (driverName === undefined) return named.length > 0 ? named : [defaultDevice(registry, drivers, algo, 'auto')];
  if (named.length === 0) registry.probe();
  const devices = registry.list(driverName);
  if (devices.length === 0 && named.length > 0) throw new Error(`no --vdev has the driver ${driverName}`);
  return devices.length > 0 ? devices : [registry.createVdev(driverName)];
}

function defaultAlgo(device: Device): Algorithm {
  return device.capability('deflate') ? 'deflate' : device.info.capabilities[0].algo;
}

/** The bits of `--lz4-flags` are those of the frame header. */
function framingFor(
  algorithm: AlgorithmDescription,
  { lz4Flags, stateful }: PerfOptions,
): Pick<XformOptions, 'format' | 'frame'> {
  if (lz4Flags === undefined) return stateful ? { format: streamFormatOf(algorithm) } : {};
  const set = (bit: number): boolean => (lz4Flags & (1 << bit)) !== 0;
  if (set(1)) throw new Error('bit 1 of --lz4-flags is reserved');
  const dictionaryId = set(0) ? 1 : undefined;
  const flags = { contentChecksum: set(2), contentSize: set(3), blockChecksum: set(4), blockIndependence: set(5) };
  return { format: 'frame', frame: { dictionaryId, ...flags } };
}

function print(rows: readonly Row[]): void {
  const figures = Object.keys(rows[0]).filter((key) => /^(de)?compress[A-Z]/.test(key) && rows[0][key] !== null);
  const heading = (key: string): string => key.replace('MBps', ' MB/s').replace(/(?<=[a-z\d])(?=[A-Z])/g, ' ');
  const cells = rows.map((row) => [
    ...[row.driver, row.level, row.opBytes, row.workers].map(String),
    `${((100 * row.compressedBytes) / row.inputBytes).toFixed(1)}%`,
    ...figures.map((key) => (row[key] as number | undefined)?.toFixed(1) ?? '-'),
  ]);
  console.log(formatTable([['driver', 'level', 'op bytes', 'workers', 'size', ...figures.map(heading)], ...cells]));
  console.log(`${rows[0].inputBytes} bytes of input, every byte verified`);
}

async function perf(options: PerfOptions, command: Command): Promise<void> {
  const [{ Bench }, { readInput }] = await Promise.all([import('./perf/measure.js'), import('./perf/input.js')]);
  const showcase = Object.keys(options).every((key) => command.getOptionValueSource(key) === 'default');
  if (showcase) return (await import('./perf/showcase.js')).showcase(options);
  const progress = new Progress();
  const drivers = await importDrivers(options.driver);
  const inSoftware = (algo: Algorithm): Device => defaultDevice(registryWith(drivers), drivers, algo, 0);
  const bench = new Bench(options, readInput(options.inputFile, options.extendedInputSz), progress, inSoftware);
  const devices = chooseDevices(registryWith(drivers), drivers, options);
  const huffmanTable =
    options.huffmanTable === undefined ? undefined : HuffmanTable.parse(readFileSync(options.huffmanTable));
  const dictionary = options.dictionary === undefined ? undefined : readFileSync(options.dictionary);
  const prepared = { huffman: options.huffmanEnc ?? (huffmanTable && 'canned'), huffmanTable, dictionary } as const;
  const rows: Row[] = [];
  try {
    for (const device of devices) {
      startDevice(device, options.poolSz);
      const algo = options.algo ?? defaultAlgo(device);
      const algorithm = device.algorithm(algo);
      const framing = framingFor(algorithm, options);
      for (const level of options.compressLevel ?? [algorithm.levels.default ?? -1]) {
        const settings = {
          algo,
          level,
          ...framing,
          windowSize: options.windowSz,
          ...prepared,
        } as const;
        rows.push(bench.measureDevice(device, settings));
        if (options.compare && device === devices.at(-1)) rows.push(bench.measureNodeZlib(settings));
      }
      device.close();
    }
  } finally {
    progress.clear();
  }
  if (options.json) console.log(JSON.stringify(rows));
  else print(rows);
}

export function addPerfCommand(program: Command): void {
  const choice = (flags: string, description: string, choices: string[]): Option =>
    new Option(flags, description).choices(choices);
  program
    .command('perf')
    .description('measure devices on a file')
    .option('--vdev <spec>', 'a device to create (default: compress_<algo>,workers=auto)', repeatable)
    .option('--driver-name <name>', 'measure only the devices of this driver')
    .option('--driver <module>', 'also load the driver that this module exports', repeatable)
    .addOption(
      choice('--ptest <test>', 'what to measure', ['throughput', 'verify', 'pmd-cyclecount', 'latency']).default(
        'throughput',
      ),
    )
    .option('--input-file <path>', 'the data (default: 4 MiB of the Node binary)')
    .option('--extended-input-sz <bytes>', 'repeat or cut the data to this size', wholeNumber(0, MAX_BYTES))
    .option('--seg-sz <bytes>', 'size of a segment', wholeNumber(1, MAX_BYTES), 2048)
    .option('--max-num-sgl-segs <count>', 'segments in an op', wholeNumber(1, 65_535), 1)
    .option('--burst-sz <count>', 'ops in a burst', wholeNumber(1, 65_536), 32)
    .option('--pool-sz <count>', 'ops in the pool, and so the most in flight', wholeNumber(1, 65_536), 512)
    .option('--num-iter <count>', 'passes over the data (default: as many as fill 0.4 s)', wholeNumber(1, MAX_BYTES))
    .addOption(
      choice('--operation <which>', 'what to time', ['comp', 'decomp', 'comp_and_decomp']).default('comp_and_decomp'),
    )
    .option('--algo <name>', "the algorithm (default: the device's)")
    .addOption(choice('--huffman-enc <codes>', 'Huffman codes', ['default', 'fixed', 'dynamic', 'static', 'canned']))
    .option('--huffman-table <file>', 'a table from train; the codes are then canned unless said otherwise')
    .option('--dictionary <file>', 'a dictionary')
    .option('--compress-level <levels>', 'one level, a list (1,6,9) or a range (1:2:9)', levels)
    .option('--lz4-flags <bits>', "write LZ4 frames with DPDK's flags (default: raw blocks)", wholeNumber(0, 63))
    .option('--window-sz <log2>', 'size of the history', wholeNumber(0, 31))
    .option('--external-mbufs', 'use memory from outside the mbuf pools')
    .option('--cc-delay-us <micros>', 'pause between enqueue and dequeue in pmd-cyclecount', wholeNumber(0, 1e7), 500)
    .option('--stateful', 'send the data through one stream, with a sync flush after each op')
    .option('--compare', 'add a row for node:zlib')
    .option('--json', 'print JSON')
    .action(perf);
}
