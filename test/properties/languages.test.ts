import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { regexArbitrary, sampleOutputs, schemaArbitrary } from '../../src/testing/index.ts';
import { byteCompiler } from '../../src/testing/oracle.ts';
import { forSources, repeatsKey, SOURCES, scaled, seed, unlessRefused, validator } from './support.ts';

/** Every text of up to `length` of these characters. */
function textsOver(characters, length) {
  if (length === 0) return [''];
  return ['', ...textsOver(characters, length - 1).flatMap((rest) => characters.map((first) => first + rest))];
}
const TEXTS = [...textsOver([...'abc0'], 4), ...textsOver([...'aAé🦀 \n".\\ſ'], 2)];

/** Undefined when nothing satisfies the source. No other refusal is expected. */
const compileOrEmpty = (source) => unlessRefused(() => byteCompiler.compile(source), ['unsatisfiable']);
const shortOutputs = (source, seed) =>
  sampleOutputs(source, { seed, extraBytes: 6 }).filter((text) => text.length < 14);

describe('agrees with RegExp', () => {
  it.each(['u', 'isu'])('on whole matches, with the flags %s', async (flags) => {
    const share = await forSources(SOURCES.regexes, 200, ({ regex }, seed) => {
      const source = { regex: new RegExp(regex, flags) };
      const constraint = compileOrEmpty(source);
      const whole = new RegExp(`^(?:${regex})$`, flags);
      const texts = constraint ? [...TEXTS, ...shortOutputs(source, seed)] : TEXTS;
      expect(texts.find((text) => (constraint?.checkText(text).valid ?? false) !== whole.test(text))).toBeUndefined();
      return constraint !== undefined;
    });
    expect(share).toBeGreaterThan(0.7);
  });

  it("on a schema's pattern, which is a search, beside length bounds", async () => {
    const pattern = fc
      .tuple(fc.constantFrom('', '^'), regexArbitrary({ depth: 2 }), fc.constantFrom('', '$'))
      .map((parts) => parts.join(''));
    const jsonSchema = fc.record({ type: fc.constant('string'), pattern, minLength: fc.nat(2), maxLength: fc.nat(8) });
    const share = await forSources(fc.record({ jsonSchema }), 150, (source, seed) => {
      const constraint = compileOrEmpty({ maxDepth: 1, ...source });
      const isValid = validator(source.jsonSchema);
      const accepts = (text) => constraint?.checkText(JSON.stringify(text)).valid ?? false;
      expect(TEXTS.find((text) => accepts(text) !== isValid(text))).toBeUndefined();
      if (constraint)
        expect(sampleOutputs(source, { seed }).find((text) => !isValid(JSON.parse(text)))).toBeUndefined();
      return constraint !== undefined;
    });
    expect(share).toBeGreaterThan(0.5);
  });
});

describe('agrees with Ajv and the specification', () => {
  it.each([
    ['schemas', 400],
    ['maps and sets', 150],
  ])('that each sampled output of %s is valid, under all options', async (kind, count) => {
    const share = await forSources(SOURCES[kind], count, (source, seed) => {
      if (!unlessRefused(() => byteCompiler.compile(source))) return false;
      const isValid = validator(source.jsonSchema);
      expect(
        sampleOutputs(source, { seed, extraBytes: 60 }).find((text) => !isValid(JSON.parse(text)) || repeatsKey(text)),
      ).toBeUndefined();
      return true;
    });
    expect(share).toBeGreaterThan(0.5);
  });

  const SCALARS = [0, 1, 2, 3, -1, 1.5, 10, 100, -2.5, '', 'a', 'b', 'ab', 'é🦀', '"\n', true, false, null];
  const PARTS = [0, 1, 1.5, 'a', '', true, null, [], [1], {}, { a: 1 }];
  const NAMES = ['a', 'b', 'c', 'ab', '', 'é"'];
  /** With at most one key an object has no key order to get wrong. */
  const UNORDERED = [
    ...SCALARS,
    ...PARTS,
    ...PARTS.flatMap((first) => [[first], [first, first, 1], ...PARTS.map((second) => [first, second])]),
    ...NAMES.flatMap((name) => PARTS.map((part) => ({ [name]: part }))),
  ].map((value) => JSON.stringify(value));
  const MEMBERS = NAMES.slice(0, 4).flatMap((name) => ['1', '"a"', 'null', 'true'].map((part) => `"${name}":${part}`));
  const TWO_KEYS = MEMBERS.flatMap((first) => MEMBERS.map((second) => `{${first},${second}}`));

  it('on small values: no invalid one is accepted, and no valid one is lost', async () => {
    const sources = fc.record({ jsonSchema: fc.oneof(schemaArbitrary({ depth: 1 }), schemaArbitrary()) });
    const share = await forSources(sources, 300, ({ jsonSchema }) => {
      const source = { jsonSchema, maxDepth: 4, extraProperties: true };
      const compiled = unlessRefused(() => ({ constraint: compileOrEmpty(source) }), ['unsupported', 'limit']);
      if (!compiled) return false;
      const accepts = (text) => compiled.constraint?.checkText(text).valid ?? false;
      const validate = validator(jsonSchema);
      const isValid = (text) => validate(JSON.parse(text));
      expect(
        [...UNORDERED, ...TWO_KEYS].find((text) => accepts(text) && !isValid(text)),
        'invalid',
      ).toBeUndefined();
      // Under a negation the engine is stricter than these keywords need.
      if (!/unevaluated|uniqueItems|format/.test(JSON.stringify(jsonSchema))) {
        expect(
          UNORDERED.find((text) => !accepts(text) && isValid(text)),
          'lost',
        ).toBeUndefined();
      }
      return true;
    });
    expect(share).toBeGreaterThan(0.6);
  });
});

it('writes only exact multiples of a decimal, which Ajv cannot judge', () => {
  const thousandths = fc.integer({ min: -5000, max: 5000 });
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 300 }), thousandths, thousandths, (step, least, value) => {
      const jsonSchema = { type: 'number', multipleOf: step / 1000, minimum: least / 1000, maximum: 6 };
      const constraint = byteCompiler.compile({ jsonSchema });
      const isValid = (number) => number >= least && number % step === 0;
      for (const number of [value, value - (value % step)]) {
        expect(constraint.checkText(String(number / 1000)).valid, `${number / 1000}`).toBe(isValid(number));
      }
      for (const text of sampleOutputs({ jsonSchema }, { seed, count: 3 })) {
        const number = Math.round(1000 * Number(text));
        expect(isValid(number) && number / 1000 === Number(text), text).toBe(true);
      }
    }),
    { seed, numRuns: scaled(40) },
  );
});
