import { test } from 'vitest';
import { Blocks, END, lengthsOf } from '../../fuzz/blocks.mjs';
import { expectAsZlib } from './support.js';

const EMPTY = {
  stored: (blocks, isLast) => blocks.stored(isLast, []),
  fixed: (blocks, isLast) => blocks.fixed(isLast).symbols(END),
  dynamic: (blocks, isLast) => blocks.dynamic(isLast, lengthsOf(257, { [END]: 1 }), [0]).symbols(END),
};

test.for(Object.entries(EMPTY))('one empty %s block', ([, put]) => expectAsZlib(put(new Blocks(), true).done()));

test('more empty blocks of all kinds than one call takes, between a text and its match', () => {
  const blocks = new Blocks().fixed(false).symbols(65, 66, END);
  for (let i = 0; i < 600; i++) for (const put of Object.values(EMPTY)) put(blocks, false);
  expectAsZlib(blocks.fixed(true).match(260, 0, 1, 0).symbols(END).done());
});

test('empty blocks of which none is the last are truncated', () => {
  expectAsZlib(EMPTY.stored(EMPTY.fixed(new Blocks(), false), false).done(), 'unexpected end of file');
});
