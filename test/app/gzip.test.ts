import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { compressSync, readGzipHeader } from '../../dist/index.js';
import {
  COMMAND,
  command,
  expectBytes,
  mixture,
  needCommand,
  needDrivers,
  noise,
  script,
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
  'old.z': PACKED,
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
  '-q taken',
  '-d old',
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
  for (const flags of ['-l', '-lv', '-lvN']) {
    const args = [flags, 'n.gz'];
    expect(command(['gzip', ...args], { cwd }).stdout).toBe(String(spawnSync('gzip', args, { cwd }).stdout));
  }
  const [, saving] = command(['gzip', '-v', 'a'], { cwd }).stderr.match(/^a:\t (\d\d\.\d%) -- replaced with a.gz\n$/);
  expect(command(['gunzip', '-v', 'a.gz'], { cwd }).stderr).toBe(`a.gz:\t ${saving} -- replaced with a\n`);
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
  ['..\\escape', process.platform === 'win32' ? 'escape' : '..\\escape'],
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

test.for(['zlib', 'raw'])('%s data is not joined, and a file that holds more than one stream is kept', (format) => {
  const joined = Buffer.concat([PLAIN, 'more'].map((part) => compressSync(part, { format })));
  const cwd = folderWith({ a: PLAIN, 'j.x': joined });
  expect(command(['compress', '--format', format, '-c', 'a', 'a'], { cwd }).status).toBe(1);
  expect(command(['decompress', '--format', format, '-S', '.x', 'j.x'], { cwd }).status).toBe(2);
  expect(fs.readdirSync(cwd).sort()).toEqual(['a', 'j', 'j.x']);
});

test.for([
  ['words', PLAIN],
  ['zeros', Buffer.alloc(9)],
  ['half a magic number', Buffer.of(0x1f, 1, 2)],
  ['that byte alone', Buffer.of(0x1f)],
])('-cf passes on %s after the last member', ([, rest]) => {
  // The long member ends one byte before the first piece that is read does.
  const stored = (length) => compressSync(noise(length), { level: 0, header: {} });
  const plain = noise(2 ** 20 - 1 - (stored(2 ** 20 - 100).length - (2 ** 20 - 100)));
  const long = stored(plain.length);
  expect(long.length).toBe(2 ** 20 - 1);
  const cwd = folderWith({ short: Buffer.concat([PACKED, rest]), long: Buffer.concat([long, rest]) });
  const { status, stdout } = command(['gunzip', '-cf', 'short', 'long'], { cwd, encoding: 'buffer' });
  expect(status).toBe(0);
  expectBytes(stdout, Buffer.concat([PLAIN, rest, plain, rest]));
});

test('damage in a pipe is reported while its writer is still there', async () => {
  const child = spawn(process.execPath, [COMMAND, 'gunzip']);
  child.stdin.write(Buffer.concat([PACKED.subarray(0, 10), Buffer.alloc(99, 0xff)]));
  expect(await once(child, 'exit')).toEqual([1, null]);
});

describe.skipIf(process.platform !== 'linux')('on Linux', () => {
  const shell = (cwd, line) =>
    spawnSync('sh', ['-c', `gz() { "$0" '${COMMAND}' gzip "$@"; }; ${line}`, process.execPath], { cwd });

  test('-r stays with the folder that it was given', () => {
    const cwd = folderWith({ 'x/y/-': 'dash', 'x/d/f': 'right', 'd/f': 'wrong' });
    fs.symlinkSync('x/y', join(cwd, 'l'));
    expect(shell(cwd, 'gz -r l/../d && cd x/y && gz -r .').status).toBe(0);
    expect(['d', 'x/d', 'x/y'].map((folder) => fs.readdirSync(join(cwd, folder)))).toEqual([['f'], ['f.gz'], ['-.gz']]);
  });

  test.for([
    ['gz < .', 1, /is a directory/],
    ['gz -l b.gz > /dev/full', 1, /no space/],
    ['gz -c a > /dev/full', 1, /no space/],
    ['gz -f a', 2, /set-user-ID/, 0o4755],
    ['gz a', 2, /sticky/, 0o1644],
  ])('%s exits with %i', ([line, code, message, mode = 0o644]) => {
    const cwd = folderWith({ a: PLAIN, 'b.gz': PACKED });
    fs.chmodSync(join(cwd, 'a'), mode);
    const { status, stderr } = shell(cwd, line);
    expect([status, String(stderr), fs.readdirSync(cwd).sort()]).toEqual([
      code,
      expect.stringMatching(message),
      ['a', 'b.gz'],
    ]);
  });

  test('-r warns of a name that is not UTF-8', () => {
    const cwd = temporaryFolder();
    const path = Buffer.concat([Buffer.from(join(cwd, 'caf')), Buffer.of(0xe9)]);
    fs.writeFileSync(path, PLAIN);
    const { status, stderr } = shell(cwd, 'gz -r .');
    fs.unlinkSync(path);
    expect([status, String(stderr)]).toEqual([2, expect.stringMatching(/not UTF-8/)]);
  });

  test('a time before 1970 is kept', () => {
    const cwd = folderWith({ a: PLAIN });
    fs.utimesSync(join(cwd, 'a'), new Date(-86_400_000), new Date(-86_400_000));
    shell(cwd, 'gz a');
    expect(fs.statSync(join(cwd, 'a.gz')).mtimeMs).toBe(-86_400_000);
  });

  test('a user who cannot keep the owner keeps the group', (context) => {
    if (process.getuid() !== 0) context.skip('only root can act as other users');
    const cwd = folderWith({ a: PLAIN });
    fs.chmodSync(cwd, 0o777);
    fs.chownSync(join(cwd, 'a'), 1001, 2000);
    script(`import { statSync } from 'node:fs';
      import { writeWhole } from './dist/app/gzip/replace.js';
      process.setgroups([2000]);
      process.setgid(100);
      process.setuid(1002);
      await writeWhole('${cwd}/b', statSync('${cwd}/a'), async () => {});`);
    expect(fs.statSync(join(cwd, 'b'))).toMatchObject({ uid: 1002, gid: 2000 });
  });
});

test.for(['gzip -k big', 'perf --input-file big --ptest verify'])(
  '%s shows progress on a terminal only',
  (line, context) => {
    needCommand(context, 'script');
    const [onTerminal, elsewhere] = [0, 1].map(() => folderWith({ big: text(100_000) }));
    const typed = `'${process.execPath}' '${COMMAND}' ${line}`;
    expect(String(spawnSync('script', ['-qec', typed, '/dev/null'], { cwd: onTerminal }).stdout)).toMatch(
      /\r[^\r\n]* \d+%.\[K/,
    );
    expect(command(line.split(' '), { cwd: elsewhere })).toMatchObject({ status: 0, stderr: '' });
  },
);
