/** Static and canned Huffman tables. */

import assert from 'node:assert/strict';
import { HuffmanTable } from '../../../index.js';
import { type Case, deflateOnly } from '../case.js';
import { encodeCanned, headerFor } from '../oracles/canned.js';
import { assertBytes, assertStatus, type Rig, type Settings } from '../rig.js';
import { assortment, mixture, noise, text } from '../samples.js';

const PLAINS = [text(0), ...assortment(), mixture(300_000)];

function variants(rig: Rig, huffman: 'static' | 'canned'): (Settings & { huffmanTable: HuffmanTable })[] {
  const huffmanTable = HuffmanTable.train([text(3000, 7), text(3000, 8)]);
  const dictionaries = rig.has('dictionary') ? [undefined, text(2000, 9)] : [undefined];
  return dictionaries.flatMap((dictionary) => [1, 6].map((level) => ({ huffman, huffmanTable, dictionary, level })));
}

export const TABLE_CASES: Case[] = [
  {
    name: 'writes static codes, which any inflater reads',
    needs: ['huffman-static'],
    appliesTo: deflateOnly,
    run({ rig }) {
      for (const settings of variants(rig, 'static')) {
        const privXform = rig.xform('compress', settings);
        const compress = (plain: Buffer): Buffer =>
          rig.succeed({ privXform }, plain, privXform.bound(plain.length)).output;
        for (const plain of PLAINS) rig.verify(compress(plain), plain, settings);
        assertBytes(
          compress(text(900)).subarray(0, 20),
          compress(text(800, 2).reverse()).subarray(0, 20),
          'the headers',
        );
        if (!rig.has('stateful-compression')) continue;
        const stream = rig.stream('compress', settings);
        const steps = [
          [text(700), 'sync'],
          [mixture(200_000), 'none'],
          [text(0), 'full'],
          [text(700), 'final'],
        ] as const;
        const pieces = steps.map(([plain, flush]) => rig.pump({ stream }, plain, flush, () => 5000).output);
        rig.verify(Buffer.concat(pieces), Buffer.concat(steps.map(([plain]) => plain)), settings);
        rig.verify(pieces[3], text(700));
      }
    },
  },
  {
    name: 'writes and reads canned data',
    needs: ['huffman-canned'],
    appliesTo: deflateOnly,
    run({ rig }) {
      for (const settings of variants(rig, 'canned')) {
        const [compressor, privXform] = [rig.xform('compress', settings), rig.xform('decompress', settings)];
        for (const plain of PLAINS) {
          const { output } = rig.succeed({ privXform: compressor }, plain, compressor.bound(plain.length));
          rig.verify(Buffer.concat([headerFor(settings.huffmanTable), output]), plain, settings);
          assertBytes(rig.succeed({ privXform }, output, plain.length).output, plain);
        }
      }
    },
  },
  {
    name: 'rules 5 and 7 hold for canned data',
    needs: ['huffman-canned'],
    appliesTo: deflateOnly,
    run({ rig }) {
      const [settings] = variants(rig, 'canned');
      const privXform = rig.xform('decompress', settings);
      const plain = Buffer.concat([text(90), noise(9)]);
      const packed = encodeCanned(settings.huffmanTable, plain);
      const { op, output } = rig.run({ privXform }, Buffer.concat([packed, noise(20)]), 999);
      assert.deepEqual([op.status, op.consumed, op.endOfStream], ['success', packed.length, true]);
      assertBytes(output, plain);
      assertStatus(rig.run({ privXform }, packed, plain.length - 1).op, 'out-of-space-terminated');
      for (let cut = 0; cut < packed.length; cut++) {
        assertStatus(rig.run({ privXform }, packed.subarray(0, cut), 999).op, 'error', 'truncated');
      }
      assert.throws(() => rig.stream('compress', settings), { code: 'unsupported' });
    },
  },
];
