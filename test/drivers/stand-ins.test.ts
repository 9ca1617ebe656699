// The hardware paths of the real QATzip and QPL, over stand-in devices. They run wherever those libraries are installed.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command, node, ROOT } from '../support/helpers.js';
import { IAX, IAX_LINK, makeSysfs, pci, workQueue } from '../support/sysfs.js';

const SYSFS = {
  ...pci('0000:6b:00.0', '0x8086', '0x4940', 0),
  ...workQueue('wq1.0', 'enabled', 'user'),
  [`${IAX}/wq1.0/max_transfer_size`]: 2 << 20,
};
const SPECS = { qat: 'compress_qat', iaa: 'compress_iaa,path=auto' };
const COMPRESS = { kinds: ['compress raw'] };

function environment(context, name, settings) {
  const file = join(process.env.COMPRESSDEV_FFI_DIR ?? join(ROOT, 'meson-ffi/build'), `libstand_in_${name}.so`);
  if (!existsSync(file)) context.skip(`the shim was built without the library of compress_${name}`);
  makeSysfs(SYSFS, IAX_LINK);
  return {
    LD_PRELOAD: file,
    ...Object.fromEntries(Object.entries(settings).map(([key, value]) => [`STAND_IN_${key}`, value])),
  };
}

function over(context, name, { devargs = '', count = 4, work = {}, ...settings }) {
  const args = ['test/support/wrong-replies.mjs', SPECS[name] + devargs, String(count), JSON.stringify(work)];
  const { stdout, stderr } = node(args, { env: environment(context, name, settings) });
  return stdout ? JSON.parse(stdout) : stderr;
}

describe.for(['qat', 'iaa'])('over the stand-in for %s', (name) => {
  test('the conformance suite passes, with replies late and out of order', (context) => {
    const env = environment(context, name, { DELAY_US: 200 });
    const { status, stdout } = command(['test', '--vdev', SPECS[name]], { env });
    expect(status, stdout).toBe(0);
  });

  test('the device does all but the shortest ops', (context) => {
    const result = over(context, name, { count: 160, work: { bytes: 3000 }, DELAY_US: 2000 });
    expect(result).toMatchObject({ ends: { right: 160 }, isHardware: true, mismatches: 0 });
    expect(result.softwareOps).toBeLessThan(20);
  });

  test('one failed request fails one op, even with no verifying', (context) => {
    const work = { ...COMPRESS, bytes: 512 << 10 };
    const { ends } = over(context, name, { devargs: ',verify=off', work, DELAY_US: 50_000, FAIL_AT: 1 });
    expect(ends).toEqual({ right: 3, 'device-fault': 1 });
  });

  test('a wrong bit in what it inflates is a device-fault', (context) => {
    const work = { kinds: ['decompress gzip'], bytes: 3000 };
    const { ends } = over(context, name, { count: 1, work, WRONG_AT: name === 'qat' ? 1 : 2 });
    expect(ends).toEqual({ 'device-fault': 1 });
  });

  test('every op comes back from a device that dies', (context) => {
    const { ends } = over(context, name, { devargs: ',timeout_ms=500', count: 48, work: COMPRESS, DEAD_AT: 20 });
    expect([Object.keys(ends).includes('wrong'), ends['device-fault'] > 20]).toEqual([false, true]);
  });
});

test('QAT has room enough for fixed codes on short ops, and for a short remainder', (context) => {
  for (const bytes of [128, 444, (128 << 10) + 5]) {
    const work = { ...COMPRESS, bytes, isRandom: true, options: { huffman: 'fixed' } };
    expect(over(context, 'qat', { work })).toMatchObject({ ends: { right: 4 }, softwareOps: 0 });
  }
});

test('with a backup, the host redoes what QAT gets wrong, and all that a dead one is given', (context) => {
  const wrong = over(context, 'qat', { devargs: ',sw_backup=1,verify=full', work: COMPRESS, WRONG_AT: 2 });
  expect(wrong).toMatchObject({ ends: { right: 4 }, mismatches: 1, softwareOps: 1 });
  const dead = over(context, 'qat', { devargs: ',sw_backup=1', count: 320, work: COMPRESS, DEAD_AT: 0 });
  expect(dead).toMatchObject({ ends: { right: 320 }, timeouts: 0 });
});

test('more threads than QAT has instances wait their turn', (context) => {
  const result = over(context, 'qat', { devargs: ',threads=8', count: 160, work: COMPRESS, DELAY_US: 2000 });
  expect(result.ends).toEqual({ right: 160 });
});

test('QAT does not open without pinned memory, and says how to get it', (context) => {
  expect(over(context, 'qat', { PINNED_BYTES: 1e6 })).toMatch(/QZ_NOSW_LOW_MEM.*ulimit -l/);
});

test('IAA compresses all that max_transfer_size allows, on any node', (context) => {
  const work = { ...COMPRESS, bytes: 2 << 20 };
  expect(over(context, 'iaa', { count: 1, work, NUMA_NODE: 5 })).toMatchObject({ ends: { right: 1 }, softwareOps: 0 });
  expect(over(context, 'iaa', { count: 1, work: { ...work, bytes: 3 << 20 } }).ends).toEqual({ 'op-too-large': 1 });
});
