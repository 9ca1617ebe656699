import zlib from 'node:zlib';
import { expect } from 'vitest';
import { drain, expectBytes, makeOp, run, started } from '../../support/helpers.js';

export const INFLATE = { type: 'decompress', algo: 'deflate' };
export const DEFLATE = { type: 'compress', algo: 'deflate' };
export const LEVELS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/** Gives a function that compresses one op within its bound, and checks that zlib reads it. */
export function compressor() {
  const { device, qp } = started('compress_wasm');
  return (src: Uint8Array, options = {}): Buffer => {
    using privXform = device.createPrivXform({ ...DEFLATE, ...options });
    const { status, output } = run(qp, { privXform, src }, privXform.bound(src.length));
    expect(status).toBe('success');
    expectBytes(zlib.inflateRawSync(output, { dictionary: privXform.xform.dictionary }), src);
    return output;
  };
}

/** Alone, in both lanes, and a byte at a time, the kernels must do as zlib does. `fault` is how zlib refuses it. */
export function expectAsZlib(src: Buffer, fault?: string, dictionary?: Buffer): void {
  const read = () => zlib.inflateRawSync(src, { dictionary });
  if (fault) expect(read).toThrow(fault);
  const room = 1 << 18;
  const xform = { ...INFLATE, dictionary };
  const reference = started('compress_zlib');
  const wanted = run(reference.qp, { privXform: reference.device.createPrivXform(xform), src }, room);
  if (!fault) expectBytes(wanted.output, read());

  const { device, qp } = started('compress_wasm');
  const privXform = device.createPrivXform(xform);
  const ops = [0, 1].map(() => makeOp({ privXform, src, dst: Buffer.alloc(room) }));
  qp.enqueueBurst(ops);
  drain(qp);
  for (const op of [...ops, run(qp, { privXform, src }, room)]) {
    expect([op.status, op.reason]).toEqual([wanted.status, wanted.reason]);
    expectBytes(op.dst.subarray(0, op.produced), wanted.output);
    if (!fault) expect(op.consumed).toBe(wanted.consumed);
  }

  const op = makeOp({ stream: device.createStream(xform), src, dst: Buffer.alloc(room), srcOffset: 0, dstOffset: 0 });
  do {
    Object.assign(op, { srcLength: 1, flush: op.srcOffset === src.length - 1 ? 'final' : 'none' });
    qp.enqueueBurst([op]);
    qp.dequeueBurst([], 1);
    op.srcOffset += op.consumed;
    op.dstOffset += op.produced;
  } while (op.status === 'success' && !op.endOfStream);
  expect([op.status, op.reason]).toEqual([wanted.status, wanted.reason]);
  expectBytes(op.dst.subarray(0, op.dstOffset), wanted.output);
}
