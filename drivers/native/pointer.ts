/** Native addresses of JavaScript memory. They hold for as long as the memory is reachable and not detached. */

import { Region, type Span } from '../../lib/memory/region.js';
import { koffi } from './library.js';

export type Pointer = bigint | number | Uint8Array | null;

const MAX_CACHED_POINTERS = 16_384;
/** An empty array may have a null address, which libraries take for an error or a request. */
const STAND_IN = new Region(new Uint8Array(new ArrayBuffer(16)));

/** Exact, since no user address needs more than 53 bits. */
export function addressOf(region: Region): number {
  if (region.address === 0) {
    if (region.bytes.length === 0) return addressOf(STAND_IN);
    region.address = Number(koffi().address(region.bytes));
  }
  return region.address;
}

/** The cheapest argument that koffi takes for this place. */
export function pointerTo(region: Region, offset: number): Pointer {
  const { pointers } = region;
  if (pointers === undefined)
    return offset === 0 && region.bytes.length > 0 ? region.bytes : addressOf(region) + offset;
  let pointer = pointers.get(offset);
  if (pointer === undefined) {
    if (pointers.size === MAX_CACHED_POINTERS) return addressOf(region) + offset;
    pointer = BigInt(addressOf(region) + offset);
    pointers.set(offset, pointer);
  }
  return pointer;
}

export function startOf(span: Span): Pointer {
  return pointerTo(span.region, span.start);
}

/** A C struct in memory that JavaScript owns and that never moves. */
export class Struct {
  readonly region: Region;
  readonly view: DataView;
  readonly pointer: bigint;

  constructor(size: number) {
    this.region = Region.owned(size);
    this.view = this.region.view;
    this.pointer = BigInt(addressOf(this.region));
  }

  /** Writes two halves, since a BigInt would be garbage. */
  setPointer(field: number, region: Region, offset: number): void {
    const address = (region.address || addressOf(region)) + offset;
    this.view.setUint32(field, address >>> 0, true);
    this.view.setUint32(field + 4, Math.floor(address / 2 ** 32), true);
  }

  get(field: number): number {
    return this.view.getInt32(field, true);
  }

  set(field: number, value: number): void {
    this.view.setInt32(field, value, true);
  }
}
