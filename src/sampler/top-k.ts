/** Finds the k largest logits without sorting them, and without reading the blocks that can't hold one. */
import type { Kernels } from '../../wasm/kernels.ts';

/** Hoare's selection. It reorders `values`. */
function kthLargest(values: Float32Array | number[], k: number): number {
  if (k > values.length) return -Infinity;
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[(low + high) >> 1];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] > pivot) left++;
      while (values[right] < pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (right < k - 1) low = left;
    if (left > k - 1) high = right;
  }
  return values[k - 1];
}

/** The indices of the k largest values after `maskAndMax`, ascending. Ties go to the lower index. */
export function topIndices({ values, summary }: Kernels, blocks: number, k: number): number[] {
  // k blocks have a value this large, so nothing smaller is among the top k.
  const bound = Math.max(kthLargest(summary.slice(0, blocks), k), -Number.MAX_VALUE);
  const indices: number[] = [];
  for (let block = 0; block < blocks; block++) {
    if (summary[block] < bound) continue;
    for (let at = 32 * block; at < 32 * block + 32; at++) if (values[at] >= bound) indices.push(at);
  }
  const candidates = indices.map((at) => values[at]);
  const least = kthLargest(candidates, k);
  let ties = candidates.reduce((room, value) => (value > least ? room - 1 : room), k);
  return indices.filter((at) => values[at] > least || (values[at] === least && ties-- > 0));
}
