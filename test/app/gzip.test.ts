import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { constants, gunzipSync, inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { compressSync } from '../../dist/index.js';
import {
  COMMAND,
  command,
  expectBytes,
  mixture,
  needCommand,
  needDrivers,
  node,
  noise,
  script,
  temporaryFolder,
  text,
} from '../support/helpers.js';
import { FULL_ONLY, quickCases } from '../support/tiers.js';
import { WILD_GZIP } from '../support/wild-gzip.js';
import { FILES, folderWith, PACKED, PLAIN, survey } from './gzip-folders.js';

test.for(quickCases(WILD_GZIP, 0, 3))('reads %s from a pipe as GNU gzip does', ([, input, plain, trailing]) => {
  const { status, stdout } = command(['gunzip'], { input, encoding: 'buffer' });
  expect([status, stdout]).toEqual([trailing === 'garbage' ? 2 : 0, plain]);
});

test('-l and -v give the figures of GNU gzip', FULL_ONLY, (context) => {
  needCommand(context, 'gzip');
  const cwd = folderWith(FILES);
  for (const flags of ['-l', '-lv', '-lvN']) {
    const args = [flags, 'n.gz'];
    expect(command(['gzip', ...args], { cwd }).stdout).toBe(String(spawnSync('gzip', args, { cwd }).stdout));
  }
  const [, saving] = command(['gzip', '-v', 'a'], { cwd }).stderr.match(/^a:\t (\d\d\.\d%) -- replaced with a.gz\n$/);
  expect(command(['gunzip', '-v', 'a.gz'], { cwd }).stderr).toBe(`a.gz:\t ${saving} -- replaced with a\n`);
});

test('gzip and pigz read a large file, which is the same for any -p', FULL_ONLY, (context) => {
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

test.for(
  quickCases(
    [
      ['../../escape', 'escape'],
      ['..\\escape', process.platform === 'win32' ? 'escape' : '..\\escape'],
      ['..', 'in'],
      ['\x1b[2Jred\u009b', '_[2Jred_'],
    ],
    0,
  ),
)('the stored name %j becomes %s', ([name, expected]) => {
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
  const cwd = folderWith({ big: Buffer.alloc(30e6, text(1e6)) });
  const child = spawn(process.execPath, [COMMAND, 'gzip', '-11', 'big'], { cwd });
  while (!fs.readdirSync(cwd).some((name) => name !== 'big' && fs.statSync(join(cwd, name)).size > 0)) await sleep(5);
  child.kill('SIGTERM');
  expect([await once(child, 'exit'), fs.readdirSync(cwd)]).toEqual([[null, 'SIGTERM'], ['big']]);
});

test.for(
  quickCases(
    [
      ['--algo lzs', 'a.lzs'],
      ['--algo lz4 -9', 'a.lz4'],
      ['--format zlib', 'a.zz'],
    ],
    1,
  ),
)('compress %s makes %s, which decompress reads', ([flags, name], context) => {
  if (name === 'a.lz4') needDrivers(context, 'compress_lz4');
  const cwd = folderWith({ a: PLAIN });
  const before = survey(cwd);
  expect([command(['compress', ...flags.split(' '), 'a'], { cwd }).status, fs.readdirSync(cwd)]).toEqual([0, [name]]);
  expect([command(['decompress', ...flags.split(' '), name], { cwd }).status, survey(cwd)]).toEqual([0, before]);
});

test.for(quickCases(['zlib', 'raw'], 0))(
  '%s data is not joined, and a file that holds more than one stream is kept',
  (format) => {
    const joined = Buffer.concat([PLAIN, 'more'].map((part) => compressSync(part, { format })));
    const cwd = folderWith({ a: PLAIN, 'j.x': joined });
    expect(command(['compress', '--format', format, '-c', 'a', 'a'], { cwd }).status).toBe(1);
    expect(command(['decompress', '--format', format, '-S', '.x', 'j.x'], { cwd }).status).toBe(2);
    expect(fs.readdirSync(cwd).sort()).toEqual(['a', 'j', 'j.x']);
  },
);

test.for(
  quickCases(
    [
      ['words', PLAIN],
      ['zeros', Buffer.alloc(9)],
      ['half a magic number', Buffer.of(0x1f, 1, 2)],
      ['that byte alone', Buffer.of(0x1f)],
    ],
    0,
  ),
)('-cf passes on %s after the last member', ([, rest]) => {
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

test('-lN lists the path that -dN would write', () => {
  const cwd = folderWith({ 'd/x.gz': compressSync(PLAIN, { header: { name: 'original' } }) });
  expect(command(['gzip', '-lN', 'd/x.gz'], { cwd }).stdout).toMatch(/ d.original\n/);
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

  test('-r does not wait for a pipe that it comes upon', (context) => {
    needCommand(context, 'mkfifo');
    const cwd = folderWith({ 'd/z': PLAIN });
    spawnSync('mkfifo', ['d/pipe'], { cwd });
    const { status, stdout } = command(['gzip', '-rc', 'd'], { cwd, encoding: 'buffer', timeout: 10_000 });
    expect(status).toBe(2);
    expectBytes(gunzipSync(stdout), PLAIN);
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

  test('a name that is not UTF-8 is compressed, stored and restored as its bytes', (context) => {
    needCommand(context, 'mv');
    const cwd = temporaryFolder();
    const names = () => fs.readdirSync(cwd, 'latin1');
    fs.writeFileSync(Buffer.from(join(cwd, 'caf\xe9'), 'latin1'), PLAIN);
    expect([shell(cwd, 'gz caf*').status, names()]).toEqual([0, ['caf\xe9.gz']]);
    expect([shell(cwd, 'gz -dr . && gz -r . && mv caf* x.gz && gz -dN x').status, names()]).toEqual([0, ['caf\xe9']]);
    shell(cwd, 'rm caf*');
  });

  test('output that a parent discards is not taken for a closed one', () => {
    const cwd = folderWith({ a: PLAIN });
    expect(command(['gzip', '-c', 'a'], { cwd, stdio: 'ignore' }).status).toBe(0);
    expect(shell(cwd, 'gz -c a > /dev/null').status).toBe(0);
  });

  test.for(
    quickCases(
      [
        ['y', 0, ['taken.gz']],
        ['n', 2, ['taken', 'taken.gz']],
      ],
      0,
    ),
  )('on a terminal it asks before it overwrites, and hears %s', ([answer, code, left], context) => {
    needCommand(context, 'script');
    const cwd = folderWith({ taken: PLAIN, 'taken.gz': 'old' });
    const typed = `'${process.execPath}' '${COMMAND}' gzip taken`;
    const { status, stdout } = spawnSync('script', ['-qec', typed, '/dev/null'], { cwd, input: `${answer}\n` });
    expect([status, String(stdout), fs.readdirSync(cwd).sort()]).toEqual([
      code,
      expect.stringMatching(/overwrite \(y or n\)/),
      left,
    ]);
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
  FULL_ONLY,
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

const filtered = (input, ...flags) => command(['gzip', ...flags], { input, encoding: 'buffer' }).stdout;

test.for(quickCases(['-K', '-H', '--zip', '-12', '-19'], 0))('%s is refused by name', (flag) => {
  const { status, stderr } = command(['gzip', flag], { input: 'text' });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(`${flag.replace(/^-(?=\d)/, 'level ')} is not supported`),
  ]);
});

test.for(
  quickCases(
    [
      ['1f9d90', '-dcf', '.Z'],
      ['504b0304', '-dcf', 'zip'],
      ['fd377a585a00', '-d', 'xz'],
      ['425a68', '-d', 'bzip2'],
      ['28b52ffd', '-t', 'zstd'],
      ['04224d18', '-d', 'LZ4'],
      [`${PACKED.toString('hex')}1f9d90`, '-dcf', '.Z'],
    ],
    0,
    3,
  ),
)('other formats are named, case %#', ([hex, flags, name]) => {
  const { status, stderr } = command(['gzip', flags], { input: Buffer.from(hex, 'hex') });
  expect([status, stderr]).toEqual([1, expect.stringContaining(name)]);
});

test('-11 is smaller than -9', FULL_ONLY, () => {
  const input = text(100_000);
  expect(filtered(input, '-11').length).toBeLessThan(filtered(input, '-9').length);
});

test('with --rsyncable, the output soon becomes the same again after an edit', FULL_ONLY, () => {
  const input = mixture(2e6);
  const edited = Buffer.concat([input.subarray(0, 1000), Buffer.from('an edit'), input.subarray(1000)]);
  const [a, b] = [input, edited].map((bytes) => filtered(bytes, '--rsyncable'));
  expectBytes(gunzipSync(b), edited);
  const common = Math.floor(0.9 * a.length);
  expectBytes(a.subarray(-common, -8), b.subarray(-common, -8));
});

test('with -i, each block of -b decodes by itself', () => {
  const input = text(200_000);
  const packed = filtered(input, '-i', '-b', '64');
  const second = packed.subarray(packed.indexOf(Buffer.of(0, 0, 0xff, 0xff)) + 4);
  expectBytes(inflateRawSync(second, { finishFlush: constants.Z_SYNC_FLUSH }), input.subarray(64 << 10));
});

test.for([0, 3e6])('bgzip accepts %i bytes written with --bgzf, and we read its own', FULL_ONLY, (length, context) => {
  needCommand(context, 'bgzip');
  const input = Buffer.concat([mixture(length), noise(length / 10)]);
  const cwd = folderWith({ 'a.gz': filtered(input, '--bgzf') });
  const bgzip = (args, options) => spawnSync('bgzip', args, { cwd, maxBuffer: 1 << 24, ...options });
  expect(bgzip(['-t', 'a.gz'], { encoding: 'utf8' })).toMatchObject({ status: 0, stderr: '' });
  expectBytes(bgzip(['-dc', 'a.gz']).stdout, input);
  expectBytes(filtered(bgzip([], { input }).stdout, '-d'), input);
});

test('it decompresses on a host with more CPUs than a device can have workers', () => {
  const manyCpus = 'data:text/javascript,import os from "node:os"; os.availableParallelism = () => 512';
  const { stdout, status } = node(['--import', manyCpus, COMMAND, 'gunzip'], { input: compressSync('text') });
  expect([status, stdout]).toEqual([0, 'text']);
});

test('a file that is already compressed is named with its own suffix', FULL_ONLY, () => {
  const { stderr } = command(['gzip', 'a.tgz', 'b-gz'], { cwd: folderWith({ 'a.tgz': PACKED, 'b-gz': PACKED }) });
  expect(stderr.match(/\S+ suffix/g)).toEqual(['.tgz suffix', '-gz suffix']);
});
