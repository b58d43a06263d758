import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import {
  oracleMask,
  regexArbitrary,
  sampleOutputs,
  schemaArbitrary,
  vocabularyArbitrary,
} from '../../src/testing/index.ts';
import { tokensOf } from '../../src/testing/masks.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { ajvValidator, validator } from '../properties/support.ts';

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 1, numRuns });

describe('schemaArbitrary', () => {
  it('reaches every asserting keyword', () => {
    const text = JSON.stringify(sample(schemaArbitrary(), 300));
    const keywords = `type enum const nullable $ref $defs $id $anchor allOf anyOf oneOf not if then else
      minLength maxLength pattern format minimum maximum exclusiveMinimum exclusiveMaximum multipleOf
      items prefixItems minItems maxItems contains minContains maxContains uniqueItems unevaluatedItems
      properties required additionalProperties patternProperties propertyNames minProperties maxProperties
      dependencies dependentRequired dependentSchemas unevaluatedProperties`.split(/\s+/);
    expect(keywords.filter((keyword) => !text.includes(`"${keyword}":`))).toEqual([]);
  });

  it.each(['4', '6', '7', '2019-09', '2020-12'])('writes schemas that Ajv compiles, in draft %s', (draft) => {
    for (const schema of sample(schemaArbitrary({ draft }), 40)) expect(() => ajvValidator(schema)).not.toThrow();
  });

  it('keeps to the keywords that it is given', () => {
    const text = JSON.stringify(sample(schemaArbitrary({ keywords: ['items', 'minimum'] }), 100));
    expect(new Set(text.match(/[$\w]+(?=":)/g))).toEqual(new Set(['$schema', 'type', 'items', 'minimum']));
    expect(() => schemaArbitrary({ draft: 7 })).toThrow(/draft must be one of/);
  });
});

describe('regexArbitrary', () => {
  it('writes valid regexes, with lookaheads in loops unless told not to', () => {
    const regexes = sample(regexArbitrary(), 300).map((source) => new RegExp(source, 'u').source);
    expect(regexes.filter((source) => /\(\(\?[=!][^()]*\)[^()]+\)[*+]/.test(source)).length).toBeGreaterThan(3);
    expect(sample(regexArbitrary({ lookaheads: false }), 300).join()).not.toMatch(/\(\?[=!]/);
  });
});

describe('vocabularyArbitrary', () => {
  const traitsOf = (vocabulary) => {
    const tokens = Array.from({ length: vocabulary.size }, (_, id) => Buffer.from(vocabulary.tokenBytes(id)));
    const spellings = tokens.filter((bytes) => bytes.length > 0).map((bytes) => bytes.toString('latin1'));
    return Object.entries({
      duplicate: new Set(spellings).size < spellings.length,
      straddle: spellings.some((text) => /\w"[,:]/.test(text)),
      splitCharacter: spellings.some((text) => /\xf0\x9f$/.test(text)),
      special: tokens.length - spellings.length > vocabulary.eosTokenIds.length,
      missingByte: new Set(spellings.filter((text) => text.length === 1)).size < 256,
      droppedSpace: vocabulary.dropsLeadingSpace,
    }).flatMap(([trait, present]) => (present ? trait : []));
  };

  it('has each awkward trait, and two of them can be turned off', () => {
    const traits = (options) => new Set(sample(vocabularyArbitrary(options), 60).flatMap(traitsOf));
    expect(traits().size).toBe(6);
    expect(traits({ missingBytes: false, dropsLeadingSpace: false })).toEqual(
      new Set(['duplicate', 'straddle', 'splitCharacter', 'special']),
    );
  });
});

describe('oracleMask', () => {
  const tokens = [null, null, 'a', ' a', ' ', 'ab', Uint8Array.of(0xc3), Uint8Array.of(0xa9), 'b'];
  const allowed = (taken, dropsLeadingSpace = false) =>
    tokensOf(
      oracleMask({ regex: 'aé?' }, Vocabulary.fromBytes(tokens, { eosTokenIds: [0], dropsLeadingSpace }), taken),
    );

  it.each([
    [[], [2]],
    [[2], [0, 6]],
    [[2, 6], [7]],
    [[2, 6, 7], [0]],
    [[2, 0], [0]],
    [[8], []],
    [[1], []],
  ])('after %j allows %j', (taken, expected) => expect(allowed(taken)).toEqual(expected));

  it('drops one leading space, once', () => {
    expect([allowed([], true), allowed([4], true), allowed([3], true)]).toEqual([[2, 3, 4], [2], [0, 6]]);
  });
});

describe('sampleOutputs', () => {
  it('gives varied, valid outputs, the same for a seed', () => {
    const jsonSchema = { type: 'array', items: { type: 'string', format: 'date' }, minItems: 1 };
    const outputs = sampleOutputs({ jsonSchema }, { count: 20, seed: 3 });
    expect(outputs.map((text) => JSON.parse(text)).filter(validator(jsonSchema))).toHaveLength(20);
    expect(new Set(outputs).size).toBe(20);
    expect(sampleOutputs({ jsonSchema }, { count: 20, seed: 3 })).toEqual(outputs);
    expect(sampleOutputs({ jsonSchema }, { count: 20, seed: 4 })).not.toEqual(outputs);
  });
});

describe('without fast-check', () => {
  afterEach(() => vi.doUnmock('fast-check'));

  it('names what to install, and still samples outputs', async () => {
    vi.resetModules();
    vi.doMock('fast-check', () => {
      throw new Error("Cannot find package 'fast-check'");
    });
    const kit = await import('../../src/testing/index.ts');
    expect(() => kit.regexArbitrary()).toThrow(/npm install -D fast-check/);
    await expect(kit.checkEngine(() => undefined)).rejects.toThrow(/npm install -D fast-check/);
    expect(kit.sampleOutputs({ choice: ['a'] }, { count: 1 })).toEqual(['a']);
  });
});
