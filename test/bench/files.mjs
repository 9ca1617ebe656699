// Whole processes: the gzip command against pigz, and peak memory under heavy use.

import { execFileSync, spawnSync } from 'node:child_process';
import { closeSync, openSync, statSync } from 'node:fs';
import { COMMAND, compare, compareSize, corpus, installed, row, scratchFile, skip } from './harness.mjs';

const BYTES = 100e6;
// With this set, Node parses certificates for some 40 ms before it runs anything.
delete process.env.NODE_EXTRA_CA_CERTS;

function timed(command, args, output) {
  return () => {
    const fd = openSync(output, 'w');
    const start = performance.now();
    execFileSync(command, args, { stdio: ['ignore', fd, 'inherit'] });
    const elapsed = performance.now() - start;
    closeSync(fd);
    return BYTES / elapsed / 1000;
  };
}

if (installed('pigz')) {
  const input = scratchFile('input', Buffer.alloc(BYTES, corpus));
  const [ourOutput, peerOutput, restored] = ['ours.gz', 'pigz.gz', 'restored'].map((name) => scratchFile(name));
  const pair = (flags, outputs) => [
    timed(process.execPath, [COMMAND, 'gzip', ...flags], outputs[0]),
    timed('pigz', flags, outputs[1]),
  ];
  await compare('gzip -6 on 100 MB, against pigz -6', ...pair(['-6', '-c', input], [ourOutput, peerOutput]), 1.7, 7);
  compareSize('its output', statSync(ourOutput).size, statSync(peerOutput).size, 1.01);
  await compare(
    "gzip -d on pigz's output, against pigz -d",
    ...pair(['-d', '-c', peerOutput], [restored, restored]),
    1,
    7,
  );
} else skip('the gzip command', 'pigz is not installed');

function peakMemory(measure, source) {
  const entry = new URL('../../dist/index.js', import.meta.url);
  const program = `import * as api from '${entry}'; ${source}; console.log(process.resourceUsage().maxRSS)`;
  const { stdout, status } = spawnSync(process.execPath, ['--input-type=module', '-e', program], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const megabytes = (1024 * Number(stdout)) / 1e6;
  row(
    measure,
    status === 0 ? `${megabytes.toFixed(0)} MB` : 'wrong',
    '',
    '',
    'under 200 MB',
    status === 0 && megabytes < 200,
  );
}

const prelude = `
  import assert from 'node:assert';
  import { readFileSync } from 'node:fs';
  import { pipeline } from 'node:stream/promises';
  import { crc32, gunzipSync } from 'node:zlib';
  const corpus = readFileSync(${JSON.stringify(scratchFile('corpus', corpus))});`;

peakMemory(
  '30,000 calls at once on 256 B',
  `${prelude}
  const inputs = Array.from({ length: 30000 }, (_, i) => corpus.subarray(100 * i, 100 * i + 256));
  const outputs = await Promise.all(inputs.map((input) => api.compress(input)));
  for (let i = 0; i < 30000; i += 300) assert(gunzipSync(outputs[i]).equals(inputs[i]))`,
);

peakMemory(
  'a 5 GiB stream, through both directions at once',
  `${prelude}
  const sums = [[0, 0], [0, 0]];
  const count = (sum, piece) => { sum[0] += piece.length; sum[1] = crc32(piece, sum[1]); return piece; };
  await pipeline(
    function* () { for (let i = 0; i < 81920; i++) yield count(sums[0], corpus.subarray(i % 50 << 16, (i % 50) + 1 << 16)); },
    api.createCompressStream({ level: 1 }),
    api.createDecompressStream(),
    async (pieces) => { for await (const piece of pieces) count(sums[1], piece); },
  );
  assert.deepEqual(sums[1], [5 * 2 ** 30, sums[0][1]])`,
);
