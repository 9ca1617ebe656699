/** Takes over the calls that one of Node's streams makes on its native handle. */

import { AsyncResource } from 'node:async_hooks';
import type { Device } from '../../device/device.js';
import { onNextTurn } from '../../platform/event-loop.js';
import { NO_BYTES } from '../dispatch/buffers.js';
import { runSync, Task } from '../dispatch/steps.js';
import type { BackgroundOutput, FilterOptions, OpenFilter, OutputSource } from './filter.js';
import { type Filter, Transfer, ZlibFailure } from './filter.js';
import type { InitArguments, Internals, NativeHandle, Owner, WriteArguments } from './internals.js';
import { internals, MODES, nodeZlib } from './internals.js';

const STAND_IN = Symbol('compressdev');
const { prototype: native, ownerOf } = (internals ?? {}) as Internals;

interface AdoptedHandle extends NativeHandle {
  [STAND_IN]: Handle;
}

/** Own properties of the handle, as minizlib replaces one of them for a while. */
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

export interface Adoption {
  readonly load: () => { openFilter: OpenFilter };
  readonly device?: Device;
  /** Lets `reset` wait for a write that is under way, even on a Node that would throw. */
  readonly resetWaits: boolean;
}

export function adoptHandle(handle: NativeHandle, settings: InitArguments, adoption: Adoption): void {
  Object.assign(handle, OVERRIDES);
  (handle as AdoptedHandle)[STAND_IN] = new Handle(handle, settings, adoption);
}

class Handle implements BackgroundOutput {
  readonly #adoption: Adoption;
  readonly #native: NativeHandle;
  readonly #options: FilterOptions;
  readonly #writeState: Uint32Array;
  readonly #onWritten: (this: NativeHandle) => void;
  /** As with the native handle, callbacks run in the context that made the stream. */
  readonly #scope = new AsyncResource('COMPRESSDEV');
  /** Chosen at the first write. `null` leaves the stream to the native handle. */
  #filter: Filter | null | undefined;
  /** From a write until its callback. */
  #transfer: Transfer | undefined;
  #error: unknown;
  /** What was asked for during a write. */
  #deferred: (() => void)[] | undefined;
  #hasParams = false;
  #isClosed = false;
  #willPush = false;
  /** Whether the last write was one that returns its output. */
  #isBlocking = false;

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

  /** False if it is for the native handle. */
  write(write: WriteArguments): boolean {
    const transfer = transferOf(write);
    try {
      const filter = this.#choose(transfer);
      if (filter === null) return false;
      this.#transfer = transfer;
      if (filter.skip(transfer)) this.#complete();
      else new Task(filter.run(transfer), this.#complete, this.#complete).advance();
    } catch (error) {
      this.#transfer = transfer;
      this.#complete(error);
    }
    return true;
  }

  writeSync(write: WriteArguments): boolean {
    const transfer = transferOf(write);
    transfer.isBlocking = true;
    const filter = this.#choose(transfer);
    if (filter === null) return false;
    try {
      if (!filter.skip(transfer)) runSync(filter.run(transfer));
      this.#report(transfer);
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
    if (this.#transfer && !this.#adoption.resetWaits) refuseResetAsNodeWould();
    // Newer Nodes also refuse to cut a gzip member short, so the native handle is put in the same state and asked.
    const asksNode = this.#filter?.isInGzipMember && !this.#transfer;
    if (asksNode) native.writeSync.call(this.#native, 0, NO_BYTES, 0, 0, Buffer.alloc(1), 0, 1);
    if (asksNode || this.#filter === null) native.reset.call(this.#native);
    this.#betweenWrites(() => this.#filter?.reset());
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    native.close.call(this.#native);
    this.#betweenWrites(() => this.#filter?.close());
  }

  onOutput(filter: OutputSource): void {
    if (this.#transfer || this.#willPush || this.#isBlocking) return;
    this.#willPush = true;
    onNextTurn(() => this.#scope.runInAsyncScope(this.#push, this, filter));
  }

  onFailure(error: unknown): void {
    ownerOf(this.#native).destroy(error as Error);
  }

  #choose(first: Transfer): Filter | null {
    this.#isBlocking = first.isBlocking;
    if (this.#filter !== undefined) return this.#filter;
    const owner = ownerOf(this.#native);
    const mode = MODES.find((name) => owner instanceof (nodeZlib[name as never] as new () => Owner));
    this.#filter = (mode && this.#adoption.load().openFilter(mode, this.#options, first, this)) ?? null;
    if (this.#filter === null && this.#hasParams) this.params(this.#options.level, this.#options.strategy);
    return this.#filter;
  }

  /** Each callback has a turn of its own, as Node's have, so ticks and promises run between them. */
  readonly #complete = (error?: unknown): void => {
    this.#error = error;
    onNextTurn(this.#deliver);
  };

  readonly #deliver = (): void => {
    const transfer = this.#transfer as Transfer;
    const error = this.#error;
    this.#transfer = undefined;
    // With no room left, Node goes on with the same write.
    if (this.#deferred && (transfer.room > 0 || this.#isClosed))
      for (const action of this.#deferred.splice(0)) action();
    if (error === undefined) {
      this.#report(transfer);
      this.#scope.runInAsyncScope(this.#onWritten, this.#native);
    } else if (error instanceof ZlibFailure)
      this.#scope.runInAsyncScope(this.#native.onerror, this.#native, error.message, error.errno, error.code);
    else this.#scope.runInAsyncScope(this.onFailure, this, error);
  };

  #report({ room, inputLeft }: Transfer): void {
    this.#writeState[0] = room;
    this.#writeState[1] = inputLeft;
  }

  #betweenWrites(action: () => void): void {
    if (this.#transfer === undefined && (this.#isClosed || !this.#deferred?.length)) action();
    else this.#deferred = [...(this.#deferred ?? []), action];
  }

  /** What a reader that is behind leaves goes with the next write. */
  #push(filter: OutputSource): void {
    const owner = ownerOf(this.#native);
    this.#willPush = false;
    while (this.#transfer === undefined && owner.readableLength < owner.readableHighWaterMark) {
      const piece = filter.take(owner._chunkSize);
      if (piece === undefined) return;
      owner.push(piece);
    }
  }
}

function transferOf([flush, input, inputOffset, inputLength, output, outputOffset, room]: WriteArguments): Transfer {
  const transfer = new Transfer(input === null || inputLength === 0 ? NO_BYTES : bytesIn(input), output);
  transfer.flush = flush;
  if (transfer.input !== NO_BYTES) {
    transfer.inputStart = inputOffset;
    transfer.inputEnd = inputOffset + inputLength;
  }
  transfer.outputStart = outputOffset;
  transfer.outputEnd = outputOffset + room;
  if (transfer.inputEnd <= transfer.input.length && transfer.outputEnd <= output.length) return transfer;
  throw new RangeError('a write reaches past the end of its buffer');
}

/** Newer Nodes refuse a reset during a write. This one's own answer comes from a stream that has nothing to do. */
function refuseResetAsNodeWould(): void {
  const stream = nodeZlib.createInflateRaw() as unknown as Owner;
  const handle = Object.assign(stream._handle, { cb() {} });
  native.writeSync.call(handle, 0, NO_BYTES, 0, 0, stream._outBuffer, 0, 1);
  native.write.call(handle, 0, NO_BYTES, 0, 0, stream._outBuffer, 0, 1);
  try {
    native.reset.call(handle);
  } finally {
    stream.destroy();
  }
}

function bytesIn(view: ArrayBufferView): Uint8Array {
  return view instanceof Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
