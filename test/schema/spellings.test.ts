import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { RawValues } from '../../src/frames/calls/raw-values.ts';
import { SpelledArguments } from '../../src/frames/calls/spelled-arguments.ts';
import { FUNCTION_GEMMA, GEMMA, PYTHON, spellMembers, XML } from '../../src/frames/calls/spellings.ts';
import { Compiler, Vocabulary } from '../../src/index.ts';
import { seededRandom } from '../../src/sampler/random.ts';
import { constantsOf, memberValues } from '../../src/schema/lexemes/spelling.ts';
import { sampleOutputs } from '../../src/testing/index.ts';
import { forSources, repeatsKey, SOURCES, unlessRefused, validator } from '../properties/support.ts';
import { allowed, bytesOf, refusalOf } from '../support/engine.ts';

const DELIMITERS = ['<|"|>', '<escape>'];
/** Tokens that run from one lexeme into the next. */
const CROSSING = [
  ...[
    "',",
    "')",
    "a'",
    "='",
    "', '",
    "']",
    "':",
    '",',
    '"]',
    'a"',
    '":',
    '["',
    '\\n',
    "\\'",
    'a:',
    ':[',
    ':{',
    '1,',
    'a=',
  ],
  ...[
    '>\n',
    'a\n',
    '\n</',
    '\n<',
    '</parameter>',
    '\n</parameter>\n<',
    'parameter=',
    '</function>',
    'a>',
    '>,',
    '>]',
    'a<',
  ],
  ...['True', 'None', 'null', 'ab', '12', '}}', '],', 'é'],
];

function compilerWith(areSpecial) {
  const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
  const tokens = [...bytes, null, ...DELIMITERS.map((text) => (areSpecial ? null : text)), ...CROSSING];
  const specialTokens = areSpecial ? Object.fromEntries(DELIMITERS.map((text, index) => [text, 257 + index])) : {};
  return new Compiler(Vocabulary.fromBytes(tokens, { eosTokenIds: [256], specialTokens }));
}

const [plain, special] = [compilerWith(false), compilerWith(true)];
const CASES = {
  xml: [XML, plain],
  python: [PYTHON, plain],
  gemma: [GEMMA, plain],
  'gemma with special delimiters': [GEMMA, special],
  'functiongemma with special delimiters': [FUNCTION_GEMMA, special],
};

const compile = ([spelling, compiler], source) => compiler.compile({ ...source, isTool: true, spelling });
const tokensOf = (text) =>
  text.split(/(<\|"\|>|<escape>)/).flatMap((part, i) => (i % 2 ? [257 + DELIMITERS.indexOf(part)] : bytesOf(part)));
const accepts = (constraint, text) => constraint.matcher().validate([...tokensOf(text), 256]) > tokensOf(text).length;

/** A character at a time, as a stream might bring it. */
function read([spelling], source, text) {
  const judge = () => plain.compile({ ...source, isTool: true, keyOrder: 'any', whitespace: '\\s*' });
  const raw = new RawValues(source.jsonSchema, constantsOf(memberValues(spelling)), judge);
  const reader = new SpelledArguments(spelling, raw);
  let [json, rest] = ['', ''];
  for (const char of text) {
    const pushed = reader.push(rest + char);
    json += pushed[0];
    rest = pushed[1];
  }
  expect(rest).toBe('');
  return { json, isAmbiguous: raw.ambiguities.length > 0 };
}

function walk(constraint, random) {
  const { vocabulary } = constraint;
  const maxTokens = constraint.minTokens + Math.floor(random() * 50);
  const matcher = constraint.matcher({ maxTokens });
  const free = constraint.matcher();
  const bytes = [];
  for (let count = 0; !matcher.isFinished; count++) {
    expect(count).toBeLessThan(maxTokens);
    const exact = [...Array(vocabulary.size).keys()].filter((token) => free.validate([token]));
    expect(allowed(free).join(), `the mask after ${Buffer.from(bytes)}`).toBe(exact.join());
    const options = allowed(matcher);
    const marks = options.filter(
      (token) => token > 255 || '"\',:=[]{}()<>\\\n1ab'.includes(String.fromCharCode(token)),
    );
    const pool = marks.length && random() < 0.9 ? marks : options;
    const token = pool[Math.floor(random() * pool.length)];
    expect(matcher.advance(token) && free.advance(token), `a step after ${Buffer.from(bytes)}`).toBe(true);
    bytes.push(...(DELIMITERS[token - 257] ? bytesOf(DELIMITERS[token - 257]) : vocabulary.tokenBytes(token)));
  }
  return Buffer.from(bytes).toString();
}

const asMember = ({ jsonSchema: { $schema, $defs, definitions, ...v }, ...options }) => ({
  ...options,
  jsonSchema: { $schema, $defs, definitions, type: 'object', properties: { v }, required: ['v'] },
});
const anySource = fc.oneof(SOURCES['maps and sets'], SOURCES.schemas);
const sources = fc.oneof(anySource, { arbitrary: anySource.map(asMember), weight: 3 });

describe.each(Object.keys(CASES))('%s', (name) => {
  test('masks are exact, and walks end within their budget on valid arguments', async () => {
    const share = await forSources(sources, 10, (source, seed) => {
      const constraint = unlessRefused(() => compile(CASES[name], source));
      if (!constraint || constraint.minTokens > 200) return false;
      const random = seededRandom(seed);
      for (let i = 0; i < 2; i++) {
        const text = walk(constraint, random);
        const { json } = read(CASES[name], source, text);
        expect(validator(source.jsonSchema)(JSON.parse(json)) && !repeatsKey(json), `${text} as ${json}`).toBe(true);
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.4);
  });

  test('a set takes each value once, however it is spelled', () => {
    const set = (items) => ({ jsonSchema: { properties: { v: { type: 'array', uniqueItems: true, items } } } });
    const values = ['', 'a', "it's", 'a"\n', true, null, 1, ['a', ''], { a: 'b', 'c d': [false] }];
    const constraint = compile(CASES[name], set({}));
    const text = (v) => spellMembers({ v }, CASES[name][0]);
    expect(accepts(constraint, text(values))).toBe(true);
    expect(JSON.parse(read(CASES[name], set({}), text(values)).json)).toEqual({ v: values });
    expect(values.filter((value) => accepts(constraint, text([...values, value])))).toEqual([]);
    const sets = compile(
      CASES[name],
      set({ type: 'array', uniqueItems: true, minItems: 2, items: { type: 'string' } }),
    );
    expect(
      accepts(
        sets,
        text([
          ['a', ''],
          ['', 'a'],
        ]),
      ),
    ).toBe(true);
    expect(
      accepts(
        sets,
        text([
          ['', 'a'],
          ['', 'a'],
        ]),
      ),
    ).toBe(false);
  });

  test('what JSON allows is accepted in the spelling, and read back', async () => {
    const share = await forSources(sources, 10, (source, seed) => {
      const texts = unlessRefused(() => sampleOutputs({ ...source, isTool: true }, { count: 3, seed, extraBytes: 30 }));
      if (!texts) return false;
      const loose = { ...source, keyOrder: 'any', whitespace: 'flexible' };
      for (const value of texts.map((text) => JSON.parse(text))) {
        // Undeclared keys without quotes cannot hold every character, and JSON.parse respells some numbers.
        if (/"([^"]*[^\w"][^"]*)?":|\\u|e\+|\\"/.test(JSON.stringify(value))) continue;
        if (!plain.compile({ ...loose, isTool: true }).checkText(JSON.stringify(value)).valid) continue;
        const text = spellMembers(value, CASES[name][0]);
        expect(accepts(compile(CASES[name], loose), text), text).toBe(true);
        const { json, isAmbiguous } = read(CASES[name], loose, text);
        if (!isAmbiguous) expect(JSON.stringify(JSON.parse(json))).toBe(JSON.stringify(value));
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.4);
  });
});

const member = (v) => ({ jsonSchema: { properties: { v }, required: ['v'] } });
const raw = (text) => `\n<parameter=v>\n${text}\n</parameter>\n</function>`;
const STRING = { type: 'string' };

test.each([
  ['xml', STRING, raw('123'), '"123"'],
  ['xml', STRING, raw('null'), '"null"'],
  ['xml', STRING, raw('\n a\n\n'), '"\\n a\\n\\n"'],
  ['xml', STRING, raw(''), '""'],
  ['xml', STRING, raw('</parameter>'), '"</parameter>"'],
  ['xml', STRING, raw('a\n</parameter>\nb'), '"a\\n</parameter>\\nb"'],
  ['xml', STRING, raw('a\n</parameter>\n<b>'), undefined],
  ['xml', STRING, '\n<parameter=v>\n</parameter>\n</function>', '""'],
  ['xml', STRING, '\n<parameter=v>\na</parameter>\n</function>', '"a"'],
  ['xml', { type: ['string', 'integer'] }, raw('123'), '123'],
  ['xml', { type: ['string', 'integer'] }, raw('007'), '"007"'],
  ['xml', { type: ['string', 'integer'], maximum: 9 }, raw('123'), '"123"'],
  ['xml', { type: ['string', 'number'] }, raw('3.10'), '"3.10"'],
  ['xml', { type: ['string', 'array'] }, raw('[1] '), '"[1] "'],
  ['xml', { type: ['string', 'null'] }, raw('None'), 'null'],
  ['xml', { type: 'integer' }, raw('12345678901234567890'), '12345678901234567890'],
  ['xml', { type: 'integer' }, raw('a'), undefined],
  ['xml', { type: 'string', maxLength: 2, pattern: '^a+b$' }, raw('ab'), '"ab"'],
  ['xml', { type: 'string', maxLength: 2 }, raw('abc'), undefined],
  ['python', STRING, "v='it's\n')", '"it\'s\\n"'],
  ['python', STRING, "v='a\\', \\x41\\d\\U0001F980\\101')", '"a\', A\\\\d🦀A"'],
  ['python', { enum: ["it's"] }, "v='it's')", '"it\'s"'],
  ['python', { type: 'string', maxLength: 4 }, "v='it's')", '"it\'s"'],
  ['python', {}, `v=[{'a': True}, {"b": null}, "it's"])`, '[{"a":true},{"b":null},"it\'s"]'],
  ['python', { uniqueItems: true }, `v=['a', "a"])`, undefined],
  ['python', { uniqueItems: true }, 'v=[True, true])', undefined],
  ['gemma', { properties: { 'xml:lang': STRING } }, 'v:{xml:lang:<|"|>\\n"<|"|>}}', '{"xml:lang":"\\\\n\\""}'],
  ['gemma', { properties: { 'a:1': { type: 'null' } } }, 'v:{"a:1":null}}', '{"a:1":null}'],
  ['gemma', { additionalProperties: { const: 1 } }, 'v:{a:1,a:1}}', undefined],
])('%s reads %j from %j', (name, schema, text, json) => {
  expect(accepts(compile(CASES[name], member(schema)), text)).toBe(json !== undefined);
  if (json) expect(read(CASES[name], member(schema), text).json).toBe(`{"v":${json}}`);
});

test('a later member settles the type of a raw value', () => {
  const kind = (name, v) => ({ properties: { v, kind: { const: name } }, required: ['v', 'kind'] });
  const source = { jsonSchema: { oneOf: [kind('count', { type: 'integer' }), kind('code', STRING)] } };
  const readAs = (name) => read(CASES.xml, source, spellMembers({ v: 12, kind: name }, XML));
  expect(readAs('code')).toEqual({ json: '{"v":"12","kind":"code"}', isAmbiguous: false });
  expect(readAs('count')).toEqual({ json: '{"v":12,"kind":"count"}', isAmbiguous: false });
});

test('a value that the spelling cannot hold, and a spelling with two readings, are refused', () => {
  expect(refusalOf(() => compile(CASES.gemma, member({ const: '<|"|>' }))).code).toBe('unsupported');
  const members = { assign: '=', separator: ',', close: ',' };
  expect(refusalOf(() => compile([{ members }, plain], member(STRING))).message).toMatch(/must differ/);
});
