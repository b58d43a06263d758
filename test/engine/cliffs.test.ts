import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { oracleMask } from '../../src/testing/index.ts';
import { tokensOf } from '../../src/testing/masks.ts';
import { allowed, byteVocabulary, compiler, range, refusalOf } from '../support/engine.ts';

const LONG = [
  ...range(6, (i) => 'a'.repeat(8 * i + 2)),
  'a '.repeat(14),
  `${'a'.repeat(23)}"`,
  '.'.repeat(21),
  'a.'.repeat(11),
  'é'.repeat(25),
];
const vocabulary = byteVocabulary([...LONG, 'ab ', ' a', '.a', 'a"', '\n', 'a\\n']);

describe('nested counts', () => {
  it.each([
    [{ regex: '(.{1,30}\\n?){1,4}' }],
    [{ regex: '(\\w{1,20} ?){1,25}' }],
    [{ regex: '(\\w{1,3} ?){22,40}' }],
    [{ regex: '(\\p{L}+[ ,.]*){1,22}' }],
    [{ jsonSchema: { type: 'string', pattern: '^(?=.{1,90}$)(.{1,24}\\.){1,30}[a-z]+$' } }],
    [{ jsonSchema: { type: 'string', pattern: '^[a ]{0,45}[a-c]$', maxLength: 70 } }],
  ])('have exact masks up to their ends in %j', (source) => {
    const matcher = new Compiler(vocabulary).compile(source).matcher();
    const random = seededRandom(1);
    for (const tokens = []; tokens.length < 40 && !matcher.isFinished; ) {
      const options = allowed(matcher);
      expect(options, vocabulary.decode(tokens)).toEqual(tokensOf(oracleMask(source, vocabulary, tokens)));
      const long = options.filter((token) => token > 255 && token < vocabulary.size - 1);
      const pool =
        long.length > 0 && random() < 0.5 ? long : options.filter((token) => /[a ."]/.test(vocabulary.decode([token])));
      tokens.push(pool[Math.floor(random() * pool.length)] ?? options[0]);
      matcher.advance(tokens.at(-1));
    }
  });

  it('reach their ends without passing the limit on growth', () => {
    const lines = compiler.compile({ regex: '(.{1,80}\\n?){1,20}' });
    expect([1600, 1601].map((length) => lines.checkText('x'.repeat(length)).valid)).toEqual([true, false]);
    const words = compiler.compile({ regex: '(\\w{1,20} ?){1,100}' });
    expect([100, 101].map((count) => words.checkText('seventeen '.repeat(count)).valid)).toEqual([true, false]);
  });
});

describe('long closings', () => {
  /** Takes the lowest token that is allowed, which makes little headway, and checks the mask against `advance`. */
  function dawdle(constraint, maxTokens, checkEvery) {
    const matcher = constraint.matcher({ maxTokens });
    const tokens = [];
    while (!matcher.isFinished) {
      const options = allowed(matcher);
      if (tokens.length % checkEvery === 0)
        expect(range(vocabulary.size, (id) => id).filter((id) => matcher.validate([id]) === 1)).toEqual(options);
      tokens.push(options.find((token) => token > 34) ?? options[0]);
      matcher.advance(tokens.at(-1));
    }
    expect(tokens.length).toBeLessThanOrEqual(maxTokens);
    return JSON.parse(vocabulary.decode(tokens));
  }
  const compile = (jsonSchema) => new Compiler(vocabulary).compile({ jsonSchema, whitespace: 'compact' });
  const integers = { type: 'array', items: { type: 'integer' } };

  it('are not written out to refuse a small budget', () => {
    const error = refusalOf(() => compile({ ...integers, minItems: 250_000 }).matcher({ maxTokens: 64 }));
    expect(error.message).toContain('at least 500002');
  });

  it('hold the least budget past the part that is written out', () => {
    const constraint = compile({ ...integers, minItems: 6000 });
    expect(dawdle(constraint, constraint.minTokens, 3001)).toHaveLength(6000);
  });

  it.each([0, 5, 300])('work off a minimum length with %i tokens to spare', (spare) => {
    const constraint = compile({ type: 'string', minLength: 400 });
    expect([...dawdle(constraint, constraint.minTokens + spare, 3)].length).toBeGreaterThanOrEqual(400);
  });

  it('find a hundred distinct integers under a tight budget', () => {
    const items = { type: 'integer', minimum: 1, maximum: 1000 };
    const constraint = compile({ type: 'array', items, uniqueItems: true, minItems: 100 });
    expect(new Set(dawdle(constraint, constraint.minTokens + 7, 9)).size).toBeGreaterThanOrEqual(100);
  });
});
