import fc from 'fast-check';
import { expect, it } from 'vitest';
import { pickFromHead } from '../../../src/runtimes/llama-cpp/head.ts';

/** The pick that `PickOptions` describes, from all logits. */
function plainPick(logits: number[], allowed: number[], temperature: number, random: number): number {
  const best = Math.max(...allowed.map((token) => logits[token]));
  if (temperature === 0) return allowed.find((token) => logits[token] === best) as number;
  const weights = allowed.map((token) => Math.exp((logits[token] - best) / temperature));
  let rest = random * weights.reduce((a, b) => a + b);
  return allowed.find((_, at) => {
    rest -= weights[at];
    return rest < 0;
  }) as number;
}

it('settles a pick only on the token that all logits give', () => {
  const outcomes = { settled: 0, open: 0 };
  const token = fc.record({ logit: fc.integer({ min: -12, max: 0 }), isAllowed: fc.boolean() });
  const tokens = fc.array(token, { minLength: 40, maxLength: 40 });
  const settings = fc.tuple(fc.integer({ min: 1, max: 39 }), fc.constantFrom(0, 0.5, 1, 4), fc.nat(996));
  const property = fc.property(tokens, settings, (all, [count, temperature, draw]) => {
    const logits = all.map(({ logit }) => logit);
    const allowed = [...all.keys()].filter((id) => all[id].isAllowed);
    const mask = new Uint32Array(2);
    for (const id of allowed) mask[id >>> 5] |= 1 << id;
    const top = [...all.keys()].sort((a, b) => logits[b] - logits[a] || b - a).slice(0, count);
    const head = { tokens: top, logits: top.map((id) => logits[id]), floor: logits[top[count - 1]] };
    const random = (draw + Math.SQRT1_2) / 997;
    const picked = pickFromHead(head, { mask, temperature, random });
    outcomes[picked === undefined ? 'open' : 'settled']++;
    if (picked !== undefined) expect(picked).toBe(plainPick(logits, allowed, temperature, random));
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(Math.min(outcomes.settled, outcomes.open)).toBeGreaterThan(250);
});
