/**
 * V8 cannot see what a stream holds in native or WebAssembly memory, so dropped streams would never bring on a
 * collection. Each carries a buffer of that size instead. It is never touched, so it costs only address space.
 */

/** Those of streams that were freed. Using them again spares a server the collections that new ones would cause. */
let spare: WeakRef<Buffer[]> | undefined;

export function declareExternal(bytes: number): Buffer {
  const buffer = spare?.deref()?.pop();
  return buffer?.length === bytes ? buffer : Buffer.allocUnsafeSlow(bytes);
}

export function releaseExternal(buffer: Buffer): void {
  if (spare?.deref()?.push(buffer) === undefined) spare = new WeakRef([buffer]);
}
