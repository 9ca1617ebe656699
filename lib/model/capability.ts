/** What a device says it can do. */

import type { CpuFeature } from '../platform/cpu-features.js';

/** A driver may bring any other name. */
export type Algorithm = 'null' | 'deflate' | 'lzs' | 'lz4' | (string & {});

export const CHECKSUMS = ['crc32', 'adler32', 'crc32c', 'xxhash32', 'crc32-adler32', 'crc32-xor16'] as const;
export type Checksum = 'none' | (typeof CHECKSUMS)[number];

export const HASHES = ['sha1', 'sha256'] as const;
export type Hash = 'none' | (typeof HASHES)[number];
export const DIGEST_BYTES: Readonly<Record<Hash, number>> = { none: 0, sha1: 20, sha256: 32 };

export type Format = 'raw' | 'zlib' | 'gzip' | 'auto' | 'frame' | (string & {});

export const HUFFMAN_MODES = ['fixed', 'dynamic', 'static', 'canned'] as const;
export type HuffmanMode = 'default' | (typeof HUFFMAN_MODES)[number];

export const STRATEGIES = ['default', 'filtered', 'huffman-only', 'rle'] as const;
export type Strategy = (typeof STRATEGIES)[number];

export type DeviceFeature = 'hw-accelerated' | CpuFeature | 'op-done-in-dequeue' | 'hand-off';

export type Feature =
  | 'stateful-compression'
  | 'stateful-decompression'
  | 'sgl-in-sgl-out'
  | 'sgl-in-lb-out'
  | 'lb-in-sgl-out'
  | 'shareable-priv-xform'
  | 'noncompressed-blocks'
  | 'full-flush'
  | 'dictionary'
  | 'near-optimal-parse'
  | 'strategy'
  | 'mem-level'
  | 'tuning'
  | `flush-${'partial' | 'block'}`
  | `stream-${'clone' | 'params' | 'dictionary' | 'prime' | 'pending' | 'resync'}`
  | 'multi-pkt-checksum'
  | `lz4-${'block-independence' | 'block-checksum' | 'content-checksum' | 'content-size' | 'dictionary-id'}`
  | `huffman-${(typeof HUFFMAN_MODES)[number]}`
  | `checksum-${(typeof CHECKSUMS)[number]}`
  | `hash-${(typeof HASHES)[number]}`
  | `format-${Format}`
  | (string & {});

/** Window sizes as powers of two. */
export interface WindowRange {
  readonly min: number;
  readonly max: number;
  readonly increment: number;
}

export interface Capability {
  readonly algo: Algorithm;
  readonly features: ReadonlySet<Feature>;
  readonly windowSize: WindowRange;
  /** The longest input that the device is sure to compress in one op, if it has a limit of its own. */
  readonly maxOpBytes?: number;
}

export const CHAIN_FEATURES: readonly Feature[] = ['sgl-in-sgl-out', 'sgl-in-lb-out', 'lb-in-sgl-out'];

export function windowRange(min: number, max: number): WindowRange {
  return { min, max, increment: min === max ? 0 : 1 };
}
