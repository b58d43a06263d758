import { describe, expect, it } from 'vitest';
import { Compiler, Vocabulary } from '../../src/index.ts';
import { allowed, bytesOf, byteVocabulary, compiler, range, refusalOf } from '../support/engine.ts';
import { loadVocabulary } from '../support/tokenizers.ts';

const EOS = 256;
const feed = (matcher, tokens) => {
  for (const token of tokens) expect(matcher.advance(token)).toBe(true);
  return matcher;
};

describe('a matcher', () => {
  const start = () => compiler.compile({ choice: ['a', 'ab'] }).matcher();

  it('allows EOS exactly when the text is complete, and then nothing else', () => {
    const matcher = start();
    expect([matcher.canStop, allowed(matcher)]).toEqual([false, [97]]);
    feed(matcher, [97]);
    expect([matcher.canStop, matcher.isFinished, allowed(matcher)]).toEqual([true, false, [98, EOS]]);
    feed(matcher, [EOS]);
    expect([matcher.isFinished, allowed(matcher), matcher.advance(98)]).toEqual([true, [EOS], false]);
  });

  it.each([98, EOS, -1, 257, 1.5, Number.NaN, '97', undefined])('is unchanged by the token %o', (token) => {
    const matcher = start();
    expect([matcher.advance(token), allowed(matcher)]).toEqual([false, [97]]);
  });

  it('rolls back, forks, validates and resets', () => {
    const tokens = bytesOf(JSON.stringify(range(30, (i) => i)));
    const constraint = compiler.compile({ jsonSchema: { type: 'array', items: { type: 'integer' }, maxItems: 30 } });
    const matcher = feed(constraint.matcher(), [...tokens, EOS]);
    const fork = matcher.fork();
    for (let length = tokens.length; length >= 0; length--) {
      matcher.rollback(1);
      expect(allowed(matcher)).toEqual(allowed(feed(constraint.matcher(), tokens.slice(0, length))));
    }
    expect(() => matcher.rollback(1)).toThrow('0 to 0');
    expect([matcher.validate([...tokens.slice(0, 5), 120, 48]), fork.isFinished]).toEqual([5, true]);
    fork.reset();
    expect(allowed(fork)).toEqual([91]);
  });

  it.each([98, 257, 300])('masks %i logits', (width) => {
    const logits = new Float32Array(width).fill(1);
    feed(start(), [97]).applyMask(logits);
    expect([...logits.keys()].filter((token) => logits[token] !== Number.NEGATIVE_INFINITY)).toEqual(
      width > EOS ? [98, EOS] : [],
    );
  });

  it('clears a wider mask and refuses a narrower one', () => {
    const words = new Uint32Array(12).fill(0xffffffff);
    start().fillMask(words);
    expect([...words]).toEqual([0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0]);
    expect(() => start().fillMask(new Uint32Array(8))).toThrow('at least 9 words');
  });

  it('drops the first space where the decoder does', () => {
    const spaced = new Compiler(byteVocabulary([' yes', '  no'], { dropsLeadingSpace: true }));
    expect(allowed(spaced.compile({ choice: ['yes', ' no'] }).matcher())).toEqual([32, 121, 256, 257]);
  });

  it('has no dead end where bytes are missing, or refuses', () => {
    const few = new Compiler(Vocabulary.fromBytes(['a', 'b', 'cd', null], { eosTokenIds: [3] }));
    expect(allowed(few.compile({ choice: ['ax', 'bcd'] }).matcher())).toEqual([1]);
    expect(refusalOf(() => few.compile({ regex: 'ac' })).code).toBe('unsupported');
  });
});

describe('on real tokens', () => {
  const vocabulary = loadVocabulary('llama3');
  const real = new Compiler(vocabulary);
  const texts = (tokens) => tokens.map((token) => vocabulary.decode([token]));
  const record = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required });
  const person = record({ name: { type: 'string' }, age: { type: 'integer' } });

  it('counts minTokens in tokens, and names it to a budget that is too small', () => {
    const constraint = real.compile({ jsonSchema: person });
    expect(constraint.minTokens).toBeLessThanOrEqual(vocabulary.split('{"name":"","age":0}').length + 1);
    expect(refusalOf(() => constraint.matcher({ maxTokens: constraint.minTokens - 1 })).message).toContain(
      `at least ${constraint.minTokens}`,
    );
  });

  it('lets an output through that fits its budget exactly', () => {
    const tokens = [...vocabulary.split('{"name":"Ada Lovelace","age":36}'), vocabulary.eosTokenIds[0]];
    const constraint = real.compile({ jsonSchema: person });
    expect(constraint.matcher({ maxTokens: tokens.length }).validate(tokens)).toBe(tokens.length);
    expect(constraint.matcher({ maxTokens: tokens.length - 1 }).validate(tokens)).toBeLessThan(tokens.length - 2);
  });

  it('holds back forced tokens that could merge with what follows', () => {
    const forced = (jsonSchema) => texts(real.compile({ jsonSchema, whitespace: 'compact' }).matcher().forcedTokens());
    expect(forced(person)).toEqual(['{"', 'name']);
    expect(forced({ anyOf: [record({ order: { type: 'null' } }), record({ orderId: { type: 'null' } })] })).toEqual([
      '{"',
    ]);
    expect(forced({ const: 'the whole answer' })).toEqual(texts(vocabulary.split('"the whole answer"')));
  });

  it.each([
    [{ jsonSchema: { type: 'string', minLength: 3, maxLength: 7 } }, '"ab c'],
    [{ jsonSchema: { type: 'string', pattern: 'foo|^\\S+ \\S+$', maxLength: 300 } }, '"ab c'],
    [{ jsonSchema: { type: 'string', pattern: '^[a-z ]+\\.$', minLength: 200 } }, '"ab c'],
    [{ jsonSchema: { type: 'string', format: 'uri' } }, '"https://example.com/a'],
    [{ jsonSchema: record({ 'a)': { type: 'number' } }, []), maxDepth: 2, extraProperties: true }, '{"a)": 1.5, "'],
    [{ jsonSchema: { type: 'object', additionalProperties: { type: 'null' }, minProperties: 2 } }, '{"a":null,"a'],
    [{ regex: '(\\S+\\s+){0,4}[\\p{L}]{2,40}' }, 'é 世 x'],
    [{ frame: { sequence: [{ freeText: { without: ['<a>'] } }, { text: '<a>' }, { regex: '.{2}' }] } }, 'x <'],
  ])('has masks equal to advance for %j', (source, text) => {
    const matcher = real.compile(source).matcher();
    const tokens = vocabulary.split(text);
    for (const [index, token] of [...tokens, undefined].entries()) {
      if (index === 1 || index >= tokens.length - 1) {
        const accepted = range(vocabulary.size, (id) => id).filter((id) => matcher.validate([id]) === 1);
        expect(allowed(matcher).join()).toBe(accepted.join());
      }
      if (token !== undefined) feed(matcher, [token]);
    }
  });
});
