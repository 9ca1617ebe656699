/** zlib's options and stream controls. Level 1 is tried too, as a device may have another engine for it. */

import assert from 'node:assert/strict';
import zlib from 'node:zlib';
import type { Feature, Stream } from '../../../index.js';
import { type Case, deflateOnly } from '../case.js';
import { assertBytes, assertStatus, type Rig } from '../rig.js';
import { mixture, noise, text } from '../samples.js';

const EMPTY = Buffer.alloc(0);
const LEVELS = [1, 6];

function controlCase(name: string, needs: Feature[], run: (rig: Rig) => void): Case {
  return { name, needs, appliesTo: deflateOnly, run: ({ rig }) => run(rig) };
}

function feed(rig: Rig, stream: Stream, input: Uint8Array, flush: Parameters<Rig['pump']>[2], room = 700): Buffer {
  const { op, output } = rig.pump({ stream, digest: Buffer.alloc(32) }, input, flush, () => room);
  assertStatus(op, 'success');
  return output;
}

export const STREAM_CONTROL_CASES: Case[] = [
  controlCase('refuses the controls that it lacks', ['stateful-compression'], (rig) => {
    const stream = rig.stream('compress');
    const uses: [Feature, () => unknown][] = [
      ['stream-clone', () => stream.clone()],
      ['stream-params', () => stream.setParams({ level: 1 })],
      ['stream-dictionary', () => stream.getDictionary()],
      ['stream-prime', () => stream.prime(1, 1)],
      ['stream-pending', () => stream.pending],
    ];
    for (const [feature, use] of uses) if (!rig.has(feature)) assert.throws(use, { code: 'unsupported' });
    for (const flush of ['partial', 'block'] as const) {
      if (!rig.has(`flush-${flush}`))
        assert.equal(rig.queuePair.enqueueBurst([rig.op({ stream, src: EMPTY, dst: EMPTY, flush })]), 0);
    }
  }),

  controlCase('honours strategy, memLevel and tuning', ['strategy', 'mem-level', 'tuning'], (rig) => {
    const plain = Buffer.concat([text(30_000), Buffer.alloc(9000)]);
    const usual = rig.bothWays(plain).length;
    const [filtered, rle, huffmanOnly] = (['filtered', 'rle', 'huffman-only'] as const).map(
      (strategy) => rig.bothWays(plain, { strategy }).length,
    );
    assert(filtered !== usual && rle > 1.5 * usual && huffmanOnly > rle + 900);
    assert(rig.bothWays(plain, { memLevel: 1 }).length > usual);
    assert(
      rig.bothWays(plain, { tuning: { goodLength: 4, maxLazy: 4, niceLength: 4, maxChain: 4 } }).length > 1.1 * usual,
    );
  }),

  controlCase('takes partial and block flushes', ['flush-partial', 'flush-block'], (rig) => {
    for (const level of LEVELS) {
      const stream = rig.stream('compress', { level });
      const pieces = [feed(rig, stream, text(900), 'none'), feed(rig, stream, text(500, 2), 'partial', 3)];
      rig.verify(Buffer.concat(pieces), Buffer.concat([text(900), text(500, 2)]), { partial: true });
      pieces.push(feed(rig, stream, text(400, 3), 'block'));
      assert(pieces[2].length > 20, 'the block was not written');
      pieces.push(feed(rig, stream, EMPTY, 'final'));
      rig.verify(Buffer.concat(pieces), Buffer.concat([text(900), text(500, 2), text(400, 3)]));
    }
  }),

  controlCase(
    'starts a decoder at any block that another has stopped at',
    ['flush-block', 'stream-prime', 'stream-dictionary'],
    (rig) => {
      const plain = text(60_000);
      const packed = zlib.deflateRawSync(plain, { memLevel: 3 });
      const stream = rig.stream('decompress');
      let boundaries = 0;
      for (;;) {
        const { op } = rig.run({ stream, flush: 'block' }, packed.subarray(stream.totalIn), plain.length);
        if (op.endOfStream) break;
        assert(op.blockBoundary, 'it stopped elsewhere');
        const { bitPosition, totalOut } = stream;
        const resumed = rig.stream('decompress');
        const [byte, skipped] = [bitPosition >> 3, bitPosition & 7];
        resumed.prime(8 - skipped, packed[byte] >> skipped);
        resumed.setDictionary(stream.getDictionary());
        assertBytes(feed(rig, resumed, packed.subarray(byte + 1), 'final', 70_000), plain.subarray(totalOut));
        boundaries++;
      }
      assert(boundaries > 3);
      assert.deepEqual([stream.totalIn, stream.totalOut], [packed.length, plain.length]);
    },
  ),

  controlCase('clones a stream, with its wrapper and its sums', ['stream-clone', 'format-gzip', 'hash-sha1'], (rig) => {
    const [head, left, right] = [mixture(50_000), text(900, 1), text(900, 2)];
    const settings = { format: 'gzip', checksum: 'crc32', hash: 'sha1' } as const;
    for (const level of LEVELS) {
      const stream = rig.stream('compress', { ...settings, level });
      const start = feed(rig, stream, head, 'none');
      const twin = stream.clone();
      for (const [each, tail] of [
        [stream, left],
        [twin, right],
      ] as const) {
        rig.verify(Buffer.concat([start, feed(rig, each, tail, 'final')]), Buffer.concat([head, tail]), settings);
        assert.equal(each.totalIn, head.length + tail.length);
      }
      twin.free();
    }
    const packed = rig.encode(head, settings);
    for (const cut of [0, 5, 999, packed.length - 3]) {
      const stream = rig.stream('decompress', settings);
      const start = feed(rig, stream, packed.subarray(0, cut), 'none');
      const twin = stream.clone();
      const ends = [stream, twin].map((each) =>
        rig.pump({ stream: each, digest: Buffer.alloc(20) }, packed.subarray(cut), 'final', () => 9000),
      );
      for (const { op, output } of ends) {
        assertBytes(Buffer.concat([start, output]), head);
        assert.deepEqual([op.outputChecksum, op.digest], [zlib.crc32(head), ends[0].op.digest]);
      }
      twin.free();
    }
  }),

  controlCase('changes its parameters part of the way through', ['stream-params'], (rig) => {
    for (const level of LEVELS) {
      const stream = rig.stream('compress', { level });
      const pieces = [feed(rig, stream, text(9000), 'none')];
      stream.setParams({ level: 0 });
      pieces.push(feed(rig, stream, text(9000), 'sync', 1));
      stream.setParams({ level: 9 });
      pieces.push(feed(rig, stream, text(9000), 'final'));
      rig.verify(Buffer.concat(pieces), Buffer.concat([text(9000), text(9000), text(9000)]));
      assert(pieces[1].length > 9000 && pieces[2].length < 3000);
      stream.setParams({ strategy: 'huffman-only' });
      assert(feed(rig, stream, Buffer.alloc(8000), 'final').length > 1000);
    }
  }),

  controlCase('sets and gets its dictionary', ['stream-dictionary', 'format-zlib'], (rig) => {
    const dictionary = noise(2000);
    const plain = Buffer.concat([dictionary, text(50_000)]);
    for (const level of LEVELS) {
      const stream = rig.stream('compress', { level, format: 'zlib' });
      stream.setDictionary(dictionary);
      const packed = feed(rig, stream, plain, 'final');
      rig.verify(packed, plain, { format: 'zlib', dictionary });
      feed(rig, stream, plain, 'sync');
      assertBytes(stream.getDictionary().subarray(-9000), plain.subarray(-9000), 'the history');
      assert.throws(() => stream.setDictionary(dictionary), { code: 'invalid-state' });

      const decoder = rig.stream('decompress', { format: 'zlib' });
      const { op } = rig.run({ stream: decoder }, packed, 99);
      assert.deepEqual([op.reason, op.outputChecksum], ['need-dictionary', packed.readUInt32BE(2)]);
      assert.throws(() => decoder.setDictionary(text(9)), { code: 'need-dictionary' });
      decoder.setDictionary(dictionary);
      assertBytes(feed(rig, decoder, packed.subarray(op.consumed), 'final'), plain);
    }
    const decoder = rig.stream('decompress');
    feed(rig, decoder, rig.encode(plain, { partial: true }), 'sync');
    assertBytes(decoder.getDictionary(), plain.subarray(-32_768), 'the history');
    decoder.setDictionary(dictionary);
    assertBytes(feed(rig, decoder, rig.encode(dictionary, { dictionary }), 'final'), dictionary);
  }),

  controlCase('primes bits, and counts what is pending', ['stream-prime', 'stream-pending'], (rig) => {
    for (const level of LEVELS) {
      const stream = rig.stream('compress', { level });
      // An empty fixed block.
      stream.prime(10, 2);
      assert.deepEqual(stream.pending, { bytes: 1, bits: 2 });
      const first = rig.run({ stream }, text(300), 10);
      const { bytes } = stream.pending;
      const rest = feed(rig, stream, text(300).subarray(first.op.consumed), 'final');
      assert.deepEqual([first.output[0], bytes], [2, rest.length]);
      rig.verify(Buffer.concat([first.output, rest]), text(300));
    }
  }),

  controlCase('goes on from the next full flush after damage', ['stream-resync', 'format-gzip'], (rig) => {
    const [lost, kept] = [text(3000, 1), text(3000, 2)];
    const first = rig.encode(lost, { format: 'gzip', partial: true });
    const packed = Buffer.concat([first.fill(0xff, 10, 20), rig.encode(kept), Buffer.alloc(8)]);
    const stream = rig.stream('decompress', { format: 'gzip' });
    assertStatus(rig.run({ stream }, packed, 9000).op, 'error', 'corrupt');
    stream.resync();
    feed(rig, stream, packed.subarray(stream.totalIn, first.length - 2), 'none');
    assertBytes(feed(rig, stream, packed.subarray(first.length - 2), 'final'), kept);
    assert.equal(stream.totalIn, packed.length);
  }),
];
