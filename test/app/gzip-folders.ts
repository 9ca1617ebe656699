// Folders for the file commands to work in, and what they hold afterwards.

import fs from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib';
import { compressSync, readGzipHeader } from '../../dist/index.js';
import { temporaryFolder, text } from '../support/helpers.js';

export const PLAIN = text(3000);
export const PACKED = gzipSync(PLAIN);
const WHEN = 1_500_000_000;

export function folderWith(files) {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(join(folder, name, '..'), { recursive: true });
    fs.writeFileSync(join(folder, name), bytes, { mode: 0o640 });
    fs.utimesSync(join(folder, name), WHEN, WHEN);
  }
  return folder;
}

export const meaning = (bytes) => {
  if (bytes[0] === 0x78) return ['zlib', inflateSync(bytes).toString('latin1')];
  return bytes[0] === 0x1f && bytes[1] === 0x8b && bytes.length !== 25
    ? [readGzipHeader(bytes), gunzipSync(bytes).toString('latin1')]
    : bytes.toString('latin1');
};

export function survey(folder) {
  const files = fs.readdirSync(folder, { recursive: true }).filter((name) => fs.statSync(join(folder, name)).isFile());
  return files.sort().map((name) => {
    const { mode, mtimeMs } = fs.statSync(join(folder, name));
    return { name, mode, mtimeMs, content: meaning(fs.readFileSync(join(folder, name))) };
  });
}

const NAMED = compressSync(PLAIN, { header: { name: 'original', mtime: 1_234_567_890 } });
export const FILES = {
  a: PLAIN,
  empty: '',
  'b.gz': PACKED,
  'c.tgz': PACKED,
  'n.gz': NAMED,
  'cut.gz': PACKED.subarray(0, 25),
  'dir/d': PLAIN,
  'dir/sub/e.gz': PACKED,
  taken: PLAIN,
  'taken.gz': PACKED,
  'fake.gz': 'plain words',
  'old.z': PACKED,
  'p.zz': deflateSync(PLAIN),
  'x.xz': Buffer.from('fd377a585a00', 'hex'),
  '-k': PLAIN,
};
