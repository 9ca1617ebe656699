/** The bytes that `perf` measures. */

import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import type { Device } from '../../index.js';
import { type Op, OpPool } from '../../index.js';
import { startDevice } from '../devices.js';
import type { Settings } from './workload.js';

const SAMPLE_PIECES = 64;
const SAMPLE_PIECE_BYTES = 64 << 10;
const MAX_DECODED_BYTES = 2 ** 30;

/** Pieces from all over the Node binary: machine code, tables and JavaScript source. */
function sampleOfNode(): Buffer {
  const file = openSync(process.execPath, 'r');
  try {
    const { size } = fstatSync(file);
    const stride = Math.max(SAMPLE_PIECE_BYTES, Math.floor(size / SAMPLE_PIECES));
    const sample = Buffer.alloc(SAMPLE_PIECES * SAMPLE_PIECE_BYTES);
    let filled = 0;
    for (let i = 0; i < SAMPLE_PIECES; i++) filled += readSync(file, sample, filled, SAMPLE_PIECE_BYTES, i * stride);
    return sample.subarray(0, filled);
  } finally {
    closeSync(file);
  }
}

/** The file, repeated or cut to `length` if that is given and not 0. */
export function readInput(path: string | undefined, length: number | undefined): Buffer {
  const bytes = path === undefined ? sampleOfNode() : readFileSync(path);
  if (bytes.length === 0) throw new Error(`${path} is empty, so there is nothing to measure`);
  return length ? Buffer.alloc(length, bytes) : bytes;
}

/** The plain text, if all of `input` is one compressed stream. Software judges, so that all devices get the same work. */
export function decodeWhole(device: Device, settings: Settings, input: Buffer): Buffer | undefined {
  const queuePair = startDevice(device, 1).queuePair(0);
  const privXform = device.createPrivXform({ ...settings, type: 'decompress' });
  const dst = Buffer.allocUnsafe(Math.min(privXform.bound(input.length), MAX_DECODED_BYTES));
  const op = Object.assign(new OpPool({ size: 1 }).alloc() as Op, { privXform, src: input, dst });
  queuePair.enqueueBurst([op]);
  queuePair.wait();
  queuePair.dequeueBurst([], 1);
  device.close();
  const whole =
    device.algorithm(settings.algo).maxExpansion > 1 &&
    op.status === 'success' &&
    op.consumed === input.length &&
    op.produced > 0;
  return whole ? dst.subarray(0, op.produced) : undefined;
}
