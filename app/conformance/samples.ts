/** Made-up plain text of several kinds. */

import { seededRandom } from '../random.js';

const WORDS = (
  'queue pair burst device stream window block literal match length offset table checksum buffer segment ' +
  'driver worker packet history flush the of and a to in is that with for 0 1 404 2048 {"id": }, /index.html'
).split(' ');
const SPACE = 0x20;
const NEWLINE = 0x0a;

export function text(length: number, seed = 1): Buffer {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const word = WORDS[random(WORDS.length)];
    for (let i = 0; i < word.length; i++) bytes[at++] = word.charCodeAt(i);
    bytes[at++] = random(12) ? SPACE : NEWLINE;
  }
  return bytes;
}

export function noise(length: number, seed = 1): Buffer {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; at++) bytes[at] = random(256);
  return bytes;
}

/** Stretches of text, noise and runs, so that a compressor changes its kind of block. */
export function mixture(length: number, seed = 1): Buffer {
  const random = seededRandom(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const size = 1 + random(Math.min(length, 40_000));
    const kind = random(4);
    const piece = kind === 0 ? Buffer.alloc(size, random(256)) : (kind === 1 ? noise : text)(size, random(2 ** 30));
    at += piece.copy(bytes, at);
  }
  return bytes;
}

export function assortment(): Buffer[] {
  return [text(1), text(2), text(15), text(300), text(5000), noise(3000), Buffer.alloc(9000), mixture(60_000)];
}
