import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/index.ts';
import { allowed, bytesOf, byteVocabulary, expectLanguage, range, refusalOf } from '../support/engine.ts';

/** The mask before each byte of the text must hold just the tokens that `advance` takes. */
function expectExactAlong(constraint, text) {
  const matcher = constraint.matcher();
  const tokens = range(constraint.vocabulary.size, (token) => token);
  for (const [at, byte] of bytesOf(text).entries()) {
    const taken = tokens.filter((token) => matcher.validate([token]) === 1);
    expect(allowed(matcher), `after ${text.slice(0, at)}`).toEqual(taken);
    if (!matcher.advance(byte)) break;
  }
}

describe('what any value makes of the tokens', () => {
  const crossing = ['":[[', '":[[[1]]]', ':[ ', '":[],"', '":{}}', '":1}', '":1]', ': [1]}]', '[[]],', '":"x"}'];
  const remembering = [':{"k":1,"k"', ':{"k":1,"j":2}}', '":{"":1,"":', '{"a":{}},'];

  it.each([
    ['tokens that run out of it', crossing],
    ['tokens that repeat a key inside it', [...crossing, ...remembering]],
  ])('is shared between depths, spacings and what follows, with %s', (_, extras) => {
    const compiler = new Compiler(byteVocabulary(extras));
    const schemas = [
      [{ type: 'object' }, '{"a":[[1]],"b":{"k":1}}'],
      [{ type: 'array', items: { type: 'object', maxProperties: 1, additionalProperties: true } }, '[{"a": [1]}]'],
      [{ type: 'array', items: {}, maxItems: 2 }, '[{"a":{}},[[]]]'],
      [{ type: 'array', uniqueItems: true }, '[{"a":[]},{"a":[1]}]'],
    ];
    for (const maxDepth of [5, 2, 3])
      for (const whitespace of ['flexible', 'compact'])
        for (const [jsonSchema, text] of schemas)
          expectExactAlong(compiler.compile({ jsonSchema, maxDepth, whitespace }), text);
  });
});

describe('digits that share a transition', () => {
  const digits = range(1000, (number) => `${number}`.padStart(3, '0'));
  const compiler = new Compiler(byteVocabulary([...digits, ...range(100, (number) => `.${number}`)]));

  it.each([
    [{ type: 'integer', minimum: 137, maximum: 4262 }, '4262'],
    [{ type: 'integer', minimum: -905, maximum: -19 }, '-190'],
    [{ type: 'number', minimum: 0.0254, maximum: 7.75 }, '0.02540'],
    [{ type: 'number', exclusiveMaximum: 1e12 }, '9.5e11'],
  ])('are told apart at the bounds of %j', (jsonSchema, text) => {
    expectExactAlong(compiler.compile({ jsonSchema }), text);
  });
});

describe('subschemas that say the same', () => {
  const $ref = '#/$defs/part';

  it('keep what stands beside them apart', () => {
    const properties = { a: { $ref }, b: { $ref, maxLength: 1 }, c: { type: 'string' }, d: { type: 'integer' } };
    expectLanguage(
      { jsonSchema: { $defs: { part: { type: 'string' } }, properties } },
      [{ a: 'xy', b: 'x', c: 'xy', d: 1 }],
      [{ b: 'xy' }, { d: 'x' }, { c: 1 }, { a: 1 }],
    );
  });

  it('leave a refusal at the place that is at fault', () => {
    const part = { type: 'string', minLength: 2, maxLength: 1 };
    const properties = { optional: { $ref }, needed: { $ref } };
    const jsonSchema = { $defs: { part }, type: 'object', properties, required: ['needed'] };
    expect(refusalOf({ jsonSchema }).path).toBe('#/properties/needed');
  });
});
