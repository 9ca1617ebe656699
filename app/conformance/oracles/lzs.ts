/** LZS in the plainest way, a bit at a time, sharing no code with the driver. */

import type { Oracle } from '../../../driver.js';

const LENGTH_CODES = ['00', '01', '10', '1100', '1101', '1110'];
const binary = (value: number, width: number): string => value.toString(2).padStart(width, '0');

function lengthCode(length: number): string {
  if (length < 8) return LENGTH_CODES[length - 2];
  return '1111'.repeat(1 + Math.floor((length - 8) / 15)) + binary((length - 8) % 15, 4);
}

/** Greedy, trying only the latest place of each pair of bytes. */
function encode(plain: Buffer): Buffer {
  const latest = new Map<number, number>();
  const tokens: string[] = [];
  for (let at = 0; at < plain.length; ) {
    const pair = plain[at] * 256 + plain[at + 1];
    const offset = at - (latest.get(pair) ?? -2048);
    latest.set(pair, at);
    let length = 0;
    while (offset < 2048 && at + length < plain.length && plain[at + length] === plain[at + length - offset]) length++;
    if (length < 2) tokens.push(`0${binary(plain[at], 8)}`);
    else tokens.push(offset < 128 ? `11${binary(offset, 7)}` : `10${binary(offset, 11)}`, lengthCode(length));
    at += Math.max(length, 1);
  }
  const bytes = `${tokens.join('')}110000000`.match(/.{1,8}/g) ?? [];
  return Buffer.from(bytes.map((bits) => Number.parseInt(bits.padEnd(8, '0'), 2)));
}

/** Appends the packet at byte `start` to `plain`, which holds the history. Gives where it ends, and its padding. */
export function decodePacket(packed: Buffer, start: number, plain: number[]): { end: number; padding: number } {
  let position = 8 * start;
  const read = (width: number): number => {
    let value = 0;
    for (const end = position + width; position < end; position++) {
      value = 2 * value + ((packed.readUInt8(position >> 3) >> (7 - (position % 8))) & 1);
    }
    return value;
  };
  for (;;) {
    if (read(1) === 0) {
      plain.push(read(8));
      continue;
    }
    const short = read(1) === 1;
    const offset = read(short ? 7 : 11);
    if (short && offset === 0) return { padding: read((8 - (position % 8)) % 8), end: position / 8 };
    if (offset === 0 || offset > plain.length) throw new Error(`the offset ${offset} is outside the history`);
    let length = 2 + read(2);
    if (length === 5) length += read(2);
    for (let group = length === 8 ? 15 : 0; group === 15; length += group) group = read(4);
    for (let i = 0; i < length; i++) plain.push(plain[plain.length - offset]);
  }
}

/** Any number of packets, with one history. */
function decode(packed: Buffer): Buffer {
  const plain: number[] = [];
  let at = 0;
  do {
    const { end, padding } = decodePacket(packed, at, plain);
    if (padding !== 0) throw new Error('the padding is not zero');
    at = end;
  } while (at < packed.length);
  return Buffer.from(plain);
}

export const LZS_ORACLE: Oracle = {
  // A literal, and then a match from further back than that.
  corrupt: () => Buffer.of(0x30, 0xe1, 0x4c, 0, 0, 0, 0, 0),
  encode,
  decode,
};
