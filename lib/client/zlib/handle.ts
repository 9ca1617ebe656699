/** Takes over the calls that one of Node's streams makes on its native handle. */

import { AsyncResource } from 'node:async_hooks';
import { messageOf } from '../../base/errors.js';
import { onNextTurn } from '../../platform/event-loop.js';
import { isDetached, NO_BYTES } from '../dispatch/buffers.js';
import { noteClosed, noteFallback, noteOpened } from '../dispatch/stats.js';
import { type Adoption, bytesIn, refuseResetAsNodeWould } from './adoption.js';
import type { FilterListener, FilterOptions, OutputSource } from './filter.js';
import { type Filter, Transfer, ZlibFailure } from './filter.js';
import type { InitArguments, Internals, NativeHandle, Owner, WriteArguments } from './internals.js';
import { internals, MODES, nodeZlib } from './internals.js';

/** `nextTick` as it was before any test's fake timers. */
const { nextTick } = process;
const resolved = Promise.resolve();
const STAND_IN = Symbol('compressdev');
const { prototype: native, ownerOf } = (internals ?? {}) as Internals;

interface AdoptedHandle extends NativeHandle {
  [STAND_IN]: Handle;
}

/** These become own properties of the handle, as minizlib replaces one of them for a while. */
const OVERRIDES: Omit<NativeHandle, 'init' | 'onerror'> & ThisType<AdoptedHandle> = {
  write(...write) {
    if (!this[STAND_IN].write(write)) native.write.apply(this, write);
  },
  writeSync(...write) {
    if (!this[STAND_IN].writeSync(write)) native.writeSync.apply(this, write);
  },
  params(level, strategy) {
    this[STAND_IN].params(level | 0, strategy | 0);
  },
  reset() {
    this[STAND_IN].reset();
  },
  close() {
    this[STAND_IN].close();
  },
};

export function adoptHandle(handle: NativeHandle, settings: InitArguments, adoption: Adoption): void {
  Object.assign(handle, OVERRIDES);
  (handle as AdoptedHandle)[STAND_IN] = new Handle(handle, settings, adoption);
}

class Handle implements FilterListener {
  readonly #adoption: Adoption;
  readonly #native: NativeHandle;
  readonly #options: FilterOptions;
  readonly #writeState: Uint32Array;
  readonly #onWritten: (this: NativeHandle) => void;
  /** As with the native handle, callbacks run in the context that made the stream. */
  readonly #scope = new AsyncResource('COMPRESSDEV');
  /** Chosen at the first write. `null` leaves the stream to the native handle. */
  #filter: Filter | null | undefined;
  readonly #transfer = new Transfer();
  /** Both are set by a write: `#isWriting` until its callback, and `#isFiltering` until the filter has done it. */
  #isWriting = false;
  #isFiltering = false;
  #error: unknown;
  /** The `params`, `reset` and `close` calls that came during a write, and wait for its end. */
  #deferred: (() => void)[] | undefined;
  #hasParams = false;
  #isClosed = false;
  #willPush = false;
  /** A filter whose output came after it had done a write, but before that write's callback. */
  #lateSource: OutputSource | undefined;
  #watchesReads = false;
  #awaitsRead = false;
  #hasSavedTurn = false;

  constructor(handle: NativeHandle, settings: InitArguments, adoption: Adoption) {
    const [windowBits, level, , strategy, writeState, onWritten, given, endsAtFirstMember = false] = settings;
    const dictionary = given && new Uint8Array(bytesIn(given));
    this.#adoption = adoption;
    this.#native = handle;
    const whole = { windowBits: windowBits | 0, level: level | 0, strategy: strategy | 0 };
    this.#options = { ...whole, dictionary, device: adoption.device, endsAtFirstMember };
    this.#writeState = writeState;
    this.#onWritten = onWritten;
  }

  /** False if the write is left to the native handle. */
  write(write: WriteArguments): boolean {
    if (this.#filter === null) return false;
    this.#begin(write, false);
    try {
      const filter = this.#filter ?? this.#choose();
      if (filter === null) return false;
      this.#isWriting = this.#isFiltering = true;
      if (!filter.transfer()) return true;
      const isOnlyHeld = this.#transfer.flush === 0 && this.#transfer.output.length === write[6];
      if (isOnlyHeld && !this.#hasSavedTurn) {
        this.#isFiltering = false;
        this.#error = undefined;
        void resolved.then(this.#afterPromises);
      } else this.settle();
    } catch (error) {
      this.#isWriting = this.#isFiltering = true;
      this.settle(error);
    }
    return true;
  }

  writeSync(write: WriteArguments): boolean {
    if (this.#filter === null) return false;
    this.#begin(write, true);
    const filter = this.#filter ?? this.#choose();
    if (filter === null) return false;
    try {
      filter.transfer();
      this.#report();
    } catch (error) {
      if (!(error instanceof ZlibFailure)) throw error;
      this.#native.onerror(error.message, error.errno, error.code);
    }
    return true;
  }

  params(level: number, strategy: number): void {
    Object.assign(this.#options, { level, strategy });
    this.#hasParams = true;
    if (this.#filter === null) native.params.call(this.#native, level, strategy);
    else this.#betweenWrites(() => this.#filter?.params(level, strategy));
  }

  reset(): void {
    if (this.#isWriting && !this.#adoption.resetWaits) refuseResetAsNodeWould();
    // Newer Nodes also refuse to cut a gzip member short, so the native handle is put in the same state and asked.
    const asksNode = this.#filter?.isInGzipMember && !this.#isWriting;
    if (asksNode) native.writeSync.call(this.#native, 0, NO_BYTES, 0, 0, Buffer.alloc(1), 0, 1);
    if (asksNode || this.#filter === null) native.reset.call(this.#native);
    this.#betweenWrites(() => this.#filter?.reset());
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    noteClosed(this);
    native.close.call(this.#native);
    this.#betweenWrites(() => this.#filter?.close());
  }

  onOutput(filter: OutputSource): void {
    if (this.#isWriting && !this.#isFiltering) this.#lateSource = filter;
    if (this.#isWriting || this.#willPush || this.#transfer.isBlocking) return;
    this.#willPush = true;
    onNextTurn(() => this.#scope.runInAsyncScope(this.#push, this, filter));
  }

  /** Each callback has a turn of its own, as Node's have, so ticks and promises run between them. */
  settle(error?: unknown): void {
    if (this.#isFiltering) {
      this.#isFiltering = false;
      this.#error = error;
      onNextTurn(this.#deliverInTurn);
    } else this.#scope.runInAsyncScope(this.#fail, this, error);
  }

  #fail(error: unknown): void {
    ownerOf(this.#native).destroy(error as Error);
  }

  #begin(write: WriteArguments, isBlocking: boolean): void {
    const [flush, given, inputOffset, inputLength, room, roomOffset, roomLength] = write;
    const { input, output } = this.#transfer;
    if (this.#isWriting) throw new Error('a write has begun before the last has ended');
    if (given === null || inputLength === 0) input.clear();
    else input.set(bytesIn(given), inputOffset, inputOffset + inputLength);
    output.set(room, roomOffset, roomOffset + roomLength);
    // Input that has been transferred since it was written is found by the filter, which fails only this stream.
    if ((input.end > input.bytes.length && !isDetached(input.bytes)) || output.end > room.length)
      throw new RangeError('a write reaches past the end of its buffer');
    this.#transfer.flush = flush;
    this.#transfer.isBlocking = isBlocking;
  }

  #choose(): Filter | null {
    const owner = ownerOf(this.#native);
    const mode = MODES.find((name) => owner instanceof (nodeZlib[name as never] as new () => Owner));
    const standIn = this.#adoption.load();
    let reason = 'the stream needs what only zlib does, or WebAssembly cannot run';
    try {
      this.#filter = (mode && standIn?.openFilter(mode, this.#options, this.#transfer, this)) ?? null;
    } catch (error) {
      if (this.#options.device) throw error;
      this.#filter = null;
      reason = messageOf(error);
    }
    if (this.#filter) noteOpened(this);
    else {
      if (standIn) noteFallback('leftToNode', 'software', reason);
      this.#transfer.input.clear();
      if (this.#hasParams) this.params(this.#options.level, this.#options.strategy);
    }
    return this.#filter;
  }

  /** A tick queued from a promise runs after all promises, so the writer's next write still comes before the check. */
  readonly #afterPromises = (): void => nextTick(this.#deliverIfFollowed);

  /**
   * A write that has given no output need not have a turn to itself if another waits behind it, as a message's flush
   * does.
   */
  readonly #deliverIfFollowed = (): void => {
    this.#hasSavedTurn = !this.#isClosed && (ownerOf(this.#native)._writableState?.bufferedRequestCount ?? 0) > 0;
    if (this.#hasSavedTurn) this.#deliver();
    else onNextTurn(this.#deliverInTurn);
  };

  readonly #deliverInTurn = (): void => {
    this.#hasSavedTurn = false;
    this.#deliver();
  };

  #deliver(): void {
    const error = this.#error;
    this.#isWriting = false;
    // With no room left, Node goes on with the same write.
    if (this.#deferred && (this.#transfer.output.length > 0 || this.#isClosed))
      for (const action of this.#deferred.splice(0)) action();
    // The rest follows at once, so a header by itself would only cost a server one more write to its socket.
    if (ownerOf(this.#native).writableEnded) this.#filter?.withholdHeader?.();
    this.#report();
    const lateSource = this.#lateSource;
    this.#lateSource = undefined;
    if (lateSource) this.onOutput(lateSource);
    if (error === undefined) this.#scope.runInAsyncScope(this.#onWritten, this.#native);
    else if (error instanceof ZlibFailure)
      this.#scope.runInAsyncScope(this.#native.onerror, this.#native, error.message, error.errno, error.code);
    else this.#scope.runInAsyncScope(this.#fail, this, error);
  }

  #report(): void {
    const { input, output } = this.#transfer;
    this.#writeState[0] = output.length;
    this.#writeState[1] = input.length;
    input.clear();
    output.clear();
  }

  #betweenWrites(action: () => void): void {
    if (!this.#isWriting && (this.#isClosed || !this.#deferred?.length)) action();
    else this.#deferred = [...(this.#deferred ?? []), action];
  }

  #push(filter: OutputSource): void {
    const owner = ownerOf(this.#native);
    this.#willPush = false;
    while (!this.#isWriting && owner.readableLength < owner.readableHighWaterMark) {
      const piece = filter.nextOutput(owner._chunkSize);
      if (piece === undefined) return;
      owner.push(piece);
    }
    if (!this.#isWriting) this.#pushOnRead(owner, filter);
  }

  /** Has the reader's next read push the rest of the output, as the reader is behind and no further write may come. */
  #pushOnRead(owner: Owner, filter: OutputSource): void {
    this.#awaitsRead = true;
    if (this.#watchesReads) return;
    this.#watchesReads = true;
    const read = owner._read;
    owner._read = (size) => {
      if (this.#awaitsRead) this.onOutput(filter);
      this.#awaitsRead = false;
      read.call(owner, size);
    };
  }
}
