import { expect, test } from 'vitest';
import { Mbuf, MbufPool, OpPool } from '../../dist/index.js';
import { drain, expectCode, makeOp, started } from '../support/helpers.js';

test('an op pool gives all or none, and resets all but the user area', () => {
  const pool = new OpPool({ size: 3, userSize: 5 });
  expect(pool.allocBulk(4)).toBeUndefined();
  const ops = pool.allocBulk(3);
  expect([pool.available, pool.alloc()]).toEqual([0, undefined]);
  Object.assign(ops[0], { flush: 'sync', srcOffset: 4, user: 1 }).userData.fill(7);
  expect([...ops[1].userData]).toEqual([0, 0, 0, 0, 0]);
  ops[0].free();
  expectCode(() => ops[0].free(), 'double-free');
  expect(pool.alloc()).toMatchObject({
    flush: 'final',
    srcOffset: 0,
    user: undefined,
    userData: new Uint8Array(5).fill(7),
  });
  expectCode(() => pool.freeBulk([ops[1], ops[1]]), 'double-free');
  pool.freeBulk(ops);
  expect(pool.available).toBe(3);
});

test('an mbuf grows at both ends within its room', () => {
  const mbuf = new MbufPool({ size: 1, dataRoom: 4, headroom: 2 }).alloc();
  mbuf.append(3).set([3, 4, 5]);
  mbuf.prepend(2).set([1, 2]);
  mbuf.trim(1);
  expect([...mbuf.data]).toEqual([1, 2, 3, 4]);
  for (const action of [() => mbuf.append(3), () => mbuf.prepend(1), () => mbuf.trim(5)]) expectCode(action, 'no-room');
});

test('a chain is freed whole, and cannot loop', () => {
  const pool = new MbufPool({ size: 2, dataRoom: 100_000 });
  const [head, tail] = pool.allocBulk(2);
  head.append(100_000);
  head.chain(Mbuf.wrap(Buffer.alloc(5)));
  head.chain(tail);
  expect([head.totalLength, head.next.next === tail]).toEqual([100_005, true]);
  expectCode(() => tail.chain(head), 'invalid-argument');
  head.free();
  expect(pool.available).toBe(2);
  expectCode(() => tail.free(), 'double-free');
});

test('an mbuf in flight cannot be freed or shortened', () => {
  const { device, qp } = started('compress_null');
  const [src, dst] = new MbufPool({ size: 2, dataRoom: 8 }).allocBulk(2);
  src.append(8);
  dst.append(8);
  qp.enqueueBurst([makeOp({ privXform: device.createPrivXform({ type: 'compress', algo: 'null' }), src, dst })]);
  expectCode(() => src.free(), 'in-flight');
  expectCode(() => dst.trim(1), 'in-flight');
  drain(qp);
  src.free();
});
