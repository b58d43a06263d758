/** What the property tests share. `SEED=7 SCALE=20 npx vitest run test/properties` searches further. */
import Ajv from 'ajv';
import Ajv2019 from 'ajv/dist/2019.js';
import Ajv2020 from 'ajv/dist/2020.js';
import Ajv04 from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { parseTree } from 'jsonc-parser';
import { ConstraintError } from '../../fsm/errors.ts';
import { Compiler } from '../../src/engine/index.ts';
import { regexArbitrary, sampleOutputs, schemaArbitrary, vocabularyArbitrary } from '../../src/testing/index.ts';
import { shrink, smallerSources } from '../../src/testing/shrink.ts';
import { validatorFor } from '../../src/testing/validator.ts';

export const seed = Number(process.env.SEED ?? 1);
export const scaled = (count) => Math.ceil(count * Number(process.env.SCALE ?? 1));

export const tokenrail = (source, vocabulary) => new Compiler(vocabulary).compile(source).matcher();

const ajvOf = (Class) => addFormats(new Class({ strict: false, logger: false }));
const AJVS = { '04': ajvOf(Ajv04), '06': ajvOf(Ajv), '07': ajvOf(Ajv), 2019: ajvOf(Ajv2019), 2020: ajvOf(Ajv2020) };
// Generated schemas are valid, and compiling five meta-schemas would take most of a short run.
for (const ajv of Object.values(AJVS)) ajv.opts.validateSchema = false;

export function ajvValidator({ $schema = '2020', ...schema }) {
  const ajv = AJVS[$schema.match(/\d\d+/)[0]];
  // Its record of evaluated properties can throw beside an anyOf, and only these keywords need it.
  ajv.opts.unevaluated = JSON.stringify(schema).includes('unevaluated') && $schema.includes('20');
  try {
    const validate = ajv.compile(schema);
    return (value) => validate(value);
  } finally {
    ajv.removeSchema();
  }
}

const formats = new Map();
export function isFormat(format, text) {
  if (!formats.has(format)) formats.set(format, ajvValidator({ format }));
  return formats.get(format)(text);
}

/** Ajv 8 loses track of what was evaluated, skips `contains` on some empty arrays, and divides in floating point. */
export function misleadsAjv(schema, value = null) {
  const text = JSON.stringify(schema);
  const isLong = /\d{13}|e[+-]/.test(JSON.stringify(value).replaceAll('.', ''));
  return (
    /"unevaluated|"contains"/.test(text) ||
    (text.includes('"multipleOf"') && (isLong || /"multipleOf":0\.0?1/.test(text)))
  );
}

/** Valid to the kit's validator, and to Ajv wherever Ajv can be trusted. */
export function validator(schema) {
  const reference = validatorFor(schema, isFormat);
  const ajv = misleadsAjv(schema) ? undefined : ajvValidator(schema);
  return (value) => reference(value) && (!ajv || misleadsAjv(schema, value) || ajv(value));
}

/** Whether some object of a JSON text has a key twice, which `JSON.parse` would hide. */
export function repeatsKey(text) {
  const repeats = ({ type, children = [] }) =>
    (type === 'object' && new Set(children.map((member) => member.children[0].value)).size < children.length) ||
    children.some(repeats);
  return repeats(parseTree(text));
}

/** Undefined if the constraint is refused with one of `codes`. */
export function unlessRefused(
  compile,
  codes = ['unsupported', 'unsatisfiable', 'limit', 'recursive', 'unconstrained'],
) {
  try {
    return compile();
  } catch (error) {
    if (error instanceof ConstraintError && codes.includes(error.code)) return undefined;
    throw error;
  }
}

/** Runs `check(source, seed)` on generated sources, and fails on the smallest that still fails. Counts the `true`s. */
export async function forSources(sources, count, check) {
  let checked = 0;
  for (const [index, generated] of fc.sample(sources, { seed, numRuns: scaled(count), unbiased: true }).entries()) {
    const source = JSON.parse(JSON.stringify(generated));
    const caseSeed = seed * 100_000 + index;
    try {
      if (check(source, caseSeed)) checked++;
    } catch (first) {
      let error = first;
      const smallest = await shrink(source, smallerSources, (smaller) => {
        try {
          check(smaller, caseSeed);
          return false;
        } catch (again) {
          if (again.name === first.name) error = again;
          return again.name === first.name;
        }
      });
      throw new Error(`${JSON.stringify(smallest)}: ${error.message}`, { cause: error });
    }
  }
  return checked / scaled(count);
}

const OPTIONS = {
  maxDepth: fc.constantFrom(3, 3, 2, 4),
  extraProperties: fc.boolean(),
  keyOrder: fc.constantFrom('declared', 'any'),
  whitespace: fc.constantFrom('flexible', 'compact', '[ \\t]{0,2}'),
};
const DRAFTS = ['2020-12', '2020-12', '2020-12', '2019-09', '7', '6', '4'];
const anyDraft = fc.oneof(...DRAFTS.flatMap((draft) => [1, 2].map((depth) => schemaArbitrary({ draft, depth }))));

const KEYWORDS_OF_MEMORY =
  `properties required additionalProperties patternProperties propertyNames minProperties maxProperties
  items prefixItems minItems maxItems contains minimum maximum maxLength enum anyOf not`.split(/\s+/);
const smallSchema = schemaArbitrary({ depth: 1, keywords: KEYWORDS_OF_MEMORY });
const FEW_VALUES = [
  { type: 'integer', minimum: 8, maximum: 12 },
  { type: 'number', minimum: 1, maximum: 1 },
  { type: 'string', pattern: '^[ab]{0,2}$' },
  { type: 'string', maxLength: 1 },
  { type: 'array', items: { type: 'boolean' }, maxItems: 2 },
  { type: 'array', items: { enum: [1, 'a', [1]] }, uniqueItems: true },
  { properties: { a: { type: 'integer' }, b: { type: 'boolean' } }, required: ['a', 'b'], additionalProperties: false },
  { type: 'object', propertyNames: { enum: ['a', 'b'] }, additionalProperties: { const: 1 } },
];
const member = fc.oneof(smallSchema, fc.constantFrom(...FEW_VALUES));
const count = fc.integer({ min: 0, max: 4 });
const optionally = (keywords) => fc.record(keywords, { requiredKeys: [] });
const set = fc
  .tuple(
    member,
    optionally({ minItems: count }),
    fc.oneof(fc.constant({}), optionally({ contains: member, prefixItems: fc.tuple(member) })),
  )
  .map(([items, bounds, mixed]) => ({ type: 'array', uniqueItems: true, items, ...bounds, ...mixed }));
const map = fc
  .tuple(
    member,
    optionally({
      minProperties: count,
      properties: fc.record({ a: member, ab: member }),
      required: fc.constantFrom(['a'], ['b', 'a']),
      propertyNames: fc.constantFrom({ pattern: '^[ab]{0,2}$' }, { maxLength: 1 }, { pattern: '^a' }),
    }),
  )
  .map(([additionalProperties, others]) => ({ type: 'object', additionalProperties, ...others }));

export const SOURCES = {
  'maps and sets': fc.record({ jsonSchema: fc.oneof(set, set, map), ...OPTIONS }),
  regexes: fc.record({ regex: regexArbitrary() }),
  schemas: fc.oneof(fc.record({ jsonSchema: anyDraft }), {
    arbitrary: fc.record({ jsonSchema: anyDraft, ...OPTIONS }),
    weight: 5,
  }),
};

/** A vocabulary whose tokens are cut from the source's own outputs. */
export function awkwardVocabulary(source, seed) {
  const texts = unlessRefused(() => sampleOutputs(source, { count: 3, seed, extraBytes: 30 }));
  return fc.sample(vocabularyArbitrary({ texts }), { seed, numRuns: 1, unbiased: true })[0];
}
