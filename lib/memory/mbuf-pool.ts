/** A pool of mbufs in shared memory, which workers use in place. */

import { checkInteger, checkKeys } from '../base/errors.js';
import { MAX_OP_BYTES } from '../base/limits.js';
import type { PinThread } from '../platform/affinity.js';
import { NO_PINNING, touchOn } from '../platform/affinity.js';
import { ANY_SOCKET, checkSocket } from '../platform/numa.js';
import { Mbuf } from './mbuf.js';
import { allocate, Pool } from './pool.js';
import { Region } from './region.js';

export interface MbufPoolOptions {
  size: number;
  /** Bytes that each mbuf can append. */
  dataRoom: number;
  /** Bytes that each mbuf can prepend, on top of `dataRoom`. Default 0. */
  headroom?: number;
  /** The NUMA node for its memory, which is then all made resident at once. */
  socketId?: number;
}

/** Neighbours start on different cache lines, so two workers never write to the same one. */
const CACHE_LINE = 64;
/** Large pools are cut into regions, so that every offset fits a descriptor. */
const REGION_BYTES = 2 ** 30;
const MAX_POOL_BYTES = 2 ** 38;

export class MbufPool extends Pool<Mbuf> {
  readonly dataRoom: number;
  readonly headroom: number;
  /** @internal */ readonly regions: Region[] = [];

  constructor(options: MbufPoolOptions, pin: PinThread = NO_PINNING) {
    checkKeys('MbufPool', options, ['size', 'dataRoom', 'headroom', 'socketId']);
    super(options.size);
    this.dataRoom = checkInteger('dataRoom', options.dataRoom, 1, MAX_OP_BYTES);
    this.headroom = checkInteger('headroom', options.headroom ?? 0, 0, MAX_OP_BYTES - this.dataRoom);
    const socketId = checkSocket('socketId', options.socketId ?? ANY_SOCKET);
    const room = this.headroom + this.dataRoom;
    const stride = Math.ceil(room / CACHE_LINE) * CACHE_LINE;
    const total = checkInteger('size times room', this.size * stride, 1, MAX_POOL_BYTES);
    const perRegion = Math.max(1, Math.floor(REGION_BYTES / stride));
    for (let left = this.size; left > 0; left -= perRegion) {
      const count = Math.min(left, perRegion);
      const region = allocate(total, () => Region.shared(count * stride, stride));
      touchOn(pin, socketId, region.bytes);
      this.regions.push(region);
      // Stacked from the top, so that a fresh pool hands out rising addresses.
      for (let i = count - 1; i >= 0; i--)
        this.put(new Mbuf(region, i * stride, i * stride + room, this, this.headroom));
    }
  }

  override [Symbol.dispose](): void {
    super[Symbol.dispose]();
    this.regions.length = 0;
  }
}
