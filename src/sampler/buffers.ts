/** The kernels' buffers. Whoever uses them does so synchronously, so one set serves all. */
import type { KernelFactory, Kernels } from '../../wasm/kernels.ts';
import { fastestKernels } from '../../wasm/load.ts';

export const blocksFor = (length: number) => (length + 31) >>> 5;

const sharedKernels = /* @__PURE__ */ new Map<KernelFactory, Kernels>();

export function kernelsFor(tokenCount: number, factory: KernelFactory = fastestKernels): Kernels {
  let kernels = sharedKernels.get(factory);
  if (!kernels || kernels.mask.length < blocksFor(tokenCount)) {
    kernels = factory(blocksFor(tokenCount));
    sharedKernels.set(factory, kernels);
  }
  return kernels;
}

/** Clears the bits that follow the first `length` in their word. */
export function trimMask(kernels: Kernels, length: number): void {
  if (length & 31) kernels.mask[length >>> 5] &= ~(-1 << length);
}

/** Masks the first `length` values, and all that follow them in the last block. Returns the largest. */
export function maskAndMax(kernels: Kernels, length: number, isSummarised = false): number {
  trimMask(kernels, length);
  return kernels.maskAndMax(blocksFor(length), isSummarised);
}

/** Copies the logits in, unmasked, and notes each block's largest. Returns the largest of all. */
export function loadLogits(kernels: Kernels, logits: Float32Array, firstSummary = 0): number {
  const blocks = blocksFor(logits.length);
  kernels.values.set(logits);
  kernels.values.fill(-Infinity, logits.length, 32 * blocks);
  return kernels.findMax(blocks, firstSummary);
}

/** 16 kB, which stays in the processor's first cache. */
const SLICE_LOGITS = 4096;

/** As `loadLogits`, where only the summaries are wanted: every slice passes through the same place. */
export function summariseLogits(kernels: Kernels, logits: Float32Array): number {
  let max = -Infinity;
  for (let start = 0; start < logits.length; start += SLICE_LOGITS) {
    max = Math.max(max, loadLogits(kernels, logits.subarray(start, start + SLICE_LOGITS), start >>> 5));
  }
  return max;
}
