/** A handle whose ops run on workers. */

import { SoftSession } from '../session.js';
import type { WorkerPool } from './pool.js';
import type { Mail } from './protocol.js';
import { NONE } from './ring.js';

export class WorkerSession extends SoftSession {
  /** 0 until the workers have been told of it. */
  id = 0;
  /** The worker that holds a stream's state. */
  home = NONE;
  /** Whether the next op starts a stream. Any other op fails on a replacement worker, which lacks the history. */
  fresh = true;
  readonly #pool: WorkerPool;

  constructor(pool: WorkerPool, ...session: ConstructorParameters<typeof SoftSession>) {
    super(...session);
    this.#pool = pool;
  }

  describe(): Mail {
    return { kind: 'session', id: this.id, xform: this.xform, stateful: this.stateful };
  }

  override reset(): void {
    this.fresh = true;
  }

  override free(): void {
    super.free();
    this.#pool.removeSession(this);
  }
}
