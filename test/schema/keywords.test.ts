import { describe, expect, it } from 'vitest';
import { accepts, compiler, expectLanguage, OPEN } from '../support/engine.ts';

const object = (properties, more = {}) => ({ type: 'object', properties, ...more });
const integer = { type: 'integer' };
const string = { type: 'string' };
const draft = (number) => `http://json-schema.org/draft-0${number}/schema#`;

function table(rows, options = {}) {
  it.each(Object.entries(rows))('%s', (_, [jsonSchema, accepted, rejected]) => {
    expectLanguage({ jsonSchema, ...options }, accepted, rejected);
  });
}

describe('numbers', () => {
  table({
    'exclusive bounds hold after parsing': [
      { type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 1 },
      [0.5, 5e-324, 0.9999999999999999, 1e-7],
      [0, 1, `0.${'9'.repeat(20)}`, '1e-999', '-0.5'],
    ],
    'every finite double can be written, and nothing else': [
      { type: 'number' },
      [
        Number.MAX_VALUE,
        -Number.MAX_VALUE,
        Number.MIN_VALUE,
        1e21,
        123456789012345680000,
        0.0000012345678901234567,
        '12E+3',
        '-0.0',
      ],
      ['1e309', '1.8e308', '1'.repeat(40), '01', '1.', '.5', '1e'],
    ],
    'a range of tiny or huge numbers': [
      { type: 'number', minimum: 2.5e-30, maximum: 1.5e40 },
      [2.5e-30, 1.5e40, 7],
      [2.4e-30, 1.6e40, 0],
    ],
    'decimal multiples': [
      { type: 'number', multipleOf: 0.01, minimum: -1 },
      [0.07, 19.99, -0.5, '3.10'],
      [0.075, -1.01],
    ],
    'a large step': [{ ...integer, multipleOf: 1000003 }, [0, 2000006], [2000007]],
    'steps combine': [
      { ...integer, allOf: [{ multipleOf: 4 }, { multipleOf: 6 }], not: { multipleOf: 5 } },
      [12, 24],
      [4, 6, 60],
    ],
    'a fraction stays one after parsing': [
      { type: 'number', not: integer },
      [1.5],
      [1, '1.0', '1.00000000000000000001'],
    ],
    'excluded values': [{ ...integer, not: { enum: [0, 7] } }, [1, -1, 70], [0, '-0', 7]],
    int32: [{ ...integer, format: 'int32' }, [2 ** 31 - 1], [2 ** 31]],
  });
});

describe('strings', () => {
  table({
    'length counts code points, however they are spelled': [
      { ...string, minLength: 2, maxLength: 2 },
      ['"🦀é"', '"\\n\\u0001"', '"\\ud83e\\udd80\\/"'],
      ['"🦀"', '"abc"', '"\\ud83eab"', '"a\nb"'],
    ],
    'a pattern is a search': [{ ...string, pattern: 'b+$|^x' }, ['"abb"', '"xyz"'], ['"ba"', '"ax"']],
    'patterns as people write them': [{ ...string, pattern: '^[\\w-.]+\\-\\_{$' }, ['"a.-b-_{"'], ['"a!-_{"']],
    'a pattern with lengths has only the lengths that fit': [
      { ...string, pattern: '^(ab)+$', minLength: 3, maxLength: 5 },
      ['"abab"'],
      ['"ab"', '"ababab"'],
    ],
    'a format with a pattern': [
      { ...string, format: 'date', pattern: '-02-29' },
      ['"2024-02-29"'],
      ['"2023-02-29"', '"2024-02-28"'],
    ],
    'an excluded string has no other spelling': [
      { ...string, not: { const: 'a' } },
      ['"b"', '"ab"', '""'],
      ['"a"', '"\\u0061"'],
    ],
    'an unknown format is an annotation': [{ ...string, format: 'colour' }, ['"x"'], [1]],
  });
});

describe('objects', () => {
  table({
    'only declared keys, in order': [
      object({ b: integer, a: integer }, { required: ['a'] }),
      [{ a: 1 }, { b: 1, a: 2 }],
      [{ a: 1, b: 2 }, { a: 1, c: 2 }, {}],
    ],
    'merged schemas keep their order of appearance': [
      { allOf: [object({ z: integer })], properties: { a: integer } },
      [{ z: 1, a: 2 }],
      [{ a: 2, z: 1 }],
    ],
    'overlapping patterns all apply': [
      {
        type: 'object',
        patternProperties: { '^a': { ...integer, minimum: 2 }, z$: { ...integer, maximum: 4 } },
        additionalProperties: false,
      },
      [{ a: 9, az: 3, z: 0 }],
      [{ az: 1 }, { az: 5 }, { q: 3 }],
    ],
    propertyNames: [
      { type: 'object', propertyNames: { maxLength: 2 }, additionalProperties: integer },
      [{ ab: 1 }],
      [{ abc: 1 }],
    ],
    'a repeated key does not count twice': [
      { type: 'object', additionalProperties: integer, minProperties: 3, maxProperties: 3 },
      [{ a: 1, ab: 2, b: 3 }],
      ['{"a":1,"a":2,"b":3}', '{"a":1,"b":2,"\\u0061":3}', { a: 1, b: 2 }, { a: 1, b: 2, c: 3, d: 4 }],
    ],
    dependencies: [
      object(
        { a: integer, b: integer, c: integer },
        { dependentRequired: { a: ['b'] }, dependentSchemas: { b: { properties: { c: { const: 1 } } } } },
      ),
      [{}, { a: 1, b: 2 }, { c: 5 }, { b: 1, c: 1 }],
      [{ a: 1 }, { b: 1, c: 5 }],
    ],
    '__proto__ is an ordinary key': [
      JSON.parse('{"type":"object","properties":{"__proto__":{"type":"null"}},"required":["__proto__"]}'),
      ['{"__proto__":null}'],
      [{}],
    ],
    'a schema with properties and no type means an object': [{ properties: { a: integer } }, [{ a: 1 }], [1, '[]']],
  });

  table(
    {
      'extra keys come after the declared ones': [
        object({ a: integer }),
        [{ a: 1, b: [null] }, { b: 1 }],
        [{ b: 1, a: 1 }, '{"a":1,"a":"x"}'],
      ],
      'the key that fails a schema cannot be overwritten': [
        { type: 'object', not: { additionalProperties: integer } },
        [{ a: 1, b: 'x', c: 2 }],
        [{ a: 1 }, '{"b":"x","b":1}'],
      ],
      'unevaluatedProperties follows the branch taken': [
        {
          type: 'object',
          if: { properties: { k: { const: 1 } }, required: ['k'] },
          else: { properties: { e: integer } },
          unevaluatedProperties: false,
        },
        [{ k: 1 }, { e: 2 }],
        [{ k: 1, e: 2 }, { k: 2 }],
      ],
      'an enum evaluates nothing': [{ enum: [{ a: 1 }, {}], unevaluatedProperties: false }, [{}], [{ a: 1 }]],
    },
    OPEN,
  );
});

describe('arrays', () => {
  table({
    tuples: [
      { type: 'array', prefixItems: [string, integer], items: false, minItems: 1 },
      [['a'], ['a', 1]],
      [[], ['a', 1, 2], [1]],
    ],
    'counts of contains': [
      { type: 'array', items: integer, contains: { minimum: 5 }, minContains: 2, maxContains: 3 },
      [
        [5, 1, 6],
        [5, 6, 7, 0],
      ],
      [[5], [5, 6, 7, 8]],
    ],
    'unique members of an enum': [
      { type: 'array', items: { enum: ['a', 'ab', 1] }, uniqueItems: true, minItems: 2 },
      [
        ['ab', 'a'],
        [1, 'a', 'ab'],
      ],
      [['a', 'a'], ['a']],
    ],
    'unique numbers, by value': [
      { type: 'array', items: { type: 'number', multipleOf: 0.5, minimum: 0, maximum: 2 }, uniqueItems: true },
      [[1, 0.5]],
      ['[1,1.0]', [2, 2]],
    ],
    'unique objects': [
      { type: 'array', items: object({ a: { type: 'boolean' } }), uniqueItems: true },
      [[{}, { a: true }]],
      [[{ a: true }, { a: true }]],
    ],
    unevaluatedItems: [
      { type: 'array', allOf: [{ prefixItems: [string] }], unevaluatedItems: integer },
      [['a', 1]],
      [['a', 'b']],
    ],
  });
});

describe('combinations', () => {
  table({
    'oneOf is exactly one': [{ ...integer, oneOf: [{ multipleOf: 2 }, { multipleOf: 3 }] }, [2, 9], [6, 5]],
    'objects close after oneOf is resolved': [
      object({ a: integer, b: integer }, { oneOf: [{ required: ['a'] }, { required: ['b'] }] }),
      [{ a: 1 }, { b: 1 }],
      [{ a: 1, b: 1 }, {}],
    ],
    'a format fails only where every validator says so': [
      { ...string, not: { format: 'email' } },
      ['"nobody"'],
      ['"a@b.co"', '"a@b"'],
    ],
    nullable: [{ ...integer, nullable: true }, ['null', 1], ['"a"']],
    'composite constants': [{ enum: [{ a: [1, 'x'] }, []] }, ['{ "a": [1, "x"] }', []], [{ a: [1] }, {}]],
  });
});

describe('drafts and references', () => {
  const besideRef = { $ref: '#/definitions/n', maximum: 5, definitions: { n: integer } };
  table({
    'draft 4 has boolean exclusive bounds': [
      { $schema: draft(4), ...integer, minimum: 1, exclusiveMinimum: true },
      [2],
      [1],
    ],
    'draft 7 keeps to what stands beside $ref, as Ajv does': [{ $schema: draft(7), ...besideRef }, [5], [9]],
    '2020-12 applies it': [besideRef, [5], [9]],
    'draft 7 has additionalItems': [
      { $schema: draft(7), type: 'array', items: [string], additionalItems: integer },
      [['a', 1]],
      [['a', 'b']],
    ],
    'escaped pointers': [{ $ref: '#/$defs/a~1b~0%25', $defs: { 'a/b~%': integer } }, [1], ['null']],
    '$id and $anchor': [
      {
        $id: 'https://example.com/a/root',
        $ref: 'inner#leaf',
        $defs: { x: { $id: 'inner', $defs: { y: { $anchor: 'leaf', ...integer } } } },
      },
      [1],
      ['null'],
    ],
  });

  it('takes other documents from the option', () => {
    const documents = { 'https://example.com/n.json': { $defs: { n: { const: 3 } } } };
    expectLanguage({ jsonSchema: { $ref: 'https://example.com/n.json#/$defs/n' }, documents }, [3], [4]);
  });
});

describe('options', () => {
  it('maxDepth counts the arrays and objects of the output', () => {
    expectLanguage({ jsonSchema: {}, maxDepth: 2 }, [[[1]], { a: { b: 1 } }], [[[[1]]], { a: [{}] }]);
    const list = object({ next: { $ref: '#' } });
    expectLanguage({ jsonSchema: list, maxDepth: 2 }, [{ next: {} }], [{ next: { next: {} } }]);
  });

  it('maxDepth never cuts what the schema spells out', () => {
    expectLanguage(
      { jsonSchema: object({ a: object({ b: {} }) }), maxDepth: 1 },
      [{ a: { b: 1 } }],
      [{ a: { b: [] } }],
    );
  });

  it('whitespace is flexible and bounded, compact, or a regex', () => {
    const jsonSchema = { type: 'array', items: integer };
    expectLanguage(
      { jsonSchema },
      ['[ 1 , 2 ]', '[\n\t1,\n    2\n]'],
      ['[  1]', '[\n\n1]', `[\n${' '.repeat(65)}1]`, ' [1]', '[1] '],
    );
    expectLanguage({ jsonSchema, whitespace: 'compact' }, ['[1,2]'], ['[1, 2]']);
    expectLanguage({ jsonSchema, whitespace: /\s{0,3}/ }, ['[\r\n 1]'], ['[\f1]', '[\u00a01]', '[    1]']);
  });

  it("onUnsupported: 'warn' skips a keyword and lists it", () => {
    const constraint = compiler.compile(
      { jsonSchema: { type: 'string', pattern: '(a)\\1' } },
      { onUnsupported: 'warn' },
    );
    expect(constraint.warnings).toMatchObject([{ code: 'unsupported', path: '#/pattern' }]);
    expect(accepts(constraint, '"b"')).toBe(true);
  });
});
