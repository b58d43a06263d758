import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { grammarRecogniser } from '../../src/testing/index.ts';
import { accepts, allowed, bytesOf, byteVocabulary, compiler, range } from '../support/engine.ts';
import { dice } from './support.ts';

// Ambiguous, and its last terminal swallows the start of what follows: endless places lead nowhere.
const TANGLED = 'start: start{0,2} "b" (/a(bc)?/ "ba"? | start /[ab]+/) | "("';
const extend = (texts) => texts.flatMap((text) => [...'ab('].map((char) => text + char));
const PAIRS = extend(extend(['']));
const vocabulary = byteVocabulary(PAIRS.flatMap((pair) => [pair, ...extend([pair])]));
const limitsOf = (constraint) => constraint.warnings.filter(({ code }) => code === 'limit');

/** Takes random tokens, and gives those that a mask offered and the matcher would refuse. */
function brokenOffers(constraint, seed) {
  const [matcher, roll] = [constraint.matcher(), dice(seed)];
  return range(40, () => {
    const offered = allowed(matcher).filter((token) => !vocabulary.eosTokenIds.includes(token));
    const broken = offered.filter((token) => matcher.validate([token]) === 0);
    if (offered.length > 0) matcher.advance(offered[roll(offered.length)]);
    return broken;
  }).flat();
}

describe('where the search for a way to the end gives up', () => {
  it('still takes every token that a mask offers', () => {
    // These walks meet tokens that pass a place which was given up.
    for (const seed of [16, 31, 36])
      expect(brokenOffers(new Compiler(vocabulary).compile({ grammar: TANGLED }), seed)).toEqual([]);
  });

  it('warns once, at the start rule', () => {
    const constraint = new Compiler(vocabulary).compile({ grammar: `\n${TANGLED}` });
    expect(limitsOf(constraint)).toEqual([]);
    brokenOffers(constraint, 1);
    expect(limitsOf(constraint)).toEqual([
      { code: 'limit', path: 'line 2, column 1', message: expect.stringMatching(/may have been left out.*separators/) },
    ]);
  });
});

it('does not warn of a dead end that the search proves', () => {
  const constraint = compiler.compile({ grammar: 'start: "b" | A "a"\nA: /a+/' });
  expect(accepts(constraint, 'aa')).toBe(false);
  expect(limitsOf(constraint)).toEqual([]);
});

it('searches on while it gets nearer, though the readings grow', () => {
  const grammar = 'start: x | start{1,3}\nx: B? y? A | "ba"\ny: start start | "c"\nA: /aaa+b*/\nB: /e+b/';
  const constraint = compiler.compile({ grammar });
  const matcher = constraint.matcher({ maxTokens: 200 });
  const tokens = bytesOf('eb'.repeat(9));
  expect(tokens.every((token) => matcher.advance(token))).toBe(true);
  while (!matcher.canStop) {
    const [token] = allowed(matcher);
    expect(matcher.advance(token)).toBe(true);
    tokens.push(token);
  }
  expect(constraint.vocabulary.decode(tokens)).toSatisfy(grammarRecogniser({ grammar }));
});
