import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { checkEngine, grammarArbitrary, grammarRecogniser } from '../../src/testing/index.ts';
import { awkwardVocabulary, forSources, scaled, seed, tokenrail, unlessRefused } from '../properties/support.ts';
import { compiler, refusalOf } from '../support/engine.ts';
import { checkedMask, dice, hostileWalk } from './support.ts';

const ALPHABET = ['a', 'b', 'c', ' ', '(', 'é', 'è'];
const textsUpTo = (length) =>
  length === 0 ? [''] : ['', ...textsUpTo(length - 1).flatMap((text) => ALPHABET.map((char) => text + char))];
const SHORT_TEXTS = textsUpTo(3);

describe.each(['gbnf', 'lark'] as const)('random %s', (dialect) => {
  const grammars = grammarArbitrary({ dialect });

  it('has the language of the plain recogniser', async () => {
    const share = await forSources(grammars, 25, (source, caseSeed) => {
      const matches = grammarRecogniser(source);
      const constraint = unlessRefused(() => compiler.compile(source), ['unsatisfiable']);
      if (!constraint) {
        if (!refusalOf(source).message.includes('can never end')) expect(SHORT_TEXTS.filter(matches)).toEqual([]);
        return false;
      }
      const roll = dice(caseSeed);
      const walks = [2, 5, 9].map((spare) => hostileWalk(constraint, constraint.minTokens + spare, roll));
      const edited = walks.flatMap((text) =>
        [...text].map((_, at) => [...text].toSpliced(at, 1, ALPHABET[roll(9)] ?? '').join('')),
      );
      expect(walks.filter((text) => !matches(text))).toEqual([]);
      expect([...SHORT_TEXTS, ...edited].filter((text) => constraint.checkText(text).valid !== matches(text))).toEqual(
        [],
      );
      return true;
    });
    expect(share).toBeGreaterThan(0.5);
  });

  it('has masks that equal the oracle', async () => {
    const report = await checkEngine(tokenrail, { sources: grammars, cases: scaled(2), seed });
    expect(report.finishedWalks).toBeGreaterThan(0);
  });

  it('ends within its budget, also as a part of a frame', async () => {
    const share = await forSources(grammars, 6, (source, caseSeed) => {
      const vocabulary = awkwardVocabulary(source, caseSeed);
      const frame = { repeat: { sequence: [source, { text: 'b;' }] }, min: 1 };
      const [alone, framed] = [source, { frame }].map((each) =>
        unlessRefused(() => new Compiler(vocabulary).compile(each)),
      );
      if (!alone || !framed) return false;
      const roll = dice(caseSeed);
      for (const spare of [0, 3, 8])
        expect(hostileWalk(alone, alone.minTokens + spare, roll, checkedMask)).toSatisfy(grammarRecogniser(source));
      expect(hostileWalk(framed, framed.minTokens + 6, roll, checkedMask)).toMatch(/b;$/);
      const matcher = framed.matcher();
      for (let step = 0; step < 6; step++) {
        const mask = checkedMask(matcher);
        matcher.advance(mask[roll(mask.length)]);
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.4);
  });
});
