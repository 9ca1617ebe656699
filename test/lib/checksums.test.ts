import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CHECKSUM_ORACLES } from '../../dist/app/conformance/oracles/checksums.js';
import { adler32, adler32Combine, crc32, crc32Combine, crc32c, crc32cCombine } from '../../dist/index.js';
import { portableAdler32 } from '../../dist/lib/formats/checksum/adler32.js';
import { CRC32_POLYNOMIAL, CRC32C_POLYNOMIAL, portableCrc } from '../../dist/lib/formats/checksum/crc.js';
import { needCommand, noise, run, started } from '../support/helpers.js';

test.for([
  ['crc32', 0xcbf43926],
  ['crc32c', 0xe3069283],
  ['adler32', 0x091e01de],
  ['xxhash32', 0x937bad67],
])('%s has its published check value', ([checksum, value]) => {
  const { device, qp } = started('compress_null');
  const privXform = device.createPrivXform({ type: 'compress', algo: 'null', checksum });
  expect(run(qp, { privXform, src: Buffer.from('123456789') }).outputChecksum).toBe(value);
});

test('xxhash32 agrees with xxhsum', (context) => {
  needCommand(context, 'xxhsum');
  const { device, qp } = started('compress_null');
  const privXform = device.createPrivXform({ type: 'compress', algo: 'null', checksum: 'xxhash32' });
  for (const src of [0, 15, 16, 1001].map((length) => noise(length))) {
    const expected = Number.parseInt(execFileSync('xxhsum', ['-H0'], { input: src, encoding: 'utf8' }), 16);
    expect(run(qp, { privXform, src }).outputChecksum).toBe(expected);
  }
});

test.for([
  ['crc32', portableCrc(CRC32_POLYNOMIAL), 0],
  ['crc32c', portableCrc(CRC32C_POLYNOMIAL), 0],
  ['adler32', portableAdler32, 1],
])('the portable %s agrees with its oracle in any two pieces', ([name, carry, initial]) => {
  const property = fc.property(fc.nat(20_000), fc.nat(), fc.boolean(), (length, cut, highest) => {
    const bytes = highest ? Buffer.alloc(length, 255) : noise(length, cut);
    const at = cut % (length + 1);
    const value = carry(carry(initial, { bytes }, 0, at), { bytes }, at, length);
    expect(value >>> 0).toBe(CHECKSUM_ORACLES[name](bytes)[0]);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.for([
  ['crc32', crc32, crc32Combine],
  ['crc32c', crc32c, crc32cCombine],
  ['adler32', adler32, adler32Combine],
])('%s carries on, and combines', ([name, sum, combine]) => {
  const property = fc.property(fc.nat(70_000), fc.nat(70_000), (first, second) => {
    const [a, b] = [noise(first, second), noise(second, first)];
    const [expected] = CHECKSUM_ORACLES[name](Buffer.concat([a, b]));
    expect([sum(b, sum(a)), combine(sum(a), sum(b), b.length)]).toEqual([expected, expected]);
  });
  fc.assert(property, {
    seed: 12,
    numRuns: 30,
    examples: [
      [0, 0],
      [5, 0],
      [0, 5],
    ],
  });
  // Past 4 GiB, joining in either order must agree.
  expect(combine(combine(7, 8, 2 ** 33), 9, 2 ** 40)).toBe(combine(7, combine(8, 9, 2 ** 40), 2 ** 33 + 2 ** 40));
});
