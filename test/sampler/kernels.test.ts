import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { KERNELS_BASE64 } from '../../wasm/binary.ts';
import { compileKernels } from '../../wasm/build.ts';
import { wasmKernels } from '../../wasm/load.ts';
import { twinKernels } from '../../wasm/twin.ts';

describe('the embedded wasm', () => {
  it('is what its source compiles to (run `npm run build:wasm`)', async () => {
    expect(Buffer.from(await compileKernels()).toString('base64')).toBe(KERNELS_BASE64);
  });

  it("is small enough to compile synchronously on a browser's main thread", () => {
    expect(atob(KERNELS_BASE64).length).toBeLessThan(4096);
  });

  it('agrees with its twin to the last bit', () => {
    const both = [wasmKernels(3), twinKernels(3)];
    const logit = fc.oneof(
      { arbitrary: fc.integer({ min: -3e6, max: 3e6 }).map((n) => n / 1e5), weight: 100 },
      { arbitrary: fc.constantFrom(-Infinity, Number.NaN, 1, -87.5), weight: 10 },
      fc.float(),
    );
    const word = fc.oneof(fc.constantFrom(0, -1), fc.integer());
    const exactly = (arbitrary, length) => fc.array(arbitrary, { minLength: length, maxLength: length });
    const scale = fc.constantFrom(1e-30, 0.01, Math.LOG2E, 3.3, 1e30);
    fc.assert(
      fc.property(exactly(logit, 96), exactly(word, 3), scale, fc.nat(95), (logits, mask, scale, pivot) => {
        const [wasm, twin] = both.map((kernels) => {
          kernels.values.set(logits);
          kernels.mask.set(mask);
          // Adding 0 makes -0 equal to 0.
          const state = (result) => [result, ...kernels.values, ...kernels.summary].map((value) => value + 0);
          const max = kernels.maskAndMax(3);
          if (max === -Infinity) return state(max);
          return [state(max), state(kernels.weigh(3, max, scale)), state(kernels.keepHeavier(3, pivot))];
        });
        expect(wasm).toEqual(twin);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('weighs within 4 parts in a million of the exponential', () => {
    const kernels = wasmKernels(512);
    const logits = kernels.values.map((_, i) => -i / 137);
    kernels.values.set(logits);
    kernels.mask.fill(-1);
    kernels.weigh(512, kernels.maskAndMax(512), 1);
    const errors = Array.from(logits, (logit, i) => Math.abs(kernels.values[i] / 2 ** logit - 1));
    expect(Math.max(...errors)).toBeLessThan(4e-6);
  });
});

describe('where wasm is forbidden', () => {
  afterEach(() => vi.unstubAllGlobals());

  async function tokens() {
    vi.resetModules();
    const { Sampler } = await import('../../src/sampler/index.ts');
    const sampler = new Sampler({ seed: 1, topP: 0.9 });
    return [100, 1000, 10_000].map((length) => sampler.sample(Float32Array.from({ length }, (_, i) => Math.sin(i))));
  }

  it('tries once, and samples the same tokens', async () => {
    const expected = await tokens();
    let attempts = 0;
    class Module {
      constructor() {
        attempts++;
        throw new Error('Refused to compile: it violates the content security policy');
      }
    }
    vi.stubGlobal('WebAssembly', { Module });
    expect(await tokens()).toEqual(expected);
    expect(attempts).toBe(1);
    vi.stubGlobal('WebAssembly', undefined);
    expect(await tokens()).toEqual(expected);
  });
});
