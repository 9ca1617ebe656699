/** A handle whose ops run on workers. */

import type { ControlAnswer, StreamControl } from '../../model/stream-control.js';
import { NONE } from '../../queue/ring.js';
import { SoftSession } from '../session.js';
import type { PooledSession, StreamKind, WorkerPool } from './pool.js';
import type { ControlRequest, Message } from './protocol.js';

/** The least memory to declare for a stream, whose state on a worker this thread cannot measure. */
const MIN_STREAM_BYTES = 64 << 10;

export class WorkerSession extends SoftSession implements PooledSession {
  id = 0;
  worker = NONE;
  fresh = true;
  kind: StreamKind | undefined = undefined;
  readonly #pool: WorkerPool;

  constructor(pool: WorkerPool, ...session: ConstructorParameters<typeof SoftSession>) {
    super(...session);
    this.#pool = pool;
  }

  describe(): Message {
    return { kind: 'session', id: this.id, driverName: this.driverName, xform: this.xform, stateful: this.stateful };
  }

  override get externalBytes(): number {
    return Math.max(super.externalBytes, MIN_STREAM_BYTES);
  }

  override reset(): void {
    this.fresh = true;
  }

  override control(control: StreamControl): ControlAnswer {
    const answer = this.#ask(control);
    // A worker that replaces the stream's own must get the new level and strategy too.
    if (control.kind === 'params') this.xform = { ...this.xform, level: control.level, strategy: control.strategy };
    return answer;
  }

  override clone(): WorkerSession {
    if (this.id === 0) this.#pool.addSession(this);
    const twin = new WorkerSession(this.#pool, this.runner, this.xform, true, this.driverName);
    twin.worker = this.worker;
    twin.fresh = false;
    this.#pool.addSession(twin);
    try {
      this.#ask(twin.id);
    } catch (error) {
      twin.free();
      throw error;
    }
    return twin;
  }

  override free(): void {
    super.free();
    this.#pool.removeSession(this);
  }

  #ask(control: ControlRequest['control']): ControlAnswer {
    if (this.id === 0) this.#pool.addSession(this);
    const { answer } = this.#pool.ask(this, control);
    this.fresh = false;
    return answer;
  }
}
