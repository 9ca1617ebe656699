import { expect, test } from 'vitest';
import { sharedFile, text } from '../../support/helpers.js';
import { compressor, LEVELS } from './support.js';

function expectFalling(src: Buffer, levels: number[]): void {
  const compress = compressor();
  const sizes = [0, ...levels].map((level) => compress(src, { level }).length);
  expect(sizes).toEqual([...new Set(sizes)].sort((a, b) => b - a));
}

// With so few words, level 9's far longer search outweighs level 10's better choices.
test('each level but 10 makes made-up text smaller than the one before', () => {
  expectFalling(
    text(300_000),
    LEVELS.filter((level) => level !== 10),
  );
});

test('each level makes real files smaller than the one before', (context) => {
  const files = ['alice29.txt', 'html', 'geo.protodata'].map((name) => sharedFile(context, `corpus/${name}`));
  expectFalling(Buffer.concat(files), LEVELS);
});
