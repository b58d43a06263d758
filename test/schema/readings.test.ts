import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { compiler, expectLanguage, refusalOf } from '../support/engine.ts';

const [string, integer] = [{ type: 'string' }, { type: 'integer' }];
const draft = (number) => `http://json-schema.org/draft-0${number}/schema#`;
const warningsOf = (source) => compiler.compile(source).warnings.map(({ code, path }) => `${code} ${path}`);

describe('open objects', () => {
  it.each([
    [{ type: 'object', properties: {}, additionalProperties: true }],
    [{ type: 'object', properties: { a: integer }, additionalProperties: { description: 'anything' } }],
    [z.looseObject({})],
  ])('have extra keys where a depth is known, and a warning where none is (%#)', (jsonSchema) => {
    expectLanguage({ jsonSchema, maxDepth: 2 }, [{}, { a: 1, b: [null] }], [{ b: [[]] }]);
    expectLanguage({ jsonSchema }, [{}], [{ b: 1 }]);
    expect(warningsOf({ jsonSchema })).toEqual(['unconstrained #/additionalProperties']);
    expect(warningsOf({ jsonSchema, maxDepth: 2 })).toEqual([]);
  });

  it('stay closed where nothing opens them', () => {
    expectLanguage({ jsonSchema: { type: 'object', properties: {} }, maxDepth: 2 }, [{}], [{ b: 1 }]);
  });
});

describe('maxDepth', () => {
  const untyped = { properties: { a: integer }, required: ['a'] };

  it('leaves the type of an untyped schema alone, which extraProperties does not', () => {
    expectLanguage({ jsonSchema: untyped, maxDepth: 3 }, [{ a: 1 }], [1, 'null', []]);
    expectLanguage({ jsonSchema: untyped, maxDepth: 3, extraProperties: true }, [{ a: 1 }, 1, 'null', []], [{}]);
  });

  it('lets another type end an untyped recursion that no object can', () => {
    expectLanguage(
      { jsonSchema: { properties: { a: { $ref: '#' } }, required: ['a'] }, maxDepth: 2 },
      [{ a: 1 }],
      [{}],
    );
  });
});

describe("the siblings of an old draft's $ref", () => {
  const beside = (a, b = { $ref: '#/definitions/n' }) => ({
    $schema: draft(7),
    type: 'object',
    properties: { a: { $ref: '#/definitions/n', ...a }, b },
    definitions: { n: integer },
  });

  it('are kept to, except under extraProperties', () => {
    expectLanguage({ jsonSchema: beside({ maximum: 5 }) }, [{ a: 5, b: 9 }], [{ a: 9 }]);
    expectLanguage({ jsonSchema: beside({ maximum: 5 }), maxDepth: 1, extraProperties: true }, [{ a: 9 }], []);
  });

  it('are dropped only where they leave no value, or cannot be read', () => {
    const jsonSchema = beside(string, { $ref: '#/definitions/n', maximum: 5 });
    expectLanguage({ jsonSchema }, [{ a: 9, b: 5 }], [{ a: 'x' }, { b: 9 }]);
    expectLanguage({ jsonSchema: beside({ required: true }) }, [{ a: 9 }], []);
  });
});

describe('later keywords in an old draft', () => {
  it.each([
    [{ properties: { t: { const: 'a' } } }],
    [{ $ref: '#/definitions/isA' }],
    [{ properties: { t: { not: { const: 'b' } } } }],
  ])('are all enforced inside an if such as %j', (condition) => {
    const jsonSchema = {
      $schema: draft(4),
      type: 'object',
      properties: { t: string, x: integer },
      if: condition,
      // biome-ignore lint/suspicious/noThenProperty: it is the keyword's name
      then: { required: ['x'] },
      definitions: { isA: { properties: { t: { const: 'a' } } } },
    };
    expectLanguage({ jsonSchema }, [{ t: 'b' }, { t: 'a', x: 1 }], [{ t: 'a' }]);
  });
});

describe('a schema without output', () => {
  const lacking = (pattern) => ({ not: { patternProperties: { [pattern]: string } } });

  it('has one where two negations need different keys', () => {
    const jsonSchema = { type: 'object', additionalProperties: integer, allOf: [lacking('^a'), lacking('^b')] };
    expectLanguage(
      { jsonSchema },
      [
        { a: 1, b: 1 },
        { bb: 1, x: 1, ab: 1 },
      ],
      [{ a: 1 }, { a: 1, ab: 1 }],
    );
    expect(refusalOf({ jsonSchema: { ...jsonSchema, maxProperties: 1 } }).code).toMatch(/^uns/);
  });

  it.each([
    [{ type: 'object', properties: { a: integer }, minProperties: 2 }],
    [{ type: 'integer', multipleOf: 3, minimum: 1e17 }],
    [{ type: 'string', format: 'hostname', pattern: '^xn--bcher-kva$' }],
    [{ type: 'array', items: { type: 'null' }, not: { uniqueItems: true } }],
    [
      {
        type: 'array',
        minItems: 1,
        items: { type: 'array', minItems: 1, items: { not: { type: ['null', 'boolean', 'number', 'string'] } } },
      },
      0,
    ],
  ])('is not called unsatisfiable if it has a value: %j', (jsonSchema, maxDepth) => {
    expect(refusalOf({ jsonSchema, maxDepth }).code).toBe('unsupported');
  });

  it.each([
    [{ type: 'object', properties: { a: integer }, additionalProperties: false, minProperties: 2 }],
    [{ type: 'integer', multipleOf: 3, minimum: 4, maximum: 5 }],
    [{ oneOf: [integer, integer] }],
    [{ type: 'object', properties: { a: { $ref: '#' } }, required: ['a'] }, 3],
  ])('is called so if it has none: %j', (jsonSchema, maxDepth) => {
    expect(refusalOf({ jsonSchema, maxDepth }).code).toBe('unsatisfiable');
  });
});

describe('formats follow their standards', () => {
  it.each([
    ['duration', ['P1Y0M2D', 'P1M2D', 'PT1H0M2S', 'P1DT2M', 'P3W'], ['P1Y2D', 'PT1H2S', 'P', 'P1DT']],
    [
      'hostname',
      ['xn.example', 'xn-a.example', 'x--a.b', `xn-${'a'.repeat(60)}`],
      ['xn--a.example', 'a.XN--b', `xn-${'a'.repeat(61)}`],
    ],
    ['email', [`${'a'.repeat(64)}@b.c`], [`${'a'.repeat(65)}@b.c`, 'a@xn--a.c', `a@${'b'.repeat(64)}.c`]],
    ['uri', ['magnet:?xt=a', 'mailto:?subject=hi#x'], ['magnet:', '?xt=a']],
  ])('%s', (format, accepted, rejected) => {
    const quoted = (texts) => texts.map((text) => `"${text}"`);
    expectLanguage({ jsonSchema: { type: 'string', format } }, quoted(accepted), quoted(rejected));
  });

  it('int64, to the last digit', () => {
    expectLanguage(
      { jsonSchema: { type: 'integer', format: 'int64' } },
      ['9223372036854775807', '-9223372036854775808'],
      ['9223372036854775808', '-9223372036854775809', '1'.repeat(21)],
    );
  });
});

describe('schema libraries', () => {
  it("keep a regex's flags", () => {
    const code = z.string().regex(/^[a-z]{3}-\d+$/i);
    expectLanguage({ jsonSchema: z.object({ code: code.describe('x') }) }, [{ code: 'ABC-12' }], [{ code: 'AB-1' }]);
    expectLanguage({ jsonSchema: code.regex(/^a/).regex(/a.b/is) }, [], ['"Abc-1"', '"abc-1"']);
    expectLanguage({ jsonSchema: code.regex(/^a/) }, ['"aBC-1"'], ['"ABC-1"']);
    expectLanguage({ jsonSchema: z.string().regex(/^a.b$/s) }, ['"a\\nb"'], ['"A\\nb"']);
    expectLanguage({ regex: '(?i)ab' }, ['aB'], ['a']);
  });

  it('coerce a date or a bigint', () => {
    const jsonSchema = z.object({ at: z.coerce.date(), n: z.coerce.bigint().optional() });
    expectLanguage(
      { jsonSchema },
      [{ at: '2024-02-29' }, { at: '2024-02-29T10:00:00Z', n: 1 }],
      [{ at: 'soon' }, { at: '2016-12-31T23:59:60Z' }],
    );
  });

  it('name the field that JSON cannot hold, and what to use', () => {
    const error = refusalOf({ jsonSchema: z.object({ trip: z.object({ start: z.date() }) }) });
    expect(error).toMatchObject({ code: 'unsupported', path: '#/properties/trip/properties/start' });
    expect(error.message).toContain('z.coerce.date()');
  });
});

it('x-substring holds a string to a stretch of a text, beside its other keywords', () => {
  const quote = { type: 'string', 'x-substring': 'She said "no".\nThen left.', minLength: 3 };
  expectLanguage(
    { jsonSchema: { properties: { quote } } },
    [{ quote: 'id "no".\nTh' }],
    [{ quote: 'said yes' }, { quote: 'no' }],
  );
});

describe('warnings', () => {
  it.each([
    [{ type: ['string', 'null'], enum: ['a'] }, '#/enum', 'Add null'],
    [{ type: 'string', nullable: true, enum: ['a'] }, '#/enum', 'Add null'],
    [{ type: 'integer', enum: [1, '2'] }, '#/enum', 'index 1'],
    [{ type: 'string', maxlength: 3 }, '#/maxlength', 'maxLength?'],
    [{ type: 'string', min_length: 3 }, '#/min_length', 'minLength?'],
    [{ type: 'string', pattren: 'a' }, '#/pattren', 'pattern?'],
    [{ type: 'array', items: { properties: { a: string }, require: ['a'] } }, '#/items/require', 'required?'],
  ])('point out %j', (jsonSchema, path, advice) => {
    expect(compiler.compile({ jsonSchema }).warnings).toMatchObject([
      { path, message: expect.stringContaining(advice) },
    ]);
  });

  it('leave annotations and the names of properties alone', () => {
    const annotations = { id: 'a', note: '', 'x-type': 1, title: '', $comment: '', deprecated: true };
    expect(warningsOf({ jsonSchema: { properties: { require: string }, ...annotations } })).toEqual([]);
  });
});

describe("a tool's parameters", () => {
  const tool = (jsonSchema, options = {}) => ({ jsonSchema, isTool: true, ...options });

  it('may be open, free and recursive', () => {
    expectLanguage(tool({ type: 'object' }), [{ a: [1, { b: null }] }], [1]);
    const properties = {
      any: { description: 'x' },
      list: { type: 'array' },
      values: { type: 'object', properties: {} },
      self: { $ref: '#' },
    };
    expectLanguage(
      tool({ properties }),
      [{ self: { self: {} }, values: { a: 1 }, list: [[]], any: 1 }],
      [{ other: 1 }, { self: 1 }],
    );
  });

  it('are always an object, and an empty one takes no keys', () => {
    expectLanguage(tool({ type: ['object', 'null'], properties: {} }), [{}], ['null', { a: 1 }]);
    expectLanguage(tool({ $schema: draft(7), $ref: '#/definitions/a', definitions: { a: {} } }), [{ a: 1 }], [1, []]);
  });

  it('take the options that are given', () => {
    const jsonSchema = { properties: { a: {}, b: {} } };
    expectLanguage(
      tool(jsonSchema, { keyOrder: 'declared', maxDepth: 1 }),
      [{ a: 1, b: 1 }],
      [{ b: 1, a: 1 }, { a: [] }],
    );
  });
});
