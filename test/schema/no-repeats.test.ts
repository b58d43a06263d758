import { describe, expect, it } from 'vitest';
import { Compiler, Vocabulary } from '../../src/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import {
  accepts,
  allowed,
  bytesOf,
  byteVocabulary,
  compiler,
  expectLanguage,
  range,
  refusalOf,
} from '../support/engine.ts';

const [string, integer, number, boolean] = ['string', 'integer', 'number', 'boolean'].map((type) => ({ type }));
const setOf = (items, more = {}) => ({ type: 'array', items, uniqueItems: true, ...more });
const record = (properties, more = {}) => ({ type: 'object', properties, required: Object.keys(properties), ...more });

/** The bytes that may follow a text, as a text. */
function nextAfter(source, text) {
  const matcher = compiler.compile({ whitespace: 'compact', ...source }).matcher();
  expect(matcher.validate(bytesOf(text)), text).toBe(bytesOf(text).length);
  for (const byte of bytesOf(text)) matcher.advance(byte);
  return String.fromCharCode(...allowed(matcher));
}

/** Every finished text of a finite constraint. It fails at a dead end. */
function allTexts(source) {
  const texts = [];
  const walk = (matcher, text) => {
    const options = allowed(matcher);
    expect(options.length, `stuck after ${text}`).toBeGreaterThan(0);
    for (const byte of options) {
      const next = matcher.fork();
      next.advance(byte);
      if (byte === 256) texts.push(text);
      else walk(next, text + String.fromCharCode(byte));
    }
  };
  walk(compiler.compile({ whitespace: 'compact', ...source }).matcher(), '');
  return texts;
}

describe("keyOrder: 'any'", () => {
  const one = { const: 1 };
  const abc = { type: 'object', properties: { a: one, b: one, c: one } };
  const ordersOf = (jsonSchema) =>
    allTexts({ jsonSchema, keyOrder: 'any' })
      .map((text) => text.replace(/[^a-z]/g, ''))
      .sort()
      .join(' ');

  it.each([
    [{ required: ['b'] }, 'ab abc acb b ba bac bc bca cab cb cba'],
    [{ required: ['b'], maxProperties: 2 }, 'ab b ba bc cb'],
    [{ minProperties: 2, maxProperties: 2 }, 'ab ac ba bc ca cb'],
    [{ dependentRequired: { a: ['c'] }, maxProperties: 2 }, ' ac b bc c ca cb'],
    [{ required: ['a'], propertyNames: { enum: ['a', 'x'] }, additionalProperties: one }, 'a ax xa'],
  ])('writes exactly the orders that %j allows', (keywords, orders) => {
    expect(ordersOf({ ...abc, ...keywords })).toBe(orders);
  });

  it('is not the default, and leaves the key of the default alone', () => {
    expectLanguage({ jsonSchema: abc }, ['{"a":1,"b":1}'], ['{"b":1,"a":1}']);
    const keyOf = (keyOrder) => compiler.compile({ jsonSchema: abc, keyOrder }).key;
    expect([keyOf('declared') === keyOf(undefined), keyOf('any') === keyOf(undefined)]).toEqual([true, false]);
    expect(refusalOf({ jsonSchema: abc, keyOrder: 'sorted' }).message).toContain("'declared' or 'any'");
  });

  it('takes 200 keys backwards, and none twice', () => {
    const keys = range(200, (i) => `key${i}`);
    const jsonSchema = record(Object.fromEntries(keys.map((key) => [key, one])), { required: ['key7'] });
    const text = (order) => `{${order.map((key) => `"${key}":1`)}}`;
    expectLanguage(
      { jsonSchema, keyOrder: 'any' },
      [text(keys.toReversed())],
      [text([...keys, 'key100']), text(['key1'])],
    );
  });
});

describe('a map', () => {
  const map = { type: 'object', additionalProperties: number };

  it.each(['declared', 'any'])('never has a key twice, in %s order', (keyOrder) => {
    expectLanguage(
      { jsonSchema: { type: 'object', additionalProperties: map }, keyOrder },
      ['{"a":{"a":1,"ab":2,"":3},"b":{"a":1}}', '{"é":{},"e":{}}'],
      ['{"a":{},"b":{},"a":{}}', '{"a":{"":1,"":2}}', '{"a":{},"\\u0061":{}}', '{"é":{},"é":{}}'],
    );
  });

  it('offers only keys that are left, and no comma after the last', () => {
    const jsonSchema = { ...map, propertyNames: { pattern: '^[ab]x$' } };
    expect(nextAfter({ jsonSchema }, '{"ax":0,"')).toBe('b');
    expect(nextAfter({ jsonSchema }, '{"ax":0,"bx":0')).not.toContain(',');
  });

  it('refuses a repeat that lies within one token', () => {
    const constraint = new Compiler(byteVocabulary(['":1,"k"', '":1,"j"', 'k":1,"k":'])).compile({ jsonSchema: map });
    const longTokensAfter = (text) => {
      const matcher = constraint.matcher();
      for (const byte of bytesOf(text)) matcher.advance(byte);
      return allowed(matcher).filter((token) => token > 255);
    };
    expect(['{"k', '{"j', '{"x', '{"'].map(longTokensAfter)).toEqual([
      [257, 258],
      [256, 258],
      [256, 257, 258],
      [256, 257],
    ]);
  });

  it('works with a vocabulary that lacks bytes, and can still be drawn', () => {
    const tokens = [...'{}":,0ab', null];
    const constraint = new Compiler(Vocabulary.fromBytes(tokens, { eosTokenIds: [8] })).compile({ jsonSchema: map });
    const accepted = (text) => constraint.matcher().validate([...text].map((char) => tokens.indexOf(char)));
    expect(['{"a":0,"b":0}', '{"a":0,"a":0}'].map(accepted)).toEqual([13, 9]);
    const booleans = { type: 'object', additionalProperties: boolean };
    expect(compiler.compile({ jsonSchema: booleans, whitespace: 'compact' }).draw()).toContain('flowchart');
  });
});

describe('sets that must hold sets', () => {
  const nested = (levels, minItems, wrap = (items) => items) =>
    levels === 0 ? { type: 'string' } : setOf(wrap(nested(levels - 1, minItems, wrap)), { minItems });
  const inObject = (value) => ({ type: 'object', properties: { value }, required: ['value'] });
  const inArray = (items) => ({ type: 'array', items, minItems: 1 });

  it.each([
    ['many levels', nested(20, 1)],
    ['many items', nested(2, 100)],
    ['objects between them', nested(8, 2, inObject)],
    ['arrays between them', nested(8, 2, inArray)],
  ])('are refused with %s', (_, jsonSchema) => {
    expect(refusalOf({ jsonSchema })).toMatchObject({ code: 'limit', path: '#/uniqueItems' });
  });

  it('are enforced within the limit, and where a level may be a string', () => {
    expectLanguage({ jsonSchema: nested(3, 1) }, [[[['a'], ['b']]]], [[[['a'], ['a']]], [[[]]]]);
    const orString = (set) => ({ anyOf: [set, { type: 'string' }] });
    expectLanguage({ jsonSchema: nested(14, 1, orString) }, [[['a'], 'a']], [[['a'], ['a']]]);
  });

  it('are skipped with a warning on request, from the outside in', () => {
    const constraint = compiler.compile({ jsonSchema: nested(2, 60), onUnsupported: 'warn' });
    expect(constraint.warnings.map(({ path }) => path)).toEqual(['#/uniqueItems']);
  });
});

describe('uniqueItems', () => {
  it.each([
    ['strings', string, ['["a","ab","","b"]'], ['["a","b","a"]', '["",""]', '["a","\\u0061"]']],
    ['numbers', number, ['[1,1.5,10,1e2]', '[1.0,2]'], ['[1,1.0]', '[100,1e2]', '[0,-0]', '[0.3,0.29999999999999999]']],
    ['long integers', integer, ['[9007199254740992,9007199254740994]'], ['[9007199254740992,9007199254740993]']],
    ['arrays', { type: 'array', items: number }, ['[[1,2],[2,1],[1],[]]'], ['[[1,2],[1.0,2]]', '[[],[ ]]']],
    ['sets', setOf(integer), ['[[1,2],[2,1]]'], ['[[1,2],[1,2]]', '[[1,1]]']],
    [
      'maps',
      { type: 'object', additionalProperties: integer },
      ['[{"a":1,"b":2},{"a":2,"b":1},{"a":1}]'],
      ['[{"a":1,"b":2},{"b":2,"a":1}]', '[{"a":1,"a":2}]'],
    ],
    ['any values', {}, ['[1,"1",[1],{"1":1},true,null,[],{}]'], ['[null,null]', '[{"a":[{}]},{"a":[{}]}]']],
    ['overlapping unions', { anyOf: [string, { enum: ['a', 1] }, number] }, ['["a",1,2]'], ['["a","a"]', '[1,1.0]']],
  ])('holds over %s', (_, items, accepted, rejected) => {
    expectLanguage({ jsonSchema: setOf(items), maxDepth: 5 }, accepted, rejected);
  });

  it('allows a prefix only if an unseen value completes it', () => {
    const flagged = { jsonSchema: setOf(record({ n: integer, on: boolean })) };
    expect(nextAfter(flagged, '[{"n":1,"on":true},{"n":1,"on":')).toBe('f');
    expect(nextAfter(flagged, '[{"n":1,"on":true},{"n":1,"on":false},{"n":1')).toBe('0123456789');
    expect(nextAfter({ jsonSchema: setOf({ ...integer, minimum: 9, maximum: 11 }) }, '[10,11,')).toBe('9');
    expect(nextAfter({ jsonSchema: setOf({ ...string, pattern: '^(ab|c.+)$' }) }, '["ab","')).toBe('c');
    expect(nextAfter({ jsonSchema: setOf({ ...number, minimum: 1, maximum: 1 }) }, '[1.0')).toBe('0E]e');
  });

  it.each([
    ['an enum', setOf({ enum: [1, 'a', [1]] }), 1 + 3 + 6 + 6],
    ['a minimum', setOf({ ...string, pattern: '^[ab]?$' }, { minItems: 2 }), 6 + 6],
    ['objects in any order', setOf(record({ a: boolean, b: { const: 1 } })), 1 + 2 * 2 + 2 * 4],
    ['contains', setOf({ enum: [1, 2, 3] }, { contains: { const: 3 }, maxItems: 2 }), 1 + 4],
    ['a tuple', setOf(false, { prefixItems: [{ enum: [1, 2] }, { const: 1 }], minItems: 2 }), 1],
  ])('writes each set once and never sticks, with %s', (_, jsonSchema, count) => {
    expect(allTexts({ jsonSchema, keyOrder: 'any' })).toHaveLength(count);
  });

  it('keeps a value for the place that needs it', () => {
    const jsonSchema = setOf(false, { prefixItems: [string, { const: 'x' }], minItems: 2 });
    expect(nextAfter({ jsonSchema }, '["x')).not.toContain('"');
  });

  it('remembers 500 strings and 100 objects', () => {
    for (const [items, values] of [
      [string, range(500, (i) => `tag ${i}`)],
      [record({ id: integer, name: string }), range(100, (i) => ({ id: i % 10, name: `n${i}` }))],
    ]) {
      const constraint = compiler.compile({ jsonSchema: setOf(items) });
      expect([values, [...values, values[37]]].map((list) => constraint.checkText(JSON.stringify(list)).valid)).toEqual(
        [true, false],
      );
    }
  });

  it('is unsatisfiable with too few values, and closes within a budget with enough', () => {
    expect(refusalOf({ jsonSchema: setOf(boolean, { minItems: 3 }) }).code).toBe('unsatisfiable');
    const constraint = compiler.compile({ jsonSchema: setOf(string, { minItems: 40 }) });
    const matcher = constraint.matcher({ maxTokens: constraint.minTokens + 9 });
    const tokens = [];
    while (!matcher.isFinished) matcher.advance(tokens[tokens.push(allowed(matcher).at(-1)) - 1]);
    expect(tokens.length).toBeLessThanOrEqual(constraint.minTokens + 9);
    expect(new Set(JSON.parse(constraint.vocabulary.decode(tokens))).size).toBeGreaterThanOrEqual(40);
    expect(accepts(constraint, '["a"]')).toBe(false);
  });
});

describe('a long list of words that is offered again and again', () => {
  const names = range(40, (i) => `k${i}`);
  const vocabulary = byteVocabulary(['k1', 'k12', 'k3"', '"k', '"k2', '0"', '1":', '2",', '7"]', '","', '9":0,"k']);

  it.each([
    ['keys', { type: 'object', properties: Object.fromEntries(names.map((name) => [name, { const: 0 }])) }],
    ['constants', setOf({ enum: names })],
  ])('has masks of just the %s that are left', (_, jsonSchema) => {
    const matcher = new Compiler(vocabulary).compile({ jsonSchema, keyOrder: 'any', whitespace: 'compact' }).matcher();
    const random = seededRandom(3);
    const tokens = [];
    while (!matcher.isFinished) {
      const options = allowed(matcher);
      expect(options).toEqual(range(vocabulary.size, (id) => id).filter((id) => matcher.validate([id]) === 1));
      const onward = options.filter((token) => !/[\]}]/.test(vocabulary.decode([token])));
      tokens.push(onward[Math.floor(random() * onward.length)] ?? options[0]);
      matcher.advance(tokens.at(-1));
    }
    expect(vocabulary.decode(tokens).match(/k\d+/g).sort()).toEqual(names.toSorted());
  });
});

describe('tokens that run from one string of a set into the next', () => {
  const extras = [
    '","',
    'a","',
    '","a',
    '","ab',
    '","a"',
    'a","a"',
    '","ab","',
    '","","',
    '",""]',
    '", "b',
    '",1,1',
    '\\","',
  ];
  const vocabulary = byteVocabulary(extras);
  const tokens = [...bytesOf('ab",[]1\\'), ...range(vocabulary.size - 256, (i) => 256 + i)];

  it.each([
    setOf(string),
    setOf(string, { minItems: 4, maxItems: 5 }),
    setOf({ ...string, minLength: 1, maxLength: 14 }),
    setOf({ ...string, maxLength: 1 }),
    setOf({ ...string, pattern: '^(a[^]*|b)$' }),
    setOf({ type: ['string', 'integer'] }),
    setOf({ enum: ['a', 'ab', 'b'] }, { prefixItems: [string] }),
  ])('are in the mask just when advance takes them, under %j', (jsonSchema) => {
    const constraint = new Compiler(vocabulary).compile({ jsonSchema });
    const random = seededRandom(1);
    for (let walk = 0; walk < 40; walk++) {
      const matcher = constraint.matcher(walk % 2 ? { maxTokens: constraint.minTokens + walk } : {});
      for (let step = 0; !matcher.isFinished && (walk % 2 || step < 25); step++) {
        const mask = allowed(matcher);
        const options = tokens.filter((token) => mask.includes(token));
        expect(options).toEqual(tokens.filter((token) => matcher.fork().advance(token)));
        expect(matcher.advance(options[Math.floor(random() * options.length)] ?? mask[0])).toBe(true);
      }
    }
  });
});
