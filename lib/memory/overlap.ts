/** Tells whether an op's source and destination share any byte. */

import type { Extent } from './extent.js';
import type { Span } from './region.js';

interface Piece {
  start: number;
  end: number;
  side: number;
}

export function overlaps(src: Extent, dst: Extent): boolean {
  if (src.length === 0 || dst.length === 0) return false;
  // Pool segments never alias, so two different pooled chains are apart.
  if (src.pooled && dst.pooled && src.segment?.head !== dst.segment?.head) return false;
  if (src.contiguous && dst.contiguous) return spansOverlap(src.span, dst.span);
  return mayShareMemory(src, dst) && piecesOverlap(src, dst);
}

function spansOverlap(a: Span, b: Span): boolean {
  if (a.bytes.buffer !== b.bytes.buffer) return false;
  const shift = a.bytes.byteOffset - b.bytes.byteOffset;
  return a.start + shift < b.end && b.start < a.end + shift;
}

/** The buffer that holds all of an extent, if one does. */
function soleBuffer(extent: Extent): ArrayBufferLike | undefined {
  const buffer = extent.span.bytes.buffer;
  for (let segment = extent.segment; segment !== undefined; segment = segment.next) {
    if (segment.region.bytes.buffer !== buffer) return undefined;
  }
  return buffer;
}

function mayShareMemory(src: Extent, dst: Extent): boolean {
  const a = soleBuffer(src);
  const b = soleBuffer(dst);
  return a === undefined || b === undefined || a === b;
}

/** Sorts and sweeps, since comparing every pair of pieces would be quadratic in a long chain. */
function piecesOverlap(src: Extent, dst: Extent): boolean {
  const byBuffer = new Map<ArrayBufferLike, Piece[]>();
  [src, dst].forEach((extent, side) => {
    extent.forEachPiece(extent.length, ({ bytes }, start, end) => {
      const pieces = byBuffer.get(bytes.buffer) ?? [];
      pieces.push({ start: bytes.byteOffset + start, end: bytes.byteOffset + end, side });
      byBuffer.set(bytes.buffer, pieces);
    });
  });
  for (const pieces of byBuffer.values()) {
    const reach = [0, 0];
    for (const { start, end, side } of pieces.sort((a, b) => a.start - b.start)) {
      if (start < reach[1 - side]) return true;
      reach[side] = Math.max(reach[side], end);
    }
  }
  return false;
}
