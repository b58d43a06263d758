/**
 * Starts the embedded wasm kernels, or their twin where a content security policy or an old engine forbids them.
 * The binary stays under 4 kB, the most that every browser compiles synchronously on its main thread.
 */
import { KERNELS_BASE64 } from './binary.ts';
import type { Kernels } from './kernels.ts';
import { twinKernels } from './twin.ts';

interface Exports {
  maskAndMax(values: number, mask: number, summary: number, blocks: number, isSummarised: boolean): number;
  findMax(values: number, summary: number, blocks: number): number;
  nextBlock(summary: number, blocks: number, from: number, floor: number): number;
  weigh(values: number, summary: number, blocks: number, max: number, scale: number, roughBelow: number): number;
  sumAllowed(values: number, mask: number, summary: number, blocks: number): number;
  countAllowed(mask: number, blocks: number): number;
  keepHeavier(values: number, summary: number, blocks: number, pivot: number): number;
}

let compiled: WebAssembly.Module | undefined;
let unavailable = false;

/** Throws where wasm with SIMD can't run. */
export function wasmKernels(capacity: number): Kernels {
  compiled ??= new WebAssembly.Module(Uint8Array.from(atob(KERNELS_BASE64), (byte) => byte.charCodeAt(0)));
  const maskAt = 128 * capacity;
  const summaryAt = maskAt + 4 * capacity;
  const memory = new WebAssembly.Memory({ initial: Math.ceil((summaryAt + 4 * capacity) / 65536) });
  const wasm = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Exports;
  return {
    values: new Float32Array(memory.buffer, 0, 32 * capacity),
    mask: new Uint32Array(memory.buffer, maskAt, capacity),
    summary: new Float32Array(memory.buffer, summaryAt, capacity),
    maskAndMax: (blocks, isSummarised = false) => wasm.maskAndMax(0, maskAt, summaryAt, blocks, isSummarised),
    findMax: (blocks, firstSummary = 0) => wasm.findMax(0, summaryAt + 4 * firstSummary, blocks),
    nextBlock: (blocks, from, floor) => wasm.nextBlock(summaryAt, blocks, from, floor),
    weigh: (blocks, max, scale, roughBelow = -Infinity) => wasm.weigh(0, summaryAt, blocks, max, scale, roughBelow),
    sumAllowed: (blocks) => wasm.sumAllowed(0, maskAt, summaryAt, blocks),
    countAllowed: (blocks) => wasm.countAllowed(maskAt, blocks),
    keepHeavier: (blocks, pivot) => wasm.keepHeavier(0, summaryAt, blocks, pivot),
  };
}

export function fastestKernels(capacity: number): Kernels {
  try {
    if (!unavailable) return wasmKernels(capacity);
  } catch {
    // Each attempt may send a policy violation report, so there is only one.
    unavailable = true;
  }
  return twinKernels(capacity);
}
