/** For an algorithm with no oracle: another device of the same driver, given each text whole. */

import assert from 'node:assert/strict';
import type { Oracle, OracleOptions } from '../../../driver.js';
import { type Algorithm, type Device, type Op, OpPool, type XformOptions } from '../../../index.js';

const MAX_DECODED_BYTES = 64 << 20;

export function roundTripOracle(algo: Algorithm, getDevice: () => Device): Oracle {
  function convert(
    type: XformOptions['type'],
    src: Buffer,
    { format, dictionary, windowSize, partial }: OracleOptions,
  ): Buffer {
    const device = getDevice();
    const queuePair = device.queuePair(0);
    const xform = { type, algo, format, dictionary, windowSize };
    const privXform = device.createPrivXform(xform);
    const dst = Buffer.allocUnsafe(Math.min(privXform.bound(src.length) + 64, MAX_DECODED_BYTES));
    const stateless = !partial || device.capability(algo)?.features.has('full-flush');
    const handle = stateless ? { privXform } : { stream: device.createStream(xform) };
    const op = Object.assign(new OpPool({ size: 1 }).alloc() as Op, handle, {
      dst,
      flush: partial ? 'full' : 'final',
    });
    const pieces: Buffer[] = [];
    const readsOn = device.algorithm(algo).formats[format ?? '']?.members === 'frames';
    let rest = src;
    do {
      op.src = rest;
      queuePair.enqueueBurst([op]);
      queuePair.wait();
      queuePair.dequeueBurst([], 1);
      assert(op.status === 'success', `the round trip gave ${op.reason ?? op.status}`);
      pieces.push(Buffer.from(dst.subarray(0, op.produced)));
      rest = rest.subarray(op.consumed);
    } while (readsOn && op.endOfStream && rest.length > 0);
    assert(rest.length === 0, 'the round trip left some input');
    privXform.free();
    op.stream?.free();
    return Buffer.concat(pieces);
  }
  return {
    encode: (plain, options) => convert('compress', plain, options),
    decode: (packed, options) => convert('decompress', packed, options),
  };
}
