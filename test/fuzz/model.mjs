// Random calls on a device, its pools, handles and queue pairs, right and wrong, against a model of the rules.

import assert from 'node:assert/strict';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { createRegistry, MbufPool, OpPool } from '../../dist/index.js';
import { pick, somePlain } from './support.mjs';
import { refusedCleanly } from './texts.mjs';

const OPS = 12;
const CAN_CONFIGURE = ['created', 'configured', 'stopped'];

class Model {
  state = 'created';
  /** For each queue pair that is set up: its depth, and what each op in flight must come to. */
  queues = [];
  handles = [];
  held = [];
  freed = [];

  constructor(spec, random) {
    this.random = random;
    this.device = createRegistry().createVdev(spec);
    this.shareable = this.device.capability('deflate').features.has('shareable-priv-xform');
    this.ops = new OpPool({ size: OPS });
    this.mbufs = new MbufPool({ size: OPS, dataRoom: 2048 });
  }

  /** The call must throw exactly when it is not allowed. */
  expect(allowed, action) {
    assert.equal(refusedCleanly(action), !allowed, `${action} in state ${this.state}`);
    return allowed;
  }

  inFlight(op) {
    return this.queues.some((queue) => queue?.flying.has(op));
  }

  configure() {
    const queuePairs = this.random(3);
    const allowed =
      CAN_CONFIGURE.includes(this.state) && queuePairs > 0 && this.queues.every((queue) => !queue?.flying.size);
    if (!this.expect(allowed, () => this.device.configure({ queuePairs }))) return;
    this.state = 'configured';
    this.queues = new Array(queuePairs).fill(undefined);
  }

  setUp() {
    const [id, depth] = [this.random(2), this.random(7)];
    const allowed =
      CAN_CONFIGURE.includes(this.state) && id < this.queues.length && depth > 0 && !this.queues[id]?.flying.size;
    if (this.expect(allowed, () => this.device.setupQueuePair(id, { maxInflightOps: depth }))) {
      this.queues[id] = { qp: this.device.queuePair(id), depth, flying: new Map() };
    }
  }

  start() {
    const allowed = this.state !== 'created' && this.state !== 'closed' && this.queues.every(Boolean);
    if (this.expect(allowed, () => this.device.start())) this.state = 'started';
  }

  stop() {
    this.device.stop();
    if (this.state === 'started') this.state = 'stopped';
  }

  close() {
    this.device.close();
    this.state = 'closed';
  }

  makeHandle() {
    const [type, stateful] = [pick(this.random, ['compress', 'decompress']), this.random(3) === 0];
    this.expect(this.state !== 'closed', () => {
      const handle = this.device[stateful ? 'createStream' : 'createPrivXform']({ type, algo: 'deflate' });
      this.handles.push({ handle, type, stateful, flying: 0, freed: false, failed: false });
    });
  }

  freeOrReset() {
    const entry = pick(this.random, this.handles);
    if (!entry) return;
    if (entry.stateful && this.random(4)) {
      if (this.expect(!entry.freed && !entry.flying && this.state !== 'closed', () => entry.handle.reset()))
        entry.failed = false;
    } else if (this.expect(entry.freed || !entry.flying, () => entry.handle.free())) entry.freed = true;
  }

  allocate() {
    const op = this.ops.alloc();
    assert.equal(op === undefined, this.held.length === OPS);
    if (!op) return;
    op.user = this.mbufs.alloc();
    op.user.append(2048);
    this.held.push(op);
    this.freed = this.freed.filter((other) => other !== op);
  }

  freeOp() {
    const op = pick(this.random, [...this.held, ...this.freed]);
    const mbuf = op?.user;
    if (!op || !this.expect(this.held.includes(op) && !this.inFlight(op), () => op.free())) return;
    mbuf.free();
    this.expect(false, () => mbuf.free());
    this.freed.push(...this.held.splice(this.held.indexOf(op), 1));
  }

  /** Fills an idle op, perhaps wrongly. Each stream op is a whole stream, or a truncated one. */
  fill(op) {
    const { random } = this;
    const entry = pick(random, this.handles.slice(-4));
    const plain = somePlain(random).subarray(0, 1500);
    const cut = entry?.type === 'decompress' && random(6) === 0;
    const src = entry?.type === 'decompress' ? deflateRawSync(plain).subarray(0, cut ? -1 : undefined) : plain;
    const handles = {
      privXform: undefined,
      stream: undefined,
      [entry?.stateful ? 'stream' : 'privXform']: entry?.handle,
    };
    Object.assign(op, handles, {
      src,
      dst: random(2) ? op.user : Buffer.alloc(2048),
      srcOffset: 0,
      dstOffset: 0,
      flush: 'final',
    });
    const mistake =
      random(10) === 0 && pick(random, [{ src: null }, { srcOffset: 1e9 }, { dstOffset: 0.5 }, { flush: 'soon' }]);
    return { entry, plain, cut, invalid: !entry || entry.freed || Boolean(mistake), op: Object.assign(op, mistake) };
  }

  enqueue() {
    const queue = pick(this.random, this.queues);
    const plans = this.held.filter((op) => !this.inFlight(op) && this.random(2)).map((op) => this.fill(op));
    if (!queue) return;
    const taken = queue.qp.enqueueBurst(plans.map(({ op }) => op));
    for (const [index, plan] of plans.entries()) {
      const { entry, op } = plan;
      const busy = entry && (entry.failed || (entry.flying > 0 && (entry.stateful || !this.shareable)));
      const full = queue.flying.size === queue.depth;
      const refused = this.state !== 'started' || plan.invalid || busy;
      assert.equal(index < taken, !refused && !full, `op ${index} of a burst that took ${taken}: ${op.reason}`);
      if (index === taken) return assert.equal(op.status === 'not-processed', full && this.state === 'started');
      queue.flying.set(op, plan);
      entry.flying++;
    }
  }

  dequeue(queue = pick(this.random, this.queues)) {
    if (!queue) return;
    const [done, max] = [[], this.random(5)];
    assert(queue.qp.wait(30_000));
    const count = queue.qp.dequeueBurst(done, max);
    assert(count <= max && (count > 0 || max === 0 || queue.flying.size === 0));
    for (const op of done) {
      const { entry, plain, cut } = queue.flying.get(op);
      queue.flying.delete(op);
      entry.flying--;
      entry.failed = cut && entry.stateful;
      assert.equal(op.reason, cut ? 'truncated' : undefined);
      const output = (op.dst.data ?? op.dst).subarray(0, op.produced);
      assert(cut || plain.equals(entry.type === 'compress' ? inflateRawSync(output) : output), 'wrong bytes');
    }
  }

  check() {
    assert.deepEqual(
      [this.device.state, this.ops.available, this.mbufs.available],
      [this.state, OPS - this.held.length, OPS - this.held.length],
    );
    for (const queue of this.queues) assert.equal(queue?.qp.inflight, queue?.flying.size);
  }
}

const WEIGHTS = {
  configure: 1,
  setUp: 6,
  start: 6,
  stop: 1,
  makeHandle: 4,
  freeOrReset: 3,
  allocate: 6,
  freeOp: 2,
  enqueue: 12,
  dequeue: 12,
};
const ACTIONS = Object.entries(WEIGHTS).flatMap(([action, weight]) => new Array(weight).fill(action));
const CALLS_PER_DEVICE = 2000;

export function modelTarget(spec) {
  let model;
  let calls = 0;
  new Model(spec).close();
  return (random) => {
    const age = calls++ % CALLS_PER_DEVICE;
    if (age === 0) model = new Model(spec, random);
    model[age === CALLS_PER_DEVICE - 50 ? 'close' : pick(random, ACTIONS)]();
    model.check();
    if (age < CALLS_PER_DEVICE - 1) return;
    for (const queue of model.queues) while (queue?.flying.size) model.dequeue(queue);
  };
}
