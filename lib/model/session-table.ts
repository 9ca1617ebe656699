/** The live sessions of one device, so that none outlives its handle or the device. */

import { CompressdevError } from '../base/errors.js';
import type { Session } from './session.js';

export class SessionTable {
  closed = false;
  maxPrivXforms = Number.POSITIVE_INFINITY;
  maxStreams = Number.POSITIVE_INFINITY;
  readonly #privXforms = new Set<Session>();
  readonly #streams = new Set<Session>();
  readonly #dropped = new FinalizationRegistry<Session>((session) => this.release(session));

  checkRoom(stateful: boolean): void {
    const [live, max, name] = stateful
      ? [this.#streams.size, this.maxStreams, 'maxStreams']
      : [this.#privXforms.size, this.maxPrivXforms, 'maxPrivXforms'];
    if (live >= max) {
      throw new CompressdevError('limit-exceeded', `${name} is ${max}; free a handle or configure a larger limit`);
    }
  }

  /** A handle that is collected without `free()` still releases its session. */
  add<T extends object>(handle: T, session: Session, stateful: boolean): T {
    (stateful ? this.#streams : this.#privXforms).add(session);
    this.#dropped.register(handle, session, session);
    return handle;
  }

  release(session: Session): void {
    if (!this.#privXforms.delete(session) && !this.#streams.delete(session)) return;
    this.#dropped.unregister(session);
    session.free();
  }

  close(): void {
    this.closed = true;
    for (const session of [...this.#privXforms, ...this.#streams]) this.release(session);
  }
}
