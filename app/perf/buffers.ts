/** The mbuf chains of a measurement, one for each op. */

import { Mbuf, MbufPool } from '../../index.js';

export function contents(head: Mbuf, length: number): Buffer {
  const segments: Uint8Array[] = [];
  for (let segment: Mbuf | undefined = head; segment; segment = segment.next) segments.push(segment.data);
  return Buffer.concat(segments, length);
}

export function fill(head: Mbuf, bytes: Uint8Array): void {
  let at = 0;
  for (let segment: Mbuf | undefined = head; segment; segment = segment.next) {
    segment.data.set(bytes.subarray(at, at + segment.length));
    at += segment.length;
  }
}

export function wipe(head: Mbuf): void {
  for (let segment: Mbuf | undefined = head; segment; segment = segment.next) segment.data.fill(0);
}

/** A chain for each length, in segments of at most `segmentBytes`. */
export function makeChains(lengths: readonly number[], segmentBytes: number, external: boolean): Mbuf[] {
  const dataRoom = Math.min(
    segmentBytes,
    lengths.reduce((a, b) => Math.max(a, b), 1),
  );
  const size = lengths.reduce((sum, length) => sum + Math.max(1, Math.ceil(length / dataRoom)), 0);
  const pool = external ? undefined : new MbufPool({ size, dataRoom });
  const segment = (length: number): Mbuf => {
    const mbuf = pool?.alloc() ?? Mbuf.wrap(new Uint8Array(length));
    if (pool) mbuf.append(length);
    return mbuf;
  };
  return lengths.map((length) => {
    const head = segment(Math.min(length, dataRoom));
    for (let at = dataRoom; at < length; at += dataRoom) head.chain(segment(Math.min(length - at, dataRoom)));
    return head;
  });
}
