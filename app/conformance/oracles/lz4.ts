/** LZ4 blocks and frames in the plainest way, from the two format descriptions. */

import type { Oracle, OracleOptions } from '../../../driver.js';
import { xxhash32 } from './checksums.js';

const MAGIC = 0x184d2204;
const BLOCK_BYTES = 65_536;
const STORED = 0x8000_0000;
const FLAG = { version: 0x40, independent: 0x20, blockChecksum: 0x10, size: 8, checksum: 4, dictionary: 1 } as const;

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** What follows a length of 15 or more. */
function lengthBytes(length: number): number[] {
  return length < 15 ? [] : [...new Array<number>(Math.floor((length - 15) / 255)).fill(255), (length - 15) % 255];
}

function encodeBlock(plain: Buffer, history: Uint8Array): Buffer {
  const text = Buffer.concat([history, plain]);
  const latest = new Map<number, number>();
  const pieces: Uint8Array[] = [];
  let anchor = history.length;
  const emit = (end: number, extra: number, after: number[]): void => {
    const token = (Math.min(end - anchor, 15) << 4) | Math.min(extra, 15);
    pieces.push(Buffer.from([token, ...lengthBytes(end - anchor)]), text.subarray(anchor, end), Buffer.from(after));
  };
  // No match may start in the last twelve bytes, or reach into the last five.
  for (let at = 0; at + 12 < text.length; at++) {
    const offset = at - (latest.get(text.readInt32LE(at)) ?? -65_536);
    latest.set(text.readInt32LE(at), at);
    if (at < anchor || offset > 65_535) continue;
    let length = 4;
    while (at + length + 5 < text.length && text[at + length] === text[at + length - offset]) length++;
    emit(at, length - 4, [offset & 255, offset >> 8, ...lengthBytes(length - 4)]);
    anchor = at + length;
  }
  emit(text.length, 0, []);
  return Buffer.concat(pieces);
}

/** Appends to `plain`, which holds the history. */
function decodeBlock(block: Buffer, plain: number[]): void {
  let at = 0;
  const readLength = (first: number): number => {
    let length = first;
    for (let more = first === 15 ? 255 : 0; more === 255; length += more) more = block.readUInt8(at++);
    return length;
  };
  for (;;) {
    const token = block.readUInt8(at++);
    for (let count = readLength(token >> 4); count > 0; count--) plain.push(block.readUInt8(at++));
    if (at === block.length) return;
    const offset = block.readUInt16LE(at);
    at += 2;
    if (offset === 0 || offset > plain.length) throw new Error(`the offset ${offset} is outside the history`);
    for (let count = 4 + readLength(token & 15); count > 0; count--) plain.push(plain[plain.length - offset]);
  }
}

function encodeFrame(plain: Buffer, { dictionary = Buffer.alloc(0), partial }: OracleOptions): Buffer {
  const descriptor = Buffer.of(FLAG.version | FLAG.checksum, 0x40);
  const pieces = [uint32(MAGIC), descriptor, Buffer.of(xxhash32(descriptor) >> 8)];
  for (let at = 0; at < plain.length; at += BLOCK_BYTES) {
    const piece = plain.subarray(at, at + BLOCK_BYTES);
    const block = encodeBlock(piece, at === 0 ? dictionary : plain.subarray(at - BLOCK_BYTES, at));
    pieces.push(
      ...(block.length < piece.length ? [uint32(block.length), block] : [uint32(STORED + piece.length), piece]),
    );
  }
  return Buffer.concat(partial ? pieces : [...pieces, uint32(0), uint32(xxhash32(plain))]);
}

function decodeFrame(frame: Buffer, { dictionary = Buffer.alloc(0), partial }: OracleOptions): Buffer {
  const flags = frame[4];
  let at = 6 + (flags & FLAG.size ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);
  const expect = (holds: boolean, what: string): void => {
    if (!holds) throw new Error(`the frame's ${what} is wrong`);
  };
  const readWord = (): number => {
    at += 4;
    return frame.readUInt32LE(at - 4);
  };
  expect(frame.readUInt32LE(0) === MAGIC && frame[at] === ((xxhash32(frame.subarray(4, at++)) >> 8) & 255), 'header');
  const pieces: Buffer[] = [];
  let history = [...dictionary];
  while (!(partial && at === frame.length)) {
    const word = readWord();
    if (word === 0) break;
    const block = frame.subarray(at, at + (word % STORED));
    at += word % STORED;
    if (flags & FLAG.blockChecksum) expect(readWord() === xxhash32(block), 'block checksum');
    history = flags & FLAG.independent ? [...dictionary] : history.slice(-BLOCK_BYTES);
    const known = history.length;
    if (word < STORED) decodeBlock(block, history);
    else for (const byte of block) history.push(byte);
    pieces.push(Buffer.from(history.slice(known)));
  }
  const plain = Buffer.concat(pieces);
  if (!partial && flags & FLAG.checksum) expect(readWord() === xxhash32(plain), 'content checksum');
  if (!partial && flags & FLAG.size) expect(frame.readBigUInt64LE(6) === BigInt(plain.length), 'content size');
  expect(at === frame.length, 'length');
  return plain;
}

export const LZ4_ORACLE: Oracle = {
  corrupt(format) {
    // A literal, and then a match from further back than that.
    const block = Buffer.concat([Buffer.of(0x10, 0x61, 9, 0, 0xe0), Buffer.alloc(14)]);
    if (format === 'raw') return block;
    return Buffer.concat([encodeFrame(Buffer.alloc(0), { partial: true }), uint32(block.length), block]);
  },
  encode: (plain, options) =>
    options.format === 'frame'
      ? encodeFrame(plain, options)
      : encodeBlock(plain, options.dictionary ?? Buffer.alloc(0)),
  decode(packed, options) {
    if (options.format === 'frame') return decodeFrame(packed, options);
    const plain = [...(options.dictionary ?? [])];
    decodeBlock(packed, plain);
    return Buffer.from(plain).subarray(options.dictionary?.length);
  },
};
