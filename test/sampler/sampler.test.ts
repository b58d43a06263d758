import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Sampler } from '../../src/sampler/index.ts';
import { wasmKernels } from '../../wasm/load.ts';
import { twinKernels } from '../../wasm/twin.ts';

/** What the sampler reads of a matcher, with a mask of the test's choosing. */
function allowing(ids, size, sparse) {
  return {
    vocabulary: { size },
    allowedTokens: () => (sparse ? Int32Array.from(ids) : undefined),
    fillMask(words) {
      words.fill(0);
      for (const id of ids) words[id >>> 5] |= 1 << id;
    },
  };
}

/** Each token's probability, by sorting. */
function expectedShares(logits, ids, { temperature = 1, topK = 0, topP = 1 }) {
  const ranked = [...ids].sort((a, b) => logits[b] - logits[a] || a - b).slice(0, topK || undefined);
  const weights = ranked.map((id) => Math.exp((logits[id] - logits[ranked[0]]) / temperature));
  const nucleus = topP * weights.reduce((a, b) => a + b);
  let kept = 0;
  let total = 0;
  while (total < nucleus) total += weights[kept++];
  return new Map(ranked.slice(0, kept).map((id, rank) => [id, weights[rank] / total]));
}

describe.each([
  ['wasm', false, wasmKernels],
  ['wasm', true, wasmKernels],
  ['twin', false, twinKernels],
  ['twin', true, twinKernels],
])('%s kernels, sparse: %s', (_, sparse, kernelFactory) => {
  const samplerWith = (options) => Object.assign(new Sampler({ seed: 1, ...options }), { kernelFactory });
  const seen = (logits, ids, options = {}, size = logits.length) => {
    const sampler = samplerWith(options);
    const draw = () => sampler.sample(Float32Array.from(logits), allowing(ids, size, sparse));
    return [...new Set(Array.from({ length: 200 }, draw))].sort((a, b) => a - b);
  };

  it.each([
    {},
    { temperature: 0.4 },
    { topK: 5 },
    { topK: 60 },
    { topP: 0.5 },
    { temperature: 2, topK: 20, topP: 0.7 },
  ])('draws from the right distribution with %j', (options) => {
    // Rounded, so that top-k and top-p have ties to break.
    const logits = Float32Array.from({ length: 300 }, (_, id) => Math.round(12 * Math.sin(id * id)) / 4);
    const ids = [...logits.keys()].filter((id) => id % 3 > 0 && (id < 60 || id > 130));
    const shares = expectedShares(logits, ids, options);
    const sampler = samplerWith(options);
    const matcher = allowing(ids, 300, sparse);
    const draws = 20_000;
    const counts = new Array(300).fill(0);
    for (let i = 0; i < draws; i++) counts[sampler.sample(logits, matcher)]++;
    counts.forEach((count, id) => {
      const mean = draws * (shares.get(id) ?? 0);
      expect(Math.abs(count - mean), `token ${id}`).toBeLessThanOrEqual(mean && 5 * Math.sqrt(mean) + 2);
    });
  });

  it('keeps to the top k of the allowed tokens, whatever the widths, and leaves the logits alone', () => {
    const logits = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 200, size: 'max' });
    const mask = fc.array(fc.boolean(), { minLength: 1, maxLength: 200, size: 'max' });
    fc.assert(
      fc.property(logits, mask, fc.integer({ min: 1, max: 8 }), (values, mask, topK) => {
        const ids = [...mask.keys()].filter((id) => mask[id]);
        const ranked = ids.filter((id) => id < values.length).sort((a, b) => values[b] - values[a] || a - b);
        fc.pre(ranked.length > 0);
        const logits = Float32Array.from(values);
        expect(samplerWith({ temperature: 0 }).sample(logits, allowing(ids, mask.length, sparse))).toBe(ranked[0]);
        expect([...logits]).toEqual(values);
        expect(new Set(seen(values, ids, { topK, temperature: 1e6 }, mask.length))).toEqual(
          new Set(ranked.slice(0, topK)),
        );
      }),
      { seed: 1, numRuns: 100 },
    );
  });

  it.each([{}, { topK: 2 }, { topP: 0.99 }])('survives logits that are not finite with %j', (options) => {
    expect(seen([9, Number.NaN, 1, 1], [1, 2, 3], options)).toEqual([2, 3]);
    expect(seen([Infinity, Infinity, 1e30, Infinity], [1, 2, 3], options)).toEqual([1, 3]);
    expect(seen([9, -Infinity, 9, -Infinity], [1, 3], options)).toEqual([1, 3]);
    expect(seen([9, -Infinity, -3e38, -Infinity], [1, 2, 3], options)).toEqual([2]);
    expect(() => seen([9, Number.NaN, -Infinity], [1, 2], options)).toThrow(/allowed tokens are NaN/);
  });

  it('takes extreme settings', () => {
    for (const options of [{ temperature: 1e-300 }, { topP: 1e-300 }, { topP: 0 }, { topK: 1 }]) {
      expect(seen([9, 1, 2, 1.99], [1, 2, 3], options)).toEqual([2]);
    }
    expect(seen([9, -50, 50, -Infinity], [1, 2, 3], { temperature: 1e300, topK: Infinity })).toEqual([1, 2]);
  });

  it('says so when the model has no logit for any allowed token', () => {
    expect(() => seen([1, 2], [40], {}, 50)).toThrow(/no token among the model's 2 logits/);
  });
});

describe('Sampler', () => {
  const run = (seed) => {
    const sampler = new Sampler({ seed });
    return Array.from({ length: 8 }, () => sampler.sample(new Float32Array(1000))).join();
  };

  it('repeats itself for a seed, and only then', () => {
    expect(run(7)).toBe(run(7));
    const runs = [0, 1, -1, 2 ** 32, 2 ** 53 - 1, undefined, undefined].map(run);
    expect(new Set(runs).size).toBe(runs.length);
  });

  it('starts evenly over neighbouring seeds', () => {
    const firsts = Array.from({ length: 2000 }, (_, seed) => new Sampler({ seed }).sample(new Float32Array(2)));
    expect(Math.abs(firsts.filter(Boolean).length - 1000)).toBeLessThan(90);
  });

  it.each([
    ['temperature', [-1, Number.NaN, Infinity, '1']],
    ['topK', [-1, 1.5, Number.NaN]],
    ['topP', [-0.1, 1.1, Number.NaN, true]],
    ['seed', [0.5, Infinity, 'x', 1n]],
  ])('refuses a bad %s', (name, values) => {
    for (const value of values) expect(() => new Sampler({ [name]: value })).toThrow(`${name} must be`);
  });

  it('refuses logits that hold no token', () => {
    const sampler = new Sampler();
    for (const bad of [undefined, new Float32Array(0), new Uint16Array(4)]) {
      expect(() => sampler.sample(bad)).toThrow(/Float32Array/);
    }
    expect(() => sampler.sample(Float32Array.of(Number.NaN, -Infinity))).toThrow(/no token to sample/);
  });
});
