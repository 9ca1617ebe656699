/** The input that waits to be compressed, after the history that it may refer to. */

import { allocWorkBuffer, freeWorkBuffer, NO_BYTES } from '../dispatch/buffers.js';

export const HISTORY_BYTES = 32 << 10;
/** Fixed, so that the output depends neither on timing nor on the machine. */
export const CHUNK_BYTES = 128 << 10;
const MAX_POOLED_BYTES = 64 << 10;

export class ChunkText {
  historyLength = 0;
  waitingLength = 0;
  #buffer = NO_BYTES;

  get history(): Buffer {
    return this.#buffer.subarray(0, this.historyLength);
  }

  get waiting(): Buffer {
    return this.#buffer.subarray(this.historyLength, this.historyLength + this.waitingLength);
  }

  /** The history and the waiting input. */
  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.historyLength + this.waitingLength);
  }

  /** Takes as much from `from` on as a chunk has room for, and says how much. */
  append(bytes: Uint8Array, from: number): number {
    const count = Math.min(bytes.length - from, CHUNK_BYTES - this.waitingLength);
    const end = this.historyLength + this.waitingLength;
    if (end + count > this.#buffer.length) this.#replace(allocate(end + count), this.bytes);
    this.#buffer.set(count === bytes.length ? bytes : bytes.subarray(from, from + count), end);
    this.waitingLength += count;
    return count;
  }

  /** Puts history in front of the waiting input, which has none. */
  prepend(history: Uint8Array): void {
    const kept = history.subarray(-HISTORY_BYTES);
    const buffer = allocate(kept.length + this.waitingLength);
    buffer.set(this.bytes, kept.length);
    this.#replace(buffer, kept);
    this.historyLength = kept.length;
  }

  /** Hands over its buffer, to be given to `releaseText`, and starts another with up to `historyBytes` of its end. */
  take(historyBytes: number): Buffer {
    const buffer = this.#buffer;
    const end = this.historyLength + this.waitingLength;
    this.historyLength = Math.min(historyBytes, end);
    this.waitingLength = 0;
    this.#buffer = NO_BYTES;
    if (this.historyLength > 0)
      this.#replace(allocate(this.historyLength), buffer.subarray(end - this.historyLength, end));
    return buffer;
  }

  #replace(buffer: Buffer, start: Uint8Array): void {
    buffer.set(start);
    releaseText(this.#buffer);
    this.#buffer = buffer;
  }
}

const idleChunks: Buffer[] = [];
const MAX_IDLE_CHUNKS = 8;

function allocate(length: number): Buffer {
  if (length <= MAX_POOLED_BYTES) return allocWorkBuffer(length);
  return idleChunks.pop() ?? Buffer.allocUnsafeSlow(HISTORY_BYTES + CHUNK_BYTES);
}

export function releaseText(buffer: Buffer): void {
  if (buffer.length <= MAX_POOLED_BYTES) freeWorkBuffer(buffer);
  else if (idleChunks.length < MAX_IDLE_CHUNKS) idleChunks.push(buffer);
}
