import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Automaton } from '../../src/engine/automaton.ts';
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

  it('always has a next token, though its tables are full at every step', () => {
    const { begin } = Automaton.prototype;
    const full = vi.spyOn(Automaton.prototype, 'begin').mockImplementation(function (spareBytes) {
      this.maxMemoryBytes = 0;
      begin.call(this, spareBytes);
    });
    onTestFinished(() => full.mockRestore());
    // These walks meet places from which a new search gives up.
    for (const seed of [7, 23]) {
      const [matcher, roll] = [new Compiler(vocabulary).compile({ grammar: TANGLED }).matcher(), dice(seed)];
      for (let step = 0; step < 40; step++) {
        const offered = allowed(matcher).filter((token) => !vocabulary.eosTokenIds.includes(token));
        if (offered.length === 0 && matcher.canStop) break;
        expect(matcher.advance(offered[roll(offered.length)]), `seed ${seed}, step ${step}`).toBe(true);
      }
    }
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
