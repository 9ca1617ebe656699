import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needDrivers, ROOT } from '../support/helpers.js';
import { surfaceOf } from '../support/surface.mjs';

// Made from the released build, and never edited.
const released = JSON.parse(readFileSync(join(ROOT, 'test/fixtures/surface-0.1.0.json'), 'utf8'));
const present = await surfaceOf(ROOT);

test.for(Object.keys(released))('none of the released %s is missing', (key, context) => {
  if (key.startsWith('features of ')) needDrivers(context, key.slice('features of '.length));
  const offered = present[key]?.split(' ') ?? [];
  expect(released[key].split(' ').filter((name) => !offered.includes(name))).toEqual([]);
});
