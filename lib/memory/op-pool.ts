/** A pool of ops, each with a user area. */

import { checkInteger, checkKeys } from '../errors.js';
import { Op } from './op.js';
import { allocate, Pool } from './pool.js';

export interface OpPoolOptions {
  size: number;
  /** Bytes of `userData` for each op. Default 0. */
  userSize?: number;
}

const MAX_USER_SIZE = 65_535;
/** User areas are aligned, so that any typed array can be laid over one. */
const USER_ALIGNMENT = 8;

export class OpPool extends Pool<Op> {
  readonly userSize: number;

  constructor(options: OpPoolOptions) {
    checkKeys('OpPool', options, ['size', 'userSize']);
    super(options.size);
    this.userSize = checkInteger('userSize', options.userSize ?? 0, 0, MAX_USER_SIZE);
    const stride = Math.ceil(this.userSize / USER_ALIGNMENT) * USER_ALIGNMENT;
    const memory = allocate(this.size * stride, () => new SharedArrayBuffer(this.size * stride));
    const none = new Uint8Array(memory, 0, 0);
    for (let i = this.size - 1; i >= 0; i--) {
      this.put(new Op(this, stride === 0 ? none : new Uint8Array(memory, i * stride, this.userSize)));
    }
  }
}
