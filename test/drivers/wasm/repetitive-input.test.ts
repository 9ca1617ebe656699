import { expect, test } from 'vitest';
import { noise } from '../../support/helpers.js';
import { compressor, LEVELS } from './support.js';

test.for(LEVELS)('level %i takes runs and short periods in the longest matches', (level) => {
  const compress = compressor();
  for (const period of [1, 2, 3, 7, 16, 17, 259]) {
    expect(compress(Buffer.alloc(340_000, noise(period)), { level }).length).toBeLessThan(3400);
  }
});

test.for(LEVELS)('level %i takes two-letter text to a quarter of its size', (level) => {
  const letters = noise(60_000).map((byte) => 97 + (byte & 1));
  expect(compressor()(letters, { level }).length).toBeLessThan(letters.length / 4);
});
