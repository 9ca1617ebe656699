import { test } from 'vitest';
import { Blocks, END, lengthsOf } from '../../fuzz/blocks.mjs';
import { expectAsZlib } from './support.js';

/** A complete code in which `deepest` have about `bits` bits, and symbols from 0 on take the shorter ones. */
function ladder(count: number, bits: number, deepest: number[]): number[] {
  const lengths = lengthsOf(count);
  for (let symbol = 0; symbol < bits - Math.log2(deepest.length); symbol++) lengths[symbol] = symbol + 1;
  for (const symbol of deepest) lengths[symbol] = bits;
  return lengths;
}

// The tables hold 10 and 8 bits, so those make the longest step, and one more the first search.
test.for([
  [10, 8],
  [11, 8],
  [10, 9],
  [15, 15],
])('codes of %i and %i bits with every extra bit set, next to literals', ([litlenBits, distanceBits]) => {
  const litlens = ladder(286, litlenBits, [200, END, 272, 284]);
  const blocks = new Blocks().fill(32_768).dynamic(true, litlens, ladder(30, distanceBits, [28, 29]));
  for (let shift = 0; shift < 16; shift++) {
    for (const [symbol, extra] of [
      [272, 1],
      [272, 3],
      [284, 30],
      [284, 31],
    ]) {
      for (const literals of [[], [200], [200, 200]]) blocks.symbols(...literals).match(symbol, extra, 29, 8191);
    }
    blocks.symbols(shift & 3).match(272, 0, 28, 8191);
  }
  expectAsZlib(blocks.symbols(END).done());
});

test('input that ends inside the longest step gives none of its match', () => {
  const blocks = new Blocks()
    .fill(32_768)
    .dynamic(true, ladder(286, 10, [200, END, 272, 284]), ladder(30, 8, [28, 29]));
  for (let i = 0; i < 12; i++) blocks.symbols(200).match(284, 30, 29, 8191);
  const whole = blocks.symbols(END).done();
  for (let cut = 1; cut < 24; cut++) expectAsZlib(whole.subarray(0, -cut), 'unexpected end of file');
});
