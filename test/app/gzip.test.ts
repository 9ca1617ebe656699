import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { compressSync, readGzipHeader } from '../../dist/index.js';
import {
  COMMAND,
  command,
  expectBytes,
  mixture,
  needCommand,
  needDrivers,
  temporaryFolder,
  text,
} from '../support/helpers.js';
import { WILD_GZIP } from '../support/wild-gzip.js';

const PLAIN = text(3000);
const PACKED = gzipSync(PLAIN);
const WHEN = 1_500_000_000;

function folderWith(files) {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(join(folder, name, '..'), { recursive: true });
    fs.writeFileSync(join(folder, name), bytes, { mode: 0o640 });
    fs.utimesSync(join(folder, name), WHEN, WHEN);
  }
  return folder;
}

const meaning = (bytes) =>
  bytes[0] === 0x1f && bytes.length !== 25 ? [readGzipHeader(bytes), gunzipSync(bytes)] : bytes;

function survey(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(join(folder, name)).isFile());
  return files.sort().map((name) => {
    const { mode, mtimeMs } = fs.statSync(join(folder, name));
    return { name, mode, mtimeMs, content: meaning(fs.readFileSync(join(folder, name))) };
  });
}

const NAMED = compressSync(PLAIN, { header: { name: 'original', mtime: 1_234_567_890 } });
const FILES = {
  a: PLAIN,
  empty: '',
  'b.gz': PACKED,
  'c.tgz': PACKED,
  'n.gz': NAMED,
  'cut.gz': PACKED.subarray(0, 25),
  'dir/d': PLAIN,
  'dir/sub/e.gz': PACKED,
  taken: PLAIN,
  'taken.gz': PACKED,
  'fake.gz': 'plain words',
};

test.for([
  'a empty',
  '-k -9 a',
  '-n a',
  '-c a',
  '-S .x a',
  'b.gz',
  '-f b.gz',
  'taken',
  '-f taken',
  'missing a',
  'dir',
  '-r dir',
  '-d b.gz c.tgz',
  '-d b',
  '-d a',
  '-dr dir',
  '-dN n.gz',
  '-dk n.gz',
  '-d b.gz cut.gz',
  '-d fake.gz',
  '-dcf fake.gz b.gz',
  '-d taken.gz',
  '-t b.gz',
  '-t cut.gz',
  '-q -d a',
])('gzip %s does what GNU gzip does', (flags, context) => {
  needCommand(context, 'gzip');
  const [ours, theirs] = [[process.execPath, COMMAND, 'gzip'], ['gzip']].map(([program, ...args]) => {
    const cwd = folderWith(FILES);
    const { status, stdout, stderr } = spawnSync(program, [...args, ...flags.split(' ')], { cwd });
    return { status, stdout: meaning(stdout), spoke: stderr.length > 0, files: survey(cwd) };
  });
  expect(ours).toEqual(theirs);
});

test.for(WILD_GZIP)('reads %s from a pipe as GNU gzip does', ([, input, plain, trailing]) => {
  const { status, stdout } = command(['gunzip'], { input, encoding: 'buffer' });
  expect([status, stdout]).toEqual([trailing === 'garbage' ? 2 : 0, plain]);
});

test('-l and -v give the figures of GNU gzip', (context) => {
  needCommand(context, 'gzip');
  const cwd = folderWith(FILES);
  expect(command(['gzip', '-l', 'n.gz'], { cwd }).stdout).toBe(
    String(spawnSync('gzip', ['-l', 'n.gz'], { cwd }).stdout),
  );
  expect(command(['gunzip', '-v', 'b.gz'], { cwd }).stderr).toMatch(/^b.gz:\t \d\d\.\d% -- replaced with b\n$/);
});

test('gzip and pigz read a large file, which is the same for any -p', (context) => {
  const input = mixture(3_300_000);
  const [one, three] = ['1', '3'].map((count) => command(['gzip', '-p', count], { input, encoding: 'buffer' }).stdout);
  expectBytes(one, three);
  expect(
    command(['gzip', '-1', '--vdev', 'compress_zlib'], { input, encoding: 'buffer' }).stdout.length,
  ).toBeGreaterThan(one.length);
  for (const peer of ['gzip', 'pigz']) {
    needCommand(context, peer);
    expectBytes(spawnSync(peer, ['-d'], { input: one, maxBuffer: 1 << 24 }).stdout, input);
  }
});

test.for([
  ['../../escape', 'escape'],
  ['..\\escape', 'escape'],
  ['..', 'in'],
  ['\x1b[2Jred\u009b', '_[2Jred_'],
])('the stored name %j becomes %s', ([name, expected]) => {
  const cwd = folderWith({ 'in.gz': compressSync('x', { header: { name } }) });
  const printed = [['-lN'], ['-dNv']].map((flags) => command(['gzip', ...flags, 'in.gz'], { cwd }));
  expect(fs.readdirSync(cwd)).toEqual([expected]);
  expect(printed.map(({ stdout, stderr }) => stdout + stderr).join('')).not.toMatch(/(?![\t\n])\p{Cc}/u);
});

test("a stored name that is the file's own does not destroy it", () => {
  const cwd = folderWith({ 'in.gz': compressSync('x', { header: { name: 'in.gz' } }) });
  const before = survey(cwd);
  expect([command(['gunzip', '-Nf', 'in.gz'], { cwd }).status, survey(cwd)]).toEqual([1, before]);
});

test.skipIf(process.platform === 'win32')('a write that fails loses nothing', () => {
  const cwd = folderWith({ big: mixture(2_000_000) });
  const { status, stderr } = spawnSync(
    'sh',
    ['-c', `trap '' XFSZ; ulimit -f 50; "$0" "$1" gzip big`, process.execPath, COMMAND],
    { cwd },
  );
  expect([status, String(stderr), fs.readdirSync(cwd)]).toEqual([1, expect.stringMatching(/too large/), ['big']]);
});

test.skipIf(process.platform === 'win32')('a kill loses nothing', async () => {
  const cwd = folderWith({ big: Buffer.alloc(200e6, text(1e6)) });
  const child = spawn(process.execPath, [COMMAND, 'gzip', '-9', 'big'], { cwd });
  while (!fs.readdirSync(cwd).some((name) => name !== 'big' && fs.statSync(join(cwd, name)).size > 0)) await sleep(5);
  child.kill('SIGTERM');
  expect([await once(child, 'exit'), fs.readdirSync(cwd)]).toEqual([[null, 'SIGTERM'], ['big']]);
});

test.for([
  ['--algo lzs', 'a.lzs'],
  ['--algo lz4 -9', 'a.lz4'],
  ['--format zlib', 'a.zz'],
])('compress %s makes %s, which decompress reads', ([flags, name], context) => {
  if (name === 'a.lz4') needDrivers(context, 'compress_lz4');
  const cwd = folderWith({ a: PLAIN });
  const before = survey(cwd);
  expect([command(['compress', ...flags.split(' '), 'a'], { cwd }).status, fs.readdirSync(cwd)]).toEqual([0, [name]]);
  expect([command(['decompress', ...flags.split(' '), name], { cwd }).status, survey(cwd)]).toEqual([0, before]);
});
