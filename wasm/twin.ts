/** The kernels in plain TypeScript. It rounds and adds in the order of assembly/kernels.ts, so results are identical. */
import type { Kernels } from './kernels.ts';

const { fround } = Math;
const LARGEST_FLOAT = 3.4028234663852886e38;
/** Adding it to a float32 rounds to a whole number. */
const ROUNDER = 12582912 + 127;
/** `2 ** (i - 127)`, but 0 at the floor. */
const POWERS_OF_TWO = /* @__PURE__ */ Float32Array.from({ length: 128 }, (_, i) => i && 2 ** (i - 127));

function maskAndMax(
  values: Float32Array,
  mask: Uint32Array,
  summary: Float32Array,
  blocks: number,
  isSummarised?: boolean,
): number {
  let overall = -Infinity;
  for (let block = 0; block < blocks; block++) {
    if (isSummarised && mask[block] === 0xffffffff && summary[block] < Infinity) {
      overall = Math.max(overall, summary[block]);
      continue;
    }
    let best = -Infinity;
    for (let at = 32 * block, word = mask[block] | 0; at < 32 * block + 32; at++, word >>= 1) {
      const value = values[at];
      if (!(word & 1) || Number.isNaN(value)) values[at] = -Infinity;
      else if (value > LARGEST_FLOAT) best = values[at] = LARGEST_FLOAT;
      else if (value > best) best = value;
    }
    summary[block] = best;
    if (best > overall) overall = best;
  }
  return overall;
}

function findMax(values: Float32Array, summary: Float32Array, blocks: number): number {
  let overall = -Infinity;
  for (let block = 0; block < blocks; block++) {
    let best = -Infinity;
    for (let at = 32 * block; at < 32 * block + 32; at++) if (values[at] > best) best = values[at];
    summary[block] = best;
    if (best > overall) overall = best;
  }
  return overall;
}

function nextBlock(summary: Float32Array, blocks: number, from: number, floor: number): number {
  let block = from;
  while (block < blocks && summary[block] <= fround(floor)) block++;
  return block;
}

/** Of the values whose bits are set in `word`. */
function sumBlock(values: Float32Array, block: number, word = -1): number {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let at = 32 * block; at < 32 * block + 32; at += 4) {
    const bits = word >>> (at & 31);
    if (bits & 1) a = fround(a + values[at]);
    if (bits & 2) b = fround(b + values[at + 1]);
    if (bits & 4) c = fround(c + values[at + 2]);
    if (bits & 8) d = fround(d + values[at + 3]);
  }
  return fround(fround(a + c) + fround(b + d));
}

function weigh(
  values: Float32Array,
  summary: Float32Array,
  blocks: number,
  max: number,
  scale: number,
  roughBelow: number,
): number {
  let total = 0;
  for (let block = 0; block < blocks; block++) {
    if (summary[block] === -Infinity) {
      summary[block] = 0;
      continue;
    }
    for (let at = 32 * block; at < 32 * block + 32; at++) {
      const power = fround(fround(values[at] - fround(max)) * fround(scale));
      if (!(power > -127)) {
        values[at] = 0;
        continue;
      }
      const whole = fround(fround(power + ROUNDER) - ROUNDER);
      const fraction = fround(power - whole);
      if (summary[block] < fround(roughBelow)) {
        // The parabola that is nearest to 2 ** fraction.
        const slope = fround(fround(fround(0.238429) * fraction) + fround(0.703448));
        values[at] = fround(fround(slope * fraction) + fround(1.000443)) * POWERS_OF_TWO[(whole | 0) + 127];
        continue;
      }
      // Taylor's series of 2 ** fraction.
      let series = fround(fround(fround(0.001333356) * fraction) + fround(0.009618129));
      series = fround(fround(series * fraction) + fround(0.05550411));
      series = fround(fround(series * fraction) + fround(0.2402265));
      series = fround(fround(series * fraction) + fround(Math.LN2));
      series = fround(fround(series * fraction) + 1);
      values[at] = series * POWERS_OF_TWO[(whole | 0) + 127];
    }
    summary[block] = sumBlock(values, block);
    total += summary[block];
  }
  return total;
}

function sumAllowed(values: Float32Array, mask: Uint32Array, summary: Float32Array, blocks: number): number {
  let total = 0;
  for (let block = 0; block < blocks; block++)
    if (mask[block] && summary[block]) total += sumBlock(values, block, mask[block]);
  return total;
}

function countAllowed(mask: Uint32Array, blocks: number): number {
  let count = 0;
  for (let block = 0; block < blocks; block++) for (let bits = mask[block] | 0; bits; bits &= bits - 1) count++;
  return count;
}

function keepHeavier(values: Float32Array, summary: Float32Array, blocks: number, pivot: number): number {
  const pivotWeight = values[pivot];
  let total = 0;
  for (let block = 0; block < blocks; block++) {
    if (summary[block] === 0) continue;
    for (let at = 32 * block; at < 32 * block + 32; at++) {
      if (at < pivot ? values[at] < pivotWeight : values[at] <= pivotWeight) values[at] = 0;
    }
    summary[block] = sumBlock(values, block);
    total += summary[block];
  }
  return total;
}

export function twinKernels(capacity: number): Kernels {
  const values = new Float32Array(32 * capacity);
  const mask = new Uint32Array(capacity);
  const summary = new Float32Array(capacity);
  return {
    values,
    mask,
    summary,
    maskAndMax: (blocks, isSummarised) => maskAndMax(values, mask, summary, blocks, isSummarised),
    findMax: (blocks, firstSummary = 0) => findMax(values, summary.subarray(firstSummary), blocks),
    nextBlock: (blocks, from, floor) => nextBlock(summary, blocks, from, floor),
    weigh: (blocks, max, scale, roughBelow = -Infinity) => weigh(values, summary, blocks, max, scale, roughBelow),
    sumAllowed: (blocks) => sumAllowed(values, mask, summary, blocks),
    countAllowed: (blocks) => countAllowed(mask, blocks),
    keepHeavier: (blocks, pivot) => keepHeavier(values, summary, blocks, pivot),
  };
}
