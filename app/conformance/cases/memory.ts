/** Pool memory, outside memory and chains. */

import assert from 'node:assert/strict';
import { type Feature, Mbuf, MbufPool } from '../../../index.js';
import type { Case } from '../case.js';
import { assertBytes, assertStatus, type OpFields, type Rig, roomFor } from '../rig.js';
import { mixture } from '../samples.js';

const FILLER = 0x5a;
const SKIPPED = 11;

/** Lays bytes out in some kind of memory. */
type Layout = (bytes: Buffer) => Mbuf;

const pooled: Layout = (bytes) => {
  const mbuf = new MbufPool({ size: 1, dataRoom: bytes.length + 1, headroom: 3 }).alloc() as Mbuf;
  mbuf.append(bytes.length).set(bytes);
  return mbuf;
};
const external: Layout = (bytes) => Mbuf.wrap(Buffer.from(bytes));

/** Segments of both kinds and odd sizes, with an empty one among them. */
const chained: Layout = (bytes) => {
  const head = pooled(bytes.subarray(0, 7));
  const sizes = [1, 0, 1500, 33, 4096];
  for (let at = 7, i = 0; at < bytes.length; at += sizes[i++ % sizes.length]) {
    const piece = bytes.subarray(at, at + sizes[i % sizes.length]);
    head.chain(i % 2 ? external(piece) : pooled(piece));
  }
  return head;
};

function contents(head: Mbuf): Buffer {
  const pieces: Uint8Array[] = [];
  for (let segment: Mbuf | undefined = head; segment; segment = segment.next) pieces.push(segment.data);
  return Buffer.concat(pieces);
}

/** Runs one op at offsets into its buffers. */
function runLaidOut(rig: Rig, handle: OpFields, input: Buffer, room: number, from: Layout, to: Layout): Buffer {
  const padding = Buffer.alloc(SKIPPED, FILLER);
  const padded = Buffer.concat([padding, input, padding]);
  const [src, dst] = [from(padded), to(Buffer.alloc(SKIPPED + room, FILLER))];
  const op = rig.op({ ...handle, src, dst, srcOffset: SKIPPED, srcLength: input.length, dstOffset: SKIPPED });
  rig.runAll([op]);
  assertStatus(op, 'success');
  assert.equal(op.consumed, input.length);
  assertBytes(contents(src), padded, 'the source bytes');
  assertBytes(contents(dst).subarray(0, SKIPPED), padding, 'the bytes before the room');
  return contents(dst).subarray(SKIPPED, SKIPPED + op.produced);
}

function layoutCase(name: string, needs: Feature[], from: Layout, to: Layout): Case {
  return {
    name,
    needs,
    run({ rig }) {
      const format = rig.streamFormat;
      for (const plain of [mixture(100), mixture(30_000)]) {
        const run = (handle: OpFields, input: Buffer, room: number): Buffer =>
          runLaidOut(rig, handle, input, room, from, to);
        rig.verify(run({ privXform: rig.xform('compress') }, plain, roomFor(plain.length)), plain);
        assertBytes(run({ privXform: rig.xform('decompress') }, rig.encode(plain), plain.length), plain);
        if (rig.has('stateful-compression')) {
          rig.verify(run({ stream: rig.stream('compress') }, plain, roomFor(plain.length)), plain, { format });
        }
        if (rig.has('stateful-decompression')) {
          assertBytes(run({ stream: rig.stream('decompress') }, rig.encode(plain, { format }), plain.length), plain);
        }
      }
    },
  };
}

export const MEMORY_CASES: Case[] = [
  layoutCase('uses pool memory', [], pooled, pooled),
  layoutCase('uses external memory', [], external, external),
  layoutCase('takes a chain in and a chain out', ['sgl-in-sgl-out'], chained, chained),
  layoutCase('takes a chain in and one buffer out', ['sgl-in-lb-out'], chained, pooled),
  layoutCase('takes one buffer in and a chain out', ['lb-in-sgl-out'], pooled, chained),
  {
    name: 'rule 3: writes nothing past the room of a pool mbuf',
    run({ rig }) {
      const plain = mixture(3000);
      const pool = new MbufPool({ size: 1, dataRoom: 8000 });
      for (const room of [1, 64, 700, 2999, 3000, 4000]) {
        for (const type of ['compress', 'decompress'] as const) {
          const dst = pool.alloc() as Mbuf;
          const after = dst.append(8000).fill(FILLER).subarray(room);
          dst.trim(after.length);
          const src = pooled(type === 'compress' ? plain : rig.encode(plain));
          rig.runAll([rig.op({ privXform: rig.xform(type), src, dst })]);
          assertBytes(after, Buffer.alloc(after.length, FILLER), 'the bytes after the room');
          dst.free();
        }
      }
    },
  },
];
