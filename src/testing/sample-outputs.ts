/** A seeded sampler of valid outputs, with no model: random walks over bytes, under a budget that makes them end. */
import type { ConstraintSource } from '../engine/index.ts';
import { seededRandom } from '../sampler/random.ts';
import { chooserFor } from './chooser.ts';
import { emptyMask, tokensOf } from './masks.ts';
import { BYTE_VOCABULARY, byteCompiler } from './oracle.ts';

export interface SampleOptions {
  /** Default 10. Outputs may repeat. */
  count?: number;
  /** Default 0. */
  seed?: number;
  /** How many bytes longer than the shortest output one may be. Default 100. */
  extraBytes?: number;
}

export function checkWholeNumbers(options: Record<string, number>): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Number.isSafeInteger(value) || (value < 0 && name !== 'seed')) {
      throw new RangeError(`${name} must be a whole number, not ${value}.`);
    }
  }
}

export function sampleOutputs(
  source: ConstraintSource,
  { count = 10, seed = 0, extraBytes = 100 }: SampleOptions = {},
): string[] {
  checkWholeNumbers({ count, seed, extraBytes });
  const constraint = byteCompiler.compile(source);
  const choose = chooserFor(constraint.source, BYTE_VOCABULARY);
  const random = seededRandom(seed);
  const mask = emptyMask(BYTE_VOCABULARY);
  return Array.from({ length: count }, () => {
    const matcher = constraint.matcher({ maxTokens: constraint.minTokens + extraBytes });
    const tokens: number[] = [];
    while (!matcher.isFinished) {
      matcher.fillMask(mask);
      const token = choose(tokensOf(mask), false, random);
      if (!matcher.advance(token)) throw new Error(`Stuck after ${JSON.stringify(BYTE_VOCABULARY.decode(tokens))}.`);
      tokens.push(token);
    }
    return BYTE_VOCABULARY.decode(tokens);
  });
}
