/** Places where a shortcut in the compiler would let invalid output through, each against a plain oracle. */
import { isDeepStrictEqual } from 'node:util';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { accepts, compiler, expectLanguage, range } from '../support/engine.ts';

describe('a number on a grid', () => {
  /** A decimal text, exactly, in units of 10^-30. */
  function exact(text) {
    const [mantissa, exponent = 0] = text.split(/e/i);
    const [whole, fraction = ''] = mantissa.split('.');
    return BigInt(whole + fraction) * 10n ** BigInt(30 + Number(exponent) - fraction.length);
  }
  const survivesParsing = (text) => exact(text) === exact(String(JSON.parse(text)));

  /** Neighbouring multiples of the step, of both signs, at every magnitude and where doubles start to skip integers. */
  function multiplesOf(step) {
    const places = String(step).split('.')[1]?.length ?? 0;
    const stride = exact(String(step)) / 10n ** BigInt(30 - places);
    const centres = [2n ** 53n, 2n ** 54n, 2n ** 64n, ...range(18, (power) => 10n ** BigInt(power + 4))];
    return centres
      .flatMap((centre) => range(9, (offset) => String((centre / stride + BigInt(offset - 4)) * stride)))
      .map((digits) => (places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits))
      .flatMap((text) => [text, `-${text}`]);
  }

  it.each([
    [{ type: 'integer', multipleOf: 3 }, 3],
    [{ type: 'integer', multipleOf: 7, minimum: -1e20, maximum: 1e20 }, 7],
    [{ type: 'integer', multipleOf: 1.5 }, 3],
    [{ type: 'number', multipleOf: 11 }, 11],
    [{ type: 'number', multipleOf: 0.3 }, 0.3],
    [{ type: 'number', multipleOf: 0.07, maximum: 1e19 }, 0.07],
    [{ type: 'number', allOf: [{ multipleOf: 0.003 }, { multipleOf: 0.007 }] }, 0.021],
    [{ type: 'integer', not: { multipleOf: 2 } }, 1],
    [{ type: 'number', not: { multipleOf: 0.2 } }, 0.1],
  ])('is never a text that parses to another number, under %j', (jsonSchema, step) => {
    const constraint = compiler.compile({ jsonSchema });
    const texts = multiplesOf(step);
    const taken = texts.filter((text) => accepts(constraint, text));
    expect(texts.every(survivesParsing)).toBe(false);
    expect(taken.some((text) => Math.abs(Number(text)) > 1e11)).toBe(true);
    expect(taken.filter((text) => !survivesParsing(text))).toEqual([]);
  });

  it('reaches the last safe multiple', () => {
    const jsonSchema = { type: 'integer', multipleOf: 3 };
    expectLanguage({ jsonSchema }, ['9007199254740990', '-9007199254740990'], ['9007199254740993']);
  });
});

describe('uniqueItems', () => {
  const uniqueArray = (keywords) => ({ jsonSchema: { type: 'array', uniqueItems: true, ...keywords } });

  it.each([
    ['{"a":1,"b":2}', '{"b":2,"a":1}'],
    ['{"a":1,"b":2,"c":3}', '{"a":1,"c":3,"b":2}'],
    ['{"x":{"a":1,"b":2}}', '{"x":{"b":2,"a":1}}'],
    ['[0,[{"a":null,"b":[1]}]]', '[0,[{"b":[1],"a":null}]]'],
  ])('holds %s and %s equal', (one, other) => {
    const [first, second] = [one, other].map((text) => JSON.parse(text));
    const twice = [`[${one},${other}]`, `[${other},${one}]`, `[${one},${one}]`, `[${one},7,${other}]`];
    expectLanguage(uniqueArray({ items: { enum: [first, second, 7] } }), [`[${one},7]`], twice);
    expectLanguage(uniqueArray({ items: { anyOf: [first, second, 7].map((value) => ({ const: value })) } }), [], twice);
    const prefixItems = [{ enum: [first, 7] }, { enum: [second, 7] }];
    expectLanguage(uniqueArray({ prefixItems, items: false }), [`[${one},7]`, `[7,${other}]`], twice);
  });

  it('holds objects equal whose schemas list the keys in different orders', () => {
    const flags = (...keys) => ({
      type: 'object',
      properties: Object.fromEntries(keys.map((key) => [key, { type: 'boolean' }])),
      required: keys,
      additionalProperties: false,
    });
    expectLanguage(
      uniqueArray({ prefixItems: [flags('a', 'b'), flags('b', 'a')], items: false }),
      ['[{"a":true,"b":false},{"b":true,"a":false}]'],
      ['[{"a":true,"b":false},{"b":false,"a":true}]'],
    );
  });

  it.each([
    [{ enum: [0, 1, 2] }],
    [{ type: 'integer', minimum: -1, maximum: 2 }],
    [{ type: 'number', multipleOf: 0.5, minimum: -1, maximum: 2 }],
  ])('holds the spellings of a number equal, under %j', (items) => {
    const twice = ['[1,1]', '[1,1.0]', '[1.0,1]', '[1.0,1.00]', '[1,1e0]', '[0,-0]', '[0.5,0.50]'];
    expectLanguage(uniqueArray({ items }), ['[1,2]', '[2,0,1]'], twice);
  });

  it('tells apart values that only look alike', () => {
    const scalars = [1, '1', true, 0, false, null, 'null', ''];
    const arrays = [[], [1], [[1]], [1, 2], [2, 1], [12], ['1,2'], [[1], 2], [[1, 2]]];
    const objects = [{}, { 0: 1 }, { a: 1 }, { b: 1 }, { a: 1, b: 2 }, { a: 2, b: 1 }, { a: { b: 1 } }];
    const values = [...scalars, ...arrays, ...objects];
    const pairs = values.flatMap((one) => values.map((other) => [one, other]));
    expectLanguage(
      uniqueArray({ items: { enum: values } }),
      pairs.filter(([one, other]) => !isDeepStrictEqual(one, other)),
      pairs.filter(([one, other]) => isDeepStrictEqual(one, other)),
    );
  });
});

// Small unions compare every pair of branches, and large ones use an index, so each case runs at sizes of both kinds.
describe.each([2, 5, 6, 7, 8, 9, 20])('a oneOf of %i branches and one that overlaps', (count) => {
  const ajv = new Ajv({ strict: false });
  const object = (kind, required = ['kind', 'size']) => ({
    type: 'object',
    properties: { kind, size: { enum: [0, 1] } },
    required,
    additionalProperties: false,
  });
  const constants = range(count, (index) => ({ const: index }));
  const numbers = range(count + 2, (index) => index);
  const tagged = range(count, (index) => object({ const: `k${index}` }));
  const objects = numbers.flatMap((index) => [0, 1].map((size) => ({ kind: `k${index}`, size })));
  const intervals = range(count, (index) => ({ type: 'integer', minimum: index, maximum: index }));

  it.each([
    ['constants and their type', constants, { type: 'integer' }, numbers],
    ['constants and a range', constants, { type: 'integer', minimum: 1 }, numbers],
    ['constants and an enum', constants, { enum: [count, 1] }, numbers],
    ['constants and a partly listed union', constants, { anyOf: [{ const: 'x' }, { type: 'integer' }] }, numbers],
    ['tags and a repeated tag', tagged, object({ const: 'k1' }), objects],
    ['tags and a list of tags', tagged, object({ enum: [`k${count}`, 'k1'] }), objects],
    ['tags and any tag', tagged, object({ type: 'string' }), objects],
    ['tags and an optional tag', tagged, object({ const: 'k1' }, ['size']), [...objects, { size: 0 }]],
    ['tags and a constant object', tagged, { const: { kind: 'k1', size: 0 } }, objects],
    ['ranges and a constant', intervals, { const: 1 }, numbers],
    ['ranges and a range', intervals, { type: 'integer', minimum: 1 }, numbers],
  ])('takes the values that meet exactly one: %s', (_, branches, overlapping, values) => {
    for (const oneOf of [
      [...branches, overlapping],
      [overlapping, ...branches],
    ]) {
      const isValid = ajv.compile({ oneOf });
      const invalid = values.filter((value) => !isValid(value));
      expect(invalid.some((value) => ajv.validate(overlapping, value))).toBe(true);
      expectLanguage(
        { jsonSchema: { oneOf } },
        values.filter((value) => isValid(value)),
        invalid,
      );
    }
  });

  it('refuses an object that lacks the tag, if two branches let it', () => {
    const oneOf = [...tagged.slice(1), object({ const: 'x' }, ['size']), object({ const: 'y' }, ['size'])];
    expectLanguage({ jsonSchema: { oneOf } }, [{ kind: 'x', size: 0 }], [{ size: 0 }]);
  });
});
