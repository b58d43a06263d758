import { expect } from 'vitest';
import type { Model } from '../../src/generate/model.ts';

export const SENTENCE = 'Maria Okafor, 41, works as a pilot in Lisbon.';

/** The logits after a new session has been fed these runs of tokens. */
export async function logitsAfter(model: Model, ...runs: (readonly number[])[]): Promise<Float32Array> {
  const session = await model.createSession();
  let logits = new Float32Array();
  for (const run of runs) logits = (await session.step(run)).slice();
  await session.dispose();
  return logits;
}

export function expectClose(actual: Float32Array, expected: Float32Array, tolerance = 1e-3): void {
  expect(actual.length).toBe(expected.length);
  expect(Math.max(...actual.map((logit, token) => Math.abs(logit - expected[token])))).toBeLessThan(tolerance);
}
