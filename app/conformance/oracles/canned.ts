/** Canned deflate, by giving it back a block header so that node:zlib can read it. */

import type { HuffmanTable } from '../../../index.js';

const LENGTHS_AT = 5;
const LITLEN_SYMBOLS = 286;
const SYMBOLS = 316;

/** Bits in the order that they are sent. Numbers go from their lowest bit, and codes from their highest. */
const numberBits = (value: number, width: number): string => [...codeBits(value, width)].reverse().join('');
const codeBits = (value: number, width: number): string => value.toString(2).padStart(width, '0');

function pack(bits: string): Buffer {
  return Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt([...byte].reverse().join(''), 2)));
}

export function lengthsOf(table: HuffmanTable): number[] {
  return [...table.serialize().subarray(LENGTHS_AT, LENGTHS_AT + SYMBOLS)];
}

/** Whole bytes that open a final block with the table's codes. Canned data can follow them as it is. */
export function headerFor(table: HuffmanTable): Buffer {
  // Each code length is written as itself in four bits, with no repeats.
  const lengthCode = `${numberBits(0, 3).repeat(3)}${numberBits(4, 3).repeat(16)}`;
  const counts = numberBits(29, 5) + numberBits(29, 5) + numberBits(15, 4);
  const lengths = lengthsOf(table).map((length) => codeBits(length, 4));
  // The header is 1,338 bits long, and three empty fixed blocks of 10 bits bring that to a whole number of bytes.
  return pack(`${'0100000000'.repeat(3)}101${counts}${lengthCode}${lengths.join('')}`);
}

/** With no matches. */
export function encodeCanned(table: HuffmanTable, plain: Uint8Array): Buffer {
  const lengths = lengthsOf(table).slice(0, LITLEN_SYMBOLS);
  const codes: string[] = [];
  for (let length = 1, code = 0; length <= 15; length++, code *= 2) {
    for (const symbol of lengths.keys()) if (lengths[symbol] === length) codes[symbol] = codeBits(code++, length);
  }
  return pack([...plain, 256].map((symbol) => codes[symbol]).join(''));
}
