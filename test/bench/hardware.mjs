// The bridge against DPDK's own tool on the same driver, and IAA's software path against a bare C loop.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { dpdk, hasDpdk } from './dpdk-peer.mjs';
import { compare, corpus, onDevice, piecesOf, row, scratchFile, skip, start } from './harness.mjs';

const BARE_QPL = fileURLToPath(new URL('../../meson-ffi/build/bare_qpl', import.meta.url));
const DIRECTIONS = ['compress', 'decompress'];
const pieces = piecesOf(65_536);

async function measure(name, spec, level, peerOf) {
  let device;
  try {
    device = start(spec);
  } catch (error) {
    return skip(name, error.message);
  }
  const ours = onDevice(device, pieces, { algo: 'deflate', level });
  for (const direction of DIRECTIONS)
    await compare(`${name}, ${direction}`, ours[direction], peerOf(direction), 0.9, 7);
  device.resetStats();
  ours.workload.decompress.run();
  row(`${name}, inflates settled by zlib`, `${device.stats().softwareOps} of ${pieces.length}`, '', '');
  device.close();
}

for (const [pmd, level] of [
  ['compress_zlib', 6],
  ['compress_isal', 1],
]) {
  const name = `64 KiB, bridge to ${pmd}`;
  if (hasDpdk) await measure(name, `compress_dpdk,pmd=${pmd}`, level, (way) => dpdk(pmd, level, 65_536, way));
  else skip(name, 'dpdk-test-compress-perf is not installed');
}

const bareQpl = (direction) => () =>
  Number(String(execFileSync(BARE_QPL, [scratchFile('corpus', corpus)])).split(' ')[DIRECTIONS.indexOf(direction)]);
if (existsSync(BARE_QPL)) await measure('64 KiB, IAA path=software', 'compress_iaa,path=software', 1, bareQpl);
else skip('IAA', 'the shim was built without QPL');
