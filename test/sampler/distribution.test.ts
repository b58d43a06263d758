import { expect, it } from 'vitest';
import { loadLogits } from '../../src/sampler/buffers.ts';
import { Distribution } from '../../src/sampler/distribution.ts';
import { likelyTokens } from '../../src/sampler/likely.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { wasmKernels } from '../../wasm/load.ts';
import { twinKernels } from '../../wasm/twin.ts';

const [SIZE, BLOCKS] = [3001, 94];

function randomStep(seed) {
  const random = seededRandom(seed);
  const logits = Float32Array.from({ length: SIZE }, () =>
    random() < 0.01 ? -Infinity : Math.round(60 * random()) / 9,
  );
  logits[Math.floor(random() * SIZE)] = 5 * seed;
  const mask = Uint32Array.from({ length: BLOCKS }, () => [0, -1, random() * 2 ** 32][Math.floor(3 * random())]);
  const ranked = [...logits.keys()].sort((a, b) => logits[b] - logits[a] || a - b);
  return { logits, mask, ranked, allowed: ranked.filter((id) => (mask[id >>> 5] >>> id) & 1) };
}

const SEEDS = [0, 1, 2, 3, 4, 5, 6, 7, 30, 31, 32];

it.each(SEEDS)('gives the probabilities of a plain softmax: seed %i', (seed) => {
  const { logits, mask, ranked, allowed } = randomStep(seed);
  const plain = (among) => logits[allowed[0]] - Math.log(among.reduce((sum, id) => sum + Math.exp(logits[id]), 0));
  const distribution = new Distribution(logits);
  expect(distribution.logprob(allowed[0], distribution.normaliser)).toBeCloseTo(plain(ranked), 4);
  expect(distribution.narrow(mask)).toBe(allowed.length);
  expect(distribution.logprob(allowed[0], distribution.normaliser)).toBeCloseTo(plain(allowed), 4);
  expect(distribution.likeliest(mask, 5)).toEqual(allowed.slice(0, 5));
});

it.each(SEEDS)('finds and sums alike in wasm and in its twin: seed %i', (seed) => {
  const { logits, mask, ranked } = randomStep(seed);
  logits[ranked[100]] = Number.NaN;
  const [wasm, twin] = [wasmKernels, twinKernels].map((factory) => {
    const kernels = factory(BLOCKS);
    const max = loadLogits(kernels, logits);
    const likely = likelyTokens(kernels, BLOCKS, 8).map(({ token }) => token);
    kernels.mask.set(mask);
    const sums = [kernels.weigh(BLOCKS, max, Math.LOG2E, max - 15), kernels.sumAllowed(BLOCKS)];
    loadLogits(kernels, logits);
    return { likely, sums, count: kernels.countAllowed(BLOCKS), max: kernels.maskAndMax(BLOCKS, true) };
  });
  expect(wasm).toEqual(twin);
  expect(wasm.likely).toEqual(ranked.slice(0, 8));
});
