/** Running checksums behind one interface. Values are signed, which V8 never boxes. */

import type { Region } from '../../memory/region.js';
import { INITIAL_CHECKSUM } from './functions.js';
import type { ChecksumFunction, ChecksumName, ChecksumProvider } from './provider.js';

export interface Sum {
  readonly value: number;
  /** Starts afresh, or carries on from `value`. */
  start(value?: number): void;
  update(region: Region, start: number, end: number): void;
  copy(from: this): void;
}

export class ResumableSum implements Sum {
  value: number;
  readonly #initial: number;
  readonly #carry: ChecksumFunction;

  constructor(name: ChecksumName, checksums: ChecksumProvider) {
    this.#initial = INITIAL_CHECKSUM[name];
    this.#carry = checksums(name);
    this.value = this.#initial;
  }

  start(value: number = this.#initial): void {
    this.value = value;
  }

  copy(from: this): void {
    this.value = from.value;
  }

  update(region: Region, start: number, end: number): void {
    if (end > start) this.value = this.#carry(this.value, region, start, end);
  }
}

/** The XOR of little-endian 16-bit words, with a last odd byte zero-extended, as Intel QPL defines it. */
export class Xor16 implements Sum {
  value = 0;
  #shift = 0;

  start(value = 0): void {
    this.value = value & 0xffff;
    this.#shift = 0;
  }

  copy(from: this): void {
    this.value = from.value;
    this.#shift = from.#shift;
  }

  update({ bytes }: Region, start: number, end: number): void {
    let even = 0;
    let odd = 0;
    let at = start;
    for (; at + 1 < end; at += 2) {
      even ^= bytes[at];
      odd ^= bytes[at + 1];
    }
    if (at < end) even ^= bytes[at];
    this.value ^= (even << this.#shift) | (odd << (8 - this.#shift));
    if (at < end) this.#shift ^= 8;
  }
}
