import { describe, expect, it } from 'vitest';
import { accepts, compiler, expectLanguage, range, refusalOf } from '../support/engine.ts';

const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const nest = (levels, wrap) => range(levels, () => 0).reduce(wrap, { type: 'null' });

describe('refusals name their place and a way out', () => {
  const node = object({ next: { $ref: '#/$defs/Node' } });
  it.each([
    ['recursive', '#/$defs/Node/properties/next', 'maxDepth', { $ref: '#/$defs/Node', $defs: { Node: node } }],
    ['recursive', '#', 'Break the cycle', { allOf: [{ $ref: '#' }] }],
    ['unconstrained', '#', 'maxDepth', true],
    ['unconstrained', '#/properties/a~1b', 'maxDepth', object({ 'a/b': { description: 'Anything' } })],
    ['unconstrained', '#/properties/a', 'items', object({ a: { type: 'array' } })],
    ['unconstrained', '#/items', 'properties', { type: 'array', items: { type: 'object' } }],
    ['unconstrained', '#', '"b"', object({}, { required: ['b'] })],
    ['unconstrained', '#', 'maxDepth', { anyOf: [{}, { type: 'null' }] }],
    [
      'limit',
      '#/uniqueItems',
      'Lower',
      { type: 'array', items: { type: 'integer' }, uniqueItems: true, minItems: 2001 },
    ],
    ['unsupported', '#/pattern', 'backreference', { type: 'string', pattern: '(a)\\1' }],
    [
      'unsupported',
      '#/not/uniqueItems',
      'negation',
      { type: 'array', items: { type: 'null' }, not: { uniqueItems: true } },
    ],
    [
      'unsatisfiable',
      '#/properties/a',
      'Loosen',
      object({ a: { type: 'string', minLength: 2, maxLength: 1 } }, { required: ['a'] }),
    ],
    ['unsatisfiable', '#', 'Loosen', { type: 'integer', minimum: 1, maximum: 6, multipleOf: 7 }],
    ['invalid', '#/properties/a/type', 'one or more of', object({ a: { type: 'text' } })],
    ['invalid', '#/minLength', 'whole number', { minLength: -1 }],
    ['invalid', '#/pattern', 'never closed', { pattern: '[a' }],
    ['invalid', '#/$ref', 'documents', { $ref: 'https://example.com/other.json' }],
    ['invalid', '#/maximum', 'finite', { maximum: Number.NaN }],
  ])('%s at %s', (code, path, advice, jsonSchema) => {
    const error = refusalOf({ jsonSchema });
    expect(error).toMatchObject({ code, path });
    expect(error.message).toContain(path);
    expect(error.message).toContain(advice);
  });

  it('lets through what the output cannot reach', () => {
    const jsonSchema = object(
      { a: { type: 'array', maxItems: 0 }, b: { enum: [] } },
      { $defs: { unused: { $ref: '#/$defs/unused' } } },
    );
    expectLanguage({ jsonSchema }, [{ a: [] }], [{ a: [1] }, { b: 1 }]);
  });

  it('names a required recursion that no depth can end', () => {
    expect(refusalOf({ jsonSchema: object({ a: { $ref: '#' } }, { required: ['a'] }), maxDepth: 5 }).code).toBe(
      'unsatisfiable',
    );
  });

  it.each([{ maxDepth: -1 }, { extraProperties: 'yes' }, { whitespace: 'x' }, { onUnsupported: 'skip' }])(
    'checks the option %o',
    (options) => {
      expect(refusalOf({ jsonSchema: { type: 'null' }, ...options }).message).toContain(Object.keys(options)[0]);
    },
  );
});

describe('limits', () => {
  const cyclic = object({});
  cyclic.properties.self = cyclic;
  const eitherKey = (index) => ({
    anyOf: ['a', 'b'].map((letter) => object({ [letter + index]: { type: 'null' } }, { required: [letter + index] })),
  });
  const chain = Object.fromEntries(
    range(30_000, (i) => [i, i < 29_999 ? { $ref: `#/$defs/${i + 1}` } : { type: 'null' }]),
  );

  it.each(
    Object.entries({
      nesting: { jsonSchema: nest(100_000, (items) => ({ type: 'array', items })) },
      'shared objects that double': { jsonSchema: nest(60, (schema) => ({ anyOf: [schema, schema] })) },
      'a chain of references': { jsonSchema: { $ref: '#/$defs/0', $defs: chain } },
      'a product of branches': { jsonSchema: { allOf: range(30, eitherKey) } },
      'pattern length': { regex: 'a'.repeat(200_000) },
      'group depth': { regex: `${'('.repeat(500)}a${')'.repeat(500)}` },
      'automaton growth': { regex: '(?=[ab]*a[ab]{25}(?![^]))[ab]*b[ab]{25}' },
      choices: { choice: range(100_001, String) },
    }),
  )('refuses too much %s, and stays usable', (_, source) => {
    expect(refusalOf(source).code).toBe('limit');
    expect(accepts(compiler.compile({ regex: '(?=a)[ab]{2}' }), 'ab')).toBe(true);
  });

  it('refuses an object that contains itself', () => {
    expect(refusalOf({ jsonSchema: cyclic })).toMatchObject({ code: 'recursive', path: '#/properties/self' });
  });

  it('takes large schemas', () => {
    expectLanguage({ jsonSchema: { enum: range(50_000, (i) => `v${i}`) } }, ['"v49999"'], ['"v50000"']);
    const optional = Object.fromEntries(range(2000, (i) => [`p${i}`, { type: 'null' }]));
    expectLanguage({ jsonSchema: object(optional) }, [{ p7: null, p1999: null }], [{ p1999: null, p7: null }]);
    const tagged = range(1000, (i) => object({ kind: { const: i } }, { required: ['kind'] }));
    expectLanguage({ jsonSchema: { oneOf: tagged } }, [{ kind: 999 }], [{ kind: 1000 }]);
    expectLanguage({ choice: range(100_000, (i) => `w${i}`) }, ['w99999', 'w9'], ['w100000']);
  });

  it.each([
    ['required keys', (a) => object({ a }, { required: ['a'] }), '{"a":', '}'],
    ['items', (items) => ({ type: 'array', items, minItems: 1 }), '[', ']'],
    ['maps', (values) => ({ type: 'object', additionalProperties: values, minProperties: 1 }), '{"a":', '}'],
  ])('takes 900 levels of %s, with a depth or without', (_, wrap, open, close) => {
    const text = (levels) => `${open.repeat(levels)}null${close.repeat(levels)}`;
    const jsonSchema = range(900, () => 0).reduce(wrap, { type: 'null' });
    for (const options of [{}, { maxDepth: 8 }, { maxDepth: 2000 }])
      expectLanguage({ jsonSchema, ...options }, [text(900)], [text(899)]);
  });

  it('does not multiply threads in ambiguous recursion', () => {
    const branch = (op) => object({ l: { $ref: '#' }, op: { const: op } }, { required: ['l', 'op'] });
    const text = `${'{"l":'.repeat(30)}null${',"op":"+"}'.repeat(30)}`;
    expectLanguage(
      { jsonSchema: { anyOf: [{ type: 'null' }, ...[...'+-*'].map(branch)] }, maxDepth: 32 },
      [text],
      [text.replace('+', '/')],
    );
  });
});
