/** The limits of the public API. */

/** Lengths stay within a signed 32-bit integer, which every native library and descriptor can hold. */
export const MAX_OP_BYTES = 2 ** 31 - 1;
export const MAX_CHAIN_SEGMENTS = 65_535;
export const MAX_INFLIGHT_OPS = 65_536;
export const MAX_QUEUE_PAIRS = 1024;
export const MAX_WORKERS = 256;
export const MAX_POOL_SIZE = 2 ** 22;
