import { expect } from 'vitest';
import { allowed, compiler, refusalOf } from '../support/engine.ts';

/** A seeded stream of whole numbers below a bound. */
export function dice(seed) {
  let state = seed >>> 0;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** Checks the mask against `advance`, for every token. */
export function checkedMask(matcher) {
  const tokens = allowed(matcher);
  const taken = [...Array(matcher.vocabulary.size).keys()].filter((token) => matcher.validate([token]) === 1);
  if (tokens.join() !== taken.join()) expect(tokens).toEqual(taken);
  return tokens;
}

/** Takes random tokens, and ends only when nothing else is allowed. */
export function hostileWalk(constraint, maxTokens, roll, maskOf = allowed) {
  const matcher = constraint.matcher({ maxTokens });
  const { eosTokenIds } = constraint.vocabulary;
  const tokens = [];
  while (!matcher.isFinished) {
    const mask = maskOf(matcher);
    const onward = mask.filter((token) => !eosTokenIds.includes(token));
    // Printable ASCII and longer tokens are what grammars tell apart.
    const plain = onward.filter((token) => /^[ ()a-c]|../su.test(constraint.vocabulary.decode([token])));
    const options = plain.length > 0 && roll(5) > 0 ? plain : onward.length > 0 ? onward : mask;
    const token = options[roll(options.length)];
    if (token === undefined || !matcher.advance(token))
      throw new Error(`Stuck after ${constraint.vocabulary.decode(tokens)}`);
    tokens.push(token);
  }
  expect(tokens.length).toBeLessThanOrEqual(maxTokens);
  return constraint.vocabulary.decode(tokens);
}

export function expectRefusal(grammar, code, place, words) {
  const error = refusalOf(() => compiler.compile(typeof grammar === 'string' ? { grammar } : grammar));
  expect(error.message).toContain(place);
  expect(error.message).toMatch(words);
  expect(error.code).toBe(code);
}
