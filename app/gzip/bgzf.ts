/** Writes BGZF: gzip members of at most 64 KiB, each with its length in its header, and then an empty one. */

import { availableParallelism } from 'node:os';
import { Transform, type TransformCallback } from 'node:stream';
import { type CompressOptions, compress } from '../../index.js';

const BLOCK_BYTES = 0xff00;
const MAX_MEMBER_BYTES = 1 << 16;
const PLAIN_HEADER_BYTES = 10;
/** All but the member's length, less one. */
const HEADER = Buffer.from('1f8b08040000000000ff060042430200', 'hex');
const END_MARKER = Buffer.concat([HEADER, Buffer.from('1b0003000000000000000000', 'hex')]);

async function memberOf(block: Buffer, options: CompressOptions): Promise<Buffer> {
  const gzip = await compress(block, options);
  const member = Buffer.concat([HEADER, Buffer.alloc(2), gzip.subarray(PLAIN_HEADER_BYTES)]);
  if (member.length > MAX_MEMBER_BYTES && options.level !== 0) return memberOf(block, { ...options, level: 0 });
  member.writeUInt16LE(member.length - 1, HEADER.length);
  return member;
}

export function createBgzfStream(options: CompressOptions): Transform {
  const underWay: Promise<Buffer>[] = [];
  let rest = Buffer.alloc(0);
  const advance = async (stream: Transform, minBlockBytes: number, mostUnderWay: number): Promise<void> => {
    for (; rest.length >= minBlockBytes; rest = rest.subarray(BLOCK_BYTES)) {
      const member = memberOf(rest.subarray(0, BLOCK_BYTES), options);
      // It is awaited in its turn.
      member.catch(() => {});
      underWay.push(member);
    }
    while (underWay.length > mostUnderWay) stream.push(await underWay.shift());
  };
  return new Transform({
    transform(bytes: Buffer, _, done: TransformCallback) {
      rest = Buffer.concat([rest, bytes]);
      advance(this, BLOCK_BYTES, 4 * availableParallelism()).then(() => done(), done);
    },
    flush(done: TransformCallback) {
      advance(this, 1, 0).then(() => done(null, END_MARKER), done);
    },
  });
}
