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
