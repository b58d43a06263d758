import { existsSync, readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { schemaArbitrary } from '../../src/testing/index.ts';
import { lenientValidatorFor, validatorFor } from '../../src/testing/validator.ts';
import { ajvValidator, isFormat, misleadsAjv } from '../properties/support.ts';

const SUITE = new URL('../../../shared/data/json-schema-test-suite/', import.meta.url);

describe("the kit's validator", () => {
  it.skipIf(!existsSync(SUITE)).each(['draft4', 'draft7', 'draft2020-12'])(
    'passes the official suite of %s',
    (draft) => {
      const folder = new URL(`${draft}/`, SUITE);
      const files = readdirSync(folder).filter((file) => /(?<!refRemote|vocabulary)\.json$/.test(file));
      const wrong = [];
      let judged = 0;
      for (const group of files.flatMap((file) => JSON.parse(readFileSync(new URL(file, folder), 'utf8')))) {
        const text = JSON.stringify(group.schema);
        if (/dynamic|"\$ref":"https?:\/\/json-schema.org/.test(text)) continue;
        const $schema = draft.replace(/draft(\d)$/, 'draft-0$1');
        const isValid = lenientValidatorFor(
          typeof group.schema === 'object' ? { $schema, ...group.schema } : group.schema,
        );
        judged += group.tests.length;
        if (group.tests.some(({ data, valid }) => isValid(data) !== valid)) wrong.push(group.description);
      }
      expect(wrong).toEqual([]);
      expect(judged).toBeGreaterThan(500);
    },
  );

  it('agrees with Ajv on generated schemas', () => {
    const values = [0, 3, 1.5, '', 'ab', null, [], [1, 1], ['a', 1], {}, { a: 1 }, { b: 'a', ab: null }];
    for (const schema of fc.sample(schemaArbitrary(), { seed: 1, numRuns: 120 })) {
      const plain = JSON.parse(JSON.stringify(schema));
      if (misleadsAjv(plain)) continue;
      expect(values.map(validatorFor(plain, isFormat)), JSON.stringify(schema)).toEqual(
        values.map(ajvValidator(plain)),
      );
    }
  });

  it.each([
    [{ not: { format: 'date' } }, '', true],
    [{ format: 'date', not: { format: 'date' } }, '', false],
    [{ multipleOf: 0.1 }, 0.3, true],
    [{ multipleOf: 1.5 }, 7022030197994599, false],
    [{ not: { prefixItems: [{ type: 'null' }], contains: {} } }, [], true],
    [{ anyOf: [{ prefixItems: [{}], items: {} }], unevaluatedItems: false }, [1, 2], true],
    [{ enum: [{ a: 1 }], unevaluatedProperties: false }, { a: 1 }, false],
  ])('on %j judges %j as %s', (schema, value, valid) => expect(lenientValidatorFor(schema)(value)).toBe(valid));

  it('refuses a reference that it cannot follow', () => {
    expect(() => lenientValidatorFor({ $ref: '#/$defs/gone' })).toThrow(/not in the schema/);
    expect(() => lenientValidatorFor({ $dynamicRef: '#a' })).toThrow(/validator of your own/);
  });
});
