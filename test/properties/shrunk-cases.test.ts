/** Cases that wider searches shrank to, which the quick run's seed does not reach. */
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { checkEngine, oracleMask } from '../../src/testing/index.ts';
import { emptyMask } from '../../src/testing/masks.ts';
import { byteCompiler } from '../../src/testing/oracle.ts';
import { buildVocabulary } from '../../src/testing/vocabularies.ts';
import { tokenrail, unlessRefused } from './support.ts';

const bytesOf = (text) => [...Buffer.from(text)];
const everyByte = (recipe) =>
  buildVocabulary({ extras: [], missing: [], eosCount: 1, firstId: 0, dropsLeadingSpace: false, ...recipe });

it.each([
  { enum: [{ a: 1 }], unevaluatedProperties: false },
  { const: [1], unevaluatedItems: { type: 'object' } },
])('holds constants to the unevaluated keywords in %j', (jsonSchema) => {
  expect(() => byteCompiler.compile({ jsonSchema })).toThrow(expect.objectContaining({ code: 'unsatisfiable' }));
});

it.each(['([^a](?=[a-c0]+0)b?)*', '(?:b|\\S(?!a+\\n)[ab]?){2,}', '(?:a+(?![a\\-]+c)){2,}'])(
  'settles the lookaheads that pile up in %s',
  async (regex) => {
    const report = await checkEngine(tokenrail, { sources: fc.constant({ regex }), cases: 3, missingBytes: false });
    expect(report.refused).toBe(0);
  },
);

it('leaves out a token whose key can only become a declared one', () => {
  const jsonSchema = { anyOf: [{ propertyNames: { maxLength: 2 } }], oneOf: [{ properties: { ab: {} } }] };
  const source = { jsonSchema, maxDepth: 3, extraProperties: true, whitespace: '[ \\t]{0,2}' };
  const vocabulary = everyByte({ extras: [bytesOf(',"a'), bytesOf(' ,"ab')] });
  const matcher = new Compiler(vocabulary).compile(source).matcher();
  const tokens = bytesOf('{"{."  :-0');
  const mask = emptyMask(vocabulary);
  for (const token of tokens) matcher.advance(token);
  matcher.fillMask(mask);
  expect(mask).toEqual(oracleMask(source, vocabulary, tokens));
});

it('refuses a budget that only a missing byte would have met', () => {
  const constraint = new Compiler(everyByte({ missing: bytesOf('1') })).compile({
    jsonSchema: { type: ['string', 'boolean'], pattern: '^1$' },
  });
  expect(unlessRefused(() => constraint.matcher({ maxTokens: 4 }), ['limit'])).toBeUndefined();
});
