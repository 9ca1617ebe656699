// The parsers of table files and devargs: they take what is valid, and otherwise throw an error of ours.

import assert from 'node:assert/strict';
import { crc32 } from 'node:zlib';
import { text } from '../../dist/app/conformance/samples.js';
import { CompressdevError, compressSync, createRegistry, decompressSync, HuffmanTable } from '../../dist/index.js';
import { damaged, pick } from './support.mjs';

export function refusedCleanly(action) {
  try {
    action();
    return false;
  } catch (error) {
    if (error instanceof CompressdevError) return true;
    throw error;
  }
}

export function tableTarget() {
  const good = HuffmanTable.train([text(3000)]).serialize();
  return (random) => {
    const file = damaged(random, good);
    const resealed = random(2) === 0 && file.length === good.length;
    if (resealed) {
      const [a, b] = [5 + random(316), 5 + random(316)];
      if (random(50) === 0) [file[a], file[b]] = [file[b], file[a]];
      file.writeUInt32LE(crc32(file.subarray(0, -4)), file.length - 4);
    }
    let huffmanTable;
    if (refusedCleanly(() => (huffmanTable = HuffmanTable.parse(file)))) return assert(!file.equals(good));
    if (file.equals(good)) return;
    assert(resealed, 'a damaged table was taken');
    const options = { huffman: 'canned', huffmanTable };
    assert(decompressSync(compressSync(good, options), options).equals(good));
  };
}

const NAMES = [
  'compress_null',
  'compress_zlib7',
  'compress_scheduler',
  'compress_',
  '',
  ' compress_lzs ',
  '__proto__',
  'é',
];
const KEYS = ['workers', 'socket_id', 'max_nb_queue_pairs', 'cpus', 'devices', 'mode', 'threshold', 'constructor', ''];
const VALUES = [
  '0',
  '1',
  '-1',
  'auto',
  '256',
  '257',
  '1e3',
  '0x1',
  '9'.repeat(30),
  '0-1',
  '0-9999+1',
  '+',
  'size',
  '',
  '=',
  '\0',
  'compress_null1',
  'compress_scheduler',
  'compress_lzs+compress_null2',
];

export function devargsTarget() {
  const registry = createRegistry();
  return (random) => {
    const pairs = Array.from(
      { length: random(4) },
      () => pick(random, KEYS) + pick(random, ['=', '=', '=', '']) + pick(random, VALUES),
    );
    const spec = [pick(random, NAMES), ...pairs].join();
    refusedCleanly(() => registry.createVdev(random(4) ? spec : String(damaged(random, Buffer.from(spec)))).close());
    assert.deepEqual(registry.list(), [], `${spec} left a device behind`);
  };
}
