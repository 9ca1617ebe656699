/** The checksums and the hash that an xform asks for, over its plain text. */

import type { Hash as HashState } from 'node:crypto';
import { createRequire } from 'node:module';
import { CHECKSUMS, type Checksum, type Feature, HASHES, type Hash } from '../../device/capability.js';
import type { Xform } from '../../device/xform.js';
import type { Region } from '../../memory/region.js';
import type { Job } from '../../queue/job.js';
import { ResumableSum, type Sum, Xor16 } from './sums.js';
import { XxHash32 } from './xxhash32.js';

export const DIGEST_FEATURES: readonly Feature[] = [
  'multi-pkt-checksum',
  ...CHECKSUMS.map((name) => `checksum-${name}` as const),
  ...HASHES.map((name) => `hash-${name}` as const),
];

let crypto: typeof import('node:crypto') | undefined;

/** node:crypto takes longer to load than all of this library, and few xforms want it. */
function createHash(name: Hash): HashState {
  crypto ??= createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return crypto.createHash(name);
}

function sumsFor(checksum: Checksum): [low?: Sum, high?: Sum] {
  switch (checksum) {
    case 'none':
      return [];
    case 'xxhash32':
      return [new XxHash32()];
    case 'crc32-adler32':
      return [new ResumableSum('crc32'), new ResumableSum('adler32')];
    case 'crc32-xor16':
      return [new ResumableSum('crc32'), new Xor16()];
    default:
      return [new ResumableSum(checksum)];
  }
}

export class PlainTextDigest {
  readonly #low: Sum | undefined;
  readonly #high: Sum | undefined;
  readonly #hashName: Hash;
  #hash: HashState | undefined;

  private constructor(checksum: Checksum, hash: Hash) {
    [this.#low, this.#high] = sumsFor(checksum);
    this.#hashName = hash;
  }

  static for({ checksum, hash }: Pick<Xform, 'checksum' | 'hash'>): PlainTextDigest | undefined {
    return checksum === 'none' && hash === 'none' ? undefined : new PlainTextDigest(checksum, hash);
  }

  start(low?: number, high?: number): void {
    this.#low?.start(low);
    this.#high?.start(high);
    if (this.#hashName !== 'none') this.#hash = createHash(this.#hashName);
  }

  copy(from: PlainTextDigest): void {
    this.#low?.copy(from.#low as Sum);
    this.#high?.copy(from.#high as Sum);
    this.#hash = from.#hash?.copy();
  }

  update(region: Region, start: number, end: number): void {
    this.#low?.update(region, start, end);
    this.#high?.update(region, start, end);
    this.#hash?.update(region.bytes.subarray(start, end));
  }

  /** Gives the job the checksums so far, and the hash too if the text is `complete`. */
  report(job: Job, complete: boolean): void {
    if (this.#low) job.checksum = this.#low.value;
    if (this.#high) job.checksumHigh = this.#high.value;
    if (!complete || !this.#hash) return;
    job.digest.set(this.#hash.digest());
    job.hasDigest = true;
    this.#hash = undefined;
  }
}
