/** Optimal prefix codes with a longest length. */

/** Package-merge (Larmore and Hirschberg). `weights` rise, and each gets a code, even if it is zero. */
export function limitedLengths(weights: readonly number[], limit: number): number[] {
  // For each length from the longest up, which items of its sorted list are leaves rather than packages.
  const isLeaf: boolean[][] = [];
  let items: number[] = [];
  for (let level = 0; level < limit; level++) {
    const merged: number[] = [];
    const leaves: boolean[] = [];
    for (let leaf = 0, pair = 0; leaf < weights.length || pair + 1 < items.length; ) {
      const packed = pair + 1 < items.length ? items[pair] + items[pair + 1] : Number.POSITIVE_INFINITY;
      const takeLeaf = leaf < weights.length && weights[leaf] <= packed;
      merged.push(takeLeaf ? weights[leaf++] : packed);
      leaves.push(takeLeaf);
      if (!takeLeaf) pair += 2;
    }
    items = merged;
    isLeaf.push(leaves);
  }
  const lengths = weights.map(() => 0);
  let wanted = 2 * weights.length - 2;
  for (const leaves of isLeaf.reverse()) {
    const count = leaves.slice(0, wanted).filter(Boolean).length;
    for (let i = 0; i < count; i++) lengths[i]++;
    wanted = 2 * (wanted - count);
  }
  return lengths;
}

const SYMBOL_BITS = 9;
const SYMBOL_MASK = (1 << SYMBOL_BITS) - 1;
/** A count and its symbol in each, rising. */
const sorted = new Int32Array(1 << SYMBOL_BITS);
const weight = new Int32Array(1 << SYMBOL_BITS);
const parent = new Int32Array(2 << SYMBOL_BITS);

/**
 * The same for one block's counts, where unused symbols get no code, and without allocating: Huffman's method with two
 * queues, unless that comes out too long.
 */
export function blockLengths(counts: Int32Array, start: number, end: number, limit: number, lengths: Uint8Array): void {
  let used = 0;
  for (let symbol = start; symbol < end; symbol++) {
    lengths[symbol] = 0;
    // A decoder wants a complete code, which takes two symbols.
    if (counts[symbol] === 0 && used + end - symbol > 2) continue;
    const key = (counts[symbol] << SYMBOL_BITS) | symbol;
    let at = used++;
    for (; at > 0 && sorted[at - 1] > key; at--) sorted[at] = sorted[at - 1];
    sorted[at] = key;
  }
  for (let node = 0, leaf = 0, inner = 0; node < used - 1; node++) {
    weight[node] = 0;
    for (let child = 0; child < 2; child++) {
      const takeLeaf = leaf < used && (inner === node || sorted[leaf] >> SYMBOL_BITS <= weight[inner]);
      weight[node] += takeLeaf ? sorted[leaf] >> SYMBOL_BITS : weight[inner];
      parent[takeLeaf ? leaf++ : used + inner++] = node;
    }
  }
  // From here on, `weight` holds depths.
  weight[used - 2] = 0;
  for (let node = used - 3; node >= 0; node--) weight[node] = weight[parent[used + node]] + 1;
  const limited =
    weight[parent[0]] < limit ? undefined : limitedLengths(Array.from(sorted.subarray(0, used), countOf), limit);
  for (let leaf = 0; leaf < used; leaf++)
    lengths[sorted[leaf] & SYMBOL_MASK] = limited ? limited[leaf] : weight[parent[leaf]] + 1;
}

function countOf(key: number): number {
  return key >> SYMBOL_BITS;
}
