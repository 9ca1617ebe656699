import { test } from 'vitest';
import { Blocks, END, lengthsOf } from '../../fuzz/blocks.mjs';
import { expectAsZlib } from './support.js';

const SOUND = { 65: 1, [END]: 2, 257: 2 };
const block = (litlens, distances, header?) =>
  new Blocks()
    .stored(false, Buffer.from('good'))
    .dynamic(true, lengthsOf(258, litlens), lengthsOf(4, distances), header);
const withPrecode = (given) => block(SOUND, {}, { precode: lengthsOf(19, given), items: [] }).bits(0, 300);
const ZEROS_TO_END = [
  [18, 127],
  [18, 107],
];

test.for([
  ['a lone end of block', block({ [END]: 1 }, {}).symbols(END)],
  ['no distances, and none used', block(SOUND, {}).symbols(65, END)],
  ['a lone distance of one bit', block(SOUND, { 2: 1 }).match(257, 0, 2, 0).symbols(END)],
  [
    'a repeat that crosses into the distances',
    block({ 0: 1, [END]: 2, 257: 2 }, [2, 2, 2, 2], { items: [[1], [18, 127], [18, 106], [2], [16, 2]] })
      .match(257, 0, 3, 0)
      .symbols(END),
  ],
])('takes %s', ([, blocks]) => expectAsZlib(blocks.done()));

test.for([
  ['the gap beside a lone end of block', block({ [END]: 1 }, {}).bits(1, 1), 'invalid literal/length code'],
  ['the gap beside a lone distance', block(SOUND, { 2: 1 }).symbols(257).bits(1, 1), 'invalid distance code'],
  ['a match with no distances', block(SOUND, {}).symbols(257), 'invalid distance code'],
  ['a lone distance of two bits', block(SOUND, { 2: 2 }), 'invalid distances set'],
  ['too many distances', block(SOUND, [1, 1, 1]), 'invalid distances set'],
  ['too few literals', block({ 65: 1, [END]: 2 }, {}), 'invalid literal/lengths set'],
  ['too many literals', block({ ...SOUND, 66: 15 }, {}), 'invalid literal/lengths set'],
  ['no end of block', block({ 65: 1, 66: 1 }, {}), 'missing end-of-block'],
  ['an empty precode', withPrecode({}), 'missing end-of-block'],
  ['a lone precode', withPrecode({ 0: 1 }), 'invalid code lengths set'],
  ['a repeat of nothing', block(SOUND, {}, { items: [[16, 0]] }), 'invalid bit length repeat'],
  ['a repeat past the end', block(SOUND, {}, { items: [...ZEROS_TO_END, [1], [16, 3]] }), 'invalid bit length repeat'],
  ['length symbol 286', new Blocks().fixed(true).symbols(65, 286), 'invalid literal/length code'],
  ['distance symbol 30', new Blocks().fixed(true).symbols(65).match(257, 0, 30, 0), 'invalid distance code'],
  ['a code for symbol 286', new Blocks().dynamic(true, lengthsOf(287, SOUND), [0]), 'too many length or distance'],
])('refuses %s', ([, blocks, fault]) => expectAsZlib(blocks.bits(0, 16).done(), fault));
