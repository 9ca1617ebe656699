/**
 * V8 cannot see what streams hold in native or WebAssembly memory, so dropped ones would never bring on a collection.
 * For each megabyte more that is held, one stream carries a buffer of that size. It is never touched, so it costs only
 * address space.
 */

const UNIT_BYTES = 1 << 20;
const MAX_CREDIT_BYTES = 128 << 20;
/** Declared and not in use. Streams that are freed add to it, so that those after them cause no collections. */
let creditBytes = 0;

/** The holder keeps what this gives. */
export function declareExternal(bytes: number): Buffer | undefined {
  creditBytes -= bytes;
  if (creditBytes >= 0) return undefined;
  const buffer = Buffer.allocUnsafeSlow(UNIT_BYTES - creditBytes);
  creditBytes = UNIT_BYTES;
  return buffer;
}

export function releaseExternal(bytes: number): void {
  creditBytes = Math.min(creditBytes + bytes, MAX_CREDIT_BYTES);
}
