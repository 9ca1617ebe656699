// What the fuzz targets share: inputs, damage, and ops with guard bytes around their buffers.

import assert from 'node:assert/strict';
import { mixture, noise, text } from '../../dist/app/conformance/samples.js';
import { createRegistry, MbufPool, OpPool } from '../../dist/index.js';

const GUARD_BYTES = 32;
const FILLER = 0xa5;
export const MAX_BYTES = 1 << 17;
const SOURCES = [
  text(MAX_BYTES),
  noise(MAX_BYTES),
  mixture(MAX_BYTES),
  Buffer.alloc(MAX_BYTES, 'ab'),
  Buffer.alloc(MAX_BYTES),
];
const GUARD = Buffer.alloc(GUARD_BYTES, FILLER);

export const pick = (random, list) => list[random(list.length)];

/** For a target that runs many ops at a time, and says how many: each counts as a case. */
export function byOps(runSome) {
  let ahead = 0;
  return (random) => {
    if (ahead === 0) ahead = runSome(random);
    ahead--;
  };
}

/** Mostly short, so that damage often falls on a header or an end. */
export function somePlain(random) {
  const pieces = Array.from({ length: 1 + random(3) }, () => {
    const length = random(random(400) === 0 ? 40_000 : pick(random, [8, 60, 400]));
    const start = random(MAX_BYTES - length);
    return pick(random, SOURCES).subarray(start, start + length);
  });
  return Buffer.concat(pieces);
}

export function damaged(random, bytes) {
  let result = Buffer.from(bytes);
  for (let count = random(3); count > 0; count--) {
    const at = random(random(2) ? result.length : Math.min(result.length, 40));
    const kind = random(8);
    if (kind < 3) result[at] ^= 1 << random(8);
    else if (kind === 3) result[at] = pick(random, [0, 255, random(256)]);
    else if (kind === 4) result = result.subarray(0, random(2) ? at : Math.max(result.length - 1 - random(9), 0));
    else if (kind === 5) result = Buffer.concat([result.subarray(0, at), result.subarray(at + 1 + random(3))]);
    else result = Buffer.concat([result, kind === 6 ? Buffer.alloc(1 + random(9)) : noise(1 + random(12), at)]);
  }
  return result;
}

export class Bench {
  /** Throws `driver-unavailable` if the device cannot be had. */
  constructor(spec) {
    this.device = createRegistry().createVdev(spec);
    this.device.configure({ queuePairs: 1 });
    this.qp = this.device.setupQueuePair(0, { maxInflightOps: 1 });
    this.device.start();
    this.op = new OpPool({ size: 1 }).alloc();
    this.mbufs = new MbufPool({ size: 2, dataRoom: 2 * MAX_BYTES }).allocBulk(2);
    this.memory = this.mbufs
      .map((mbuf) => mbuf.append(2 * MAX_BYTES))
      .map((bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    this.handles = new Map();
  }

  handle(kind, xform, key = JSON.stringify(xform)) {
    if (!this.handles.has(kind + key))
      this.handles.set(kind + key, this.device[kind === 'stream' ? 'createStream' : 'createPrivXform'](xform));
    return { privXform: undefined, stream: undefined, [kind]: this.handles.get(kind + key) };
  }

  /** The output is good until the next op. */
  run(handle, input, room, flush = 'final') {
    const [src, dst] = this.mbufs;
    const [from, to] = this.memory;
    input.copy(from.fill(FILLER, 0, input.length + 2 * GUARD_BYTES), GUARD_BYTES);
    GUARD.copy(to);
    GUARD.copy(to, GUARD_BYTES + room);
    if (dst.length > GUARD_BYTES + room) dst.trim(dst.length - GUARD_BYTES - room);
    else dst.append(GUARD_BYTES + room - dst.length);
    const op = Object.assign(this.op, handle, {
      src,
      dst,
      flush,
      srcOffset: GUARD_BYTES,
      srcLength: input.length,
      dstOffset: GUARD_BYTES,
    });
    assert.equal(this.qp.enqueueBurst([op]), 1, op.reason);
    assert(this.qp.wait(30_000), 'an op never came back');
    this.qp.dequeueBurst([], 1);
    assert(GUARD.compare(to, 0, GUARD_BYTES) === 0, 'a write before the room');
    assert(GUARD.compare(to, GUARD_BYTES + room, 2 * GUARD_BYTES + room) === 0, 'a write after the room');
    assert(input.compare(from, GUARD_BYTES, GUARD_BYTES + input.length) === 0, 'a write to the source');
    assert(op.consumed <= input.length && op.produced <= room, 'a count past its buffer');
    assert(op.reason !== 'codec-error' && op.reason !== 'device-fault', op.reason);
    return {
      status: op.status,
      reason: op.reason,
      consumed: op.consumed,
      ended: op.endOfStream,
      output: to.subarray(GUARD_BYTES, GUARD_BYTES + op.produced),
    };
  }

  /** Feeds a stream in random pieces, into random room, until it ends or fails. */
  pump(random, handle, input) {
    const [pieces, most] = [[], input.length > 1000 ? 9000 : pick(random, [9, 99, 999])];
    handle.stream.reset();
    for (let consumed = 0, produced = 0, end = 0; ; ) {
      if (consumed === end) end = Math.min(end + 1 + random(most), input.length);
      const room = 1 + random(Math.min(8 * most + produced, MAX_BYTES));
      const step = this.run(handle, input.subarray(consumed, end), room, end === input.length ? 'final' : 'none');
      pieces.push(Buffer.from(step.output));
      consumed += step.consumed;
      produced += step.output.length;
      if (step.ended || step.reason) return { ...step, consumed, output: Buffer.concat(pieces) };
    }
  }
}

/** `expected` is what an independent decoder made of the input, or `undefined` if it refused. */
export function judge(result, expected, room = Number.POSITIVE_INFINITY) {
  if (result.reason === 'window-too-large') return;
  if (expected === undefined) assert.notEqual(result.status, 'success', 'a wrong success');
  else if (expected.plain.length > room) {
    assert.equal(result.status, 'out-of-space-terminated');
    assert(
      result.output.equals(expected.plain.subarray(0, result.output.length)),
      'wrong bytes before the room ran out',
    );
  } else {
    assert.deepEqual([result.status, result.reason, result.consumed], ['success', undefined, expected.consumed]);
    assert(result.output.equals(expected.plain), 'wrong bytes');
  }
}

export function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export function someRoom(random, expected) {
  const length = Math.min(expected?.plain.length ?? 2000, MAX_BYTES - 100);
  return pick(random, [length, length + 1 + random(40), length + 99, random(length + 1)]);
}
