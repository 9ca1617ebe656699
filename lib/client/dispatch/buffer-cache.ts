/** Buffers for ops to write into. They are reused, and what an op wrote leaves in a Buffer of about its size. */

import { sizeClassOf } from '../../memory/region.js';

const MIN_CLASS = 12;
const MAX_CLASS = 21;
const MAX_IDLE_BYTES = 16 << 20;
const MIN_HAND_OVER = 32 << 10;

const idle: Buffer[][] = Array.from({ length: MAX_CLASS + 1 }, () => []);
let idleBytes = 0;

/** At least `length` bytes. */
export function allocBuffer(length: number): Buffer {
  const sizeClass = sizeClassOf(length, MIN_CLASS);
  if (sizeClass > MAX_CLASS) return Buffer.allocUnsafeSlow(length);
  const room = idle[sizeClass].pop();
  if (room === undefined) return Buffer.allocUnsafeSlow(2 ** sizeClass);
  idleBytes -= room.length;
  return room;
}

export function freeBuffer(room: Buffer): void {
  const sizeClass = sizeClassOf(room.length, MIN_CLASS);
  if (sizeClass > MAX_CLASS || idleBytes + room.length > MAX_IDLE_BYTES) return;
  idle[sizeClass].push(room);
  idleBytes += room.length;
}

/** The first `length` bytes of a room, which is then no longer the caller's. */
export function extractOutput(room: Buffer, length: number): Buffer {
  if (length >= MIN_HAND_OVER && length >= 0.75 * room.length) return room.subarray(0, length);
  const output = Buffer.allocUnsafe(length);
  room.copy(output, 0, 0, length);
  freeBuffer(room);
  return output;
}
