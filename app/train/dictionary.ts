/**
 * Draws a dictionary from samples, after the COVER method (Liao, Petri, Moffat and Wirth): from each stretch of the
 * samples it takes the segment whose short strings are shared by the most samples and are not yet in the dictionary.
 */

const STRING_BYTES = 6;
const SEGMENT_BYTES = 192;
const HASH_BITS = 20;

function hashesOf(text: Buffer): Uint32Array {
  return Uint32Array.from({ length: Math.max(text.length - STRING_BYTES + 1, 0) }, (_, at) => {
    const mixed = Math.imul(text.readInt32LE(at), 0x9e3779b1) + Math.imul(text.readUInt16LE(at + 4), 0x85ebca77);
    return mixed >>> (32 - HASH_BITS);
  });
}

/** For each string, how many samples besides the first have it. */
function sharing(samples: readonly Buffer[], hashes: Uint32Array): Int32Array {
  const worth = new Int32Array(1 << HASH_BITS);
  const lastSample = new Int32Array(1 << HASH_BITS).fill(-1);
  let start = 0;
  for (const [index, { length }] of samples.entries()) {
    for (const hash of hashes.subarray(start, Math.max(start, start + length - STRING_BYTES + 1))) {
      if (lastSample[hash] >= 0 && lastSample[hash] !== index) worth[hash]++;
      lastSample[hash] = index;
    }
    start += length;
  }
  return worth;
}

/** Slides a window along, counting each string in it once. `inWindow` is all zeros before and after. */
function bestSegment(hashes: Uint32Array, worth: Int32Array, inWindow: Uint16Array): { start: number; score: number } {
  const strings = SEGMENT_BYTES - STRING_BYTES + 1;
  const best = { start: 0, score: 0 };
  for (let end = 0, score = 0; end < hashes.length + strings; end++) {
    if (end < hashes.length && inWindow[hashes[end]]++ === 0) score += worth[hashes[end]];
    if (end >= strings && --inWindow[hashes[end - strings]] === 0) score -= worth[hashes[end - strings]];
    if (score > best.score) Object.assign(best, { start: Math.max(end - strings + 1, 0), score });
  }
  for (const hash of hashes.subarray(best.start, best.start + strings)) worth[hash] = 0;
  return best;
}

export function drawDictionary(samples: readonly Buffer[], size: number): Buffer {
  const text = Buffer.concat(samples);
  const hashes = hashesOf(text);
  const worth = sharing(samples, hashes);
  const inWindow = new Uint16Array(1 << HASH_BITS);
  const stretch = Math.max(SEGMENT_BYTES, Math.ceil(hashes.length / Math.ceil(size / SEGMENT_BYTES)));
  const chosen: { bytes: Buffer; score: number }[] = [];
  for (let from = 0; from < hashes.length; from += stretch) {
    const { start, score } = bestSegment(hashes.subarray(from, from + stretch), worth, inWindow);
    if (score > 0) chosen.push({ bytes: text.subarray(from + start, from + start + SEGMENT_BYTES), score });
  }
  // The best go last, where distances are shortest and a small window still reaches.
  return Buffer.concat(chosen.sort((a, b) => a.score - b.score).map(({ bytes }) => bytes)).subarray(-size);
}
