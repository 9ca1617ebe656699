// Packs a folder into a .tar.gz on all cores: node tarball.mjs FOLDER OUTPUT

import { spawn } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createCompressStream } from 'compressdev';

const [folder, output] = process.argv.slice(2);
const tar = spawn('tar', ['-C', folder, '-c', '-f', '-', '.'], { stdio: ['ignore', 'pipe', 'inherit'] });
tar.on('exit', (code) => {
  process.exitCode = code;
});
await pipeline(tar.stdout, createCompressStream(), createWriteStream(output));
