import { expect, test } from 'vitest';
import { Blocks, END } from '../../fuzz/blocks.mjs';
import { noise } from '../../support/helpers.js';
import { compressor, expectAsZlib } from './support.js';

const TOO_FAR = 'invalid distance too far back';
const farthest = (blocks, symbol) => blocks.fixed(true).match(symbol, 0, 29, 8191).symbols(END).bits(0, 99).done();

test.for([257, 285])('a distance of 32,768 needs as much text, for length symbol %i', (symbol) => {
  expectAsZlib(farthest(new Blocks().fill(32_768), symbol));
  expectAsZlib(farthest(new Blocks().fill(32_767), symbol), TOO_FAR);
  expectAsZlib(farthest(new Blocks().fill(100), symbol), undefined, noise(32_668));
  expectAsZlib(farthest(new Blocks().fill(100), symbol), TOO_FAR, noise(32_667));
});

test('a match reaches back over the end of the output buffer', () => {
  for (const length of [131_071, 131_072, 131_073]) expectAsZlib(farthest(new Blocks().fill(length), 285));
});

test.for([8, 9, 12, 15])('a compressor with window %i reaches that far, and not a byte further', (windowSize) => {
  const compress = compressor();
  for (const level of [2, 3, 6, 11]) {
    const ratio = (period, isDictionary) => {
      // Zeros between them keep the two copies from being pushed out of a small table.
      const start = Buffer.concat([noise(200)], period);
      const src = isDictionary ? noise(200) : Buffer.concat([start, noise(200)]);
      const { length } = compress(src, { level, windowSize, dictionary: isDictionary ? start : undefined });
      return (length - (isDictionary ? 0 : compress(start, { level, windowSize }).length)) / 200;
    };
    for (const isDictionary of [false, true]) {
      expect(ratio(2 ** windowSize + 1, isDictionary)).toBeGreaterThan(0.8);
      // A dictionary's index cannot tell the farthest position from the nearest.
      expect(ratio(2 ** windowSize - Number(isDictionary && windowSize === 15), isDictionary)).toBeLessThan(0.5);
    }
  }
});

test.for([6, 10])('at level %i the whole window is still there just after the text slides', (level) => {
  const compress = compressor();
  const [before, after] = [196_000, 200_000].map((length) => compress(Buffer.alloc(length, noise(32_760)), { level }));
  expect(after.length - before.length).toBeLessThan(100);
});
