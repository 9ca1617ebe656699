/** A pool of ops, each with a user area. */

import { checkInteger, checkKeys } from '../base/errors.js';
import { allocate, Pool } from '../memory/pool.js';
import type { PinThread } from '../platform/affinity.js';
import { NO_PINNING, touchOn } from '../platform/affinity.js';
import { ANY_SOCKET, checkSocket } from '../platform/numa.js';
import { Op } from './op.js';

export interface OpPoolOptions {
  size: number;
  /** Bytes of `userData` for each op. Default 0. */
  userSize?: number;
  /** The NUMA node for the user areas. */
  socketId?: number;
}

const MAX_USER_SIZE = 65_535;
/** User areas are aligned, so that any typed array can be laid over one. */
const USER_ALIGNMENT = 8;

export class OpPool extends Pool<Op> {
  readonly userSize: number;
  /** @internal */ readonly userArea: Uint8Array;

  constructor(options: OpPoolOptions, pin: PinThread = NO_PINNING) {
    checkKeys('OpPool', options, ['size', 'userSize', 'socketId']);
    super(options.size);
    this.userSize = checkInteger('userSize', options.userSize ?? 0, 0, MAX_USER_SIZE);
    const stride = Math.ceil(this.userSize / USER_ALIGNMENT) * USER_ALIGNMENT;
    const memory = allocate(this.size * stride, () => new SharedArrayBuffer(this.size * stride));
    this.userArea = new Uint8Array(memory);
    touchOn(pin, checkSocket('socketId', options.socketId ?? ANY_SOCKET), this.userArea);
    const none = new Uint8Array(memory, 0, 0);
    for (let i = this.size - 1; i >= 0; i--) {
      this.put(new Op(this, stride === 0 ? none : new Uint8Array(memory, i * stride, this.userSize)));
    }
  }
}
