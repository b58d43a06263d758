/**
 * Random JSON Schemas. Names, constants and bounds come from small pools, so that keywords meet and contradict each
 * other: that is where engines go wrong. Some schemas are unsatisfiable, recursive or open to any value.
 */
import type { Arbitrary } from 'fast-check';
import { fastCheck } from './fast-check.ts';
import { regexArbitrary } from './regexes.ts';
import { type Dialect, type Draft, dialectOf, type Keywords } from './schema-drafts.ts';

export interface SchemaArbitraryOptions {
  /** Default `'2020-12'`. Schemas name it in `$schema`. */
  draft?: Draft;
  /** The keywords to use, beside `type`. Default: all that the draft has, `dependencies` and `nullable`. */
  keywords?: readonly string[];
  /** Levels of subschemas. Default 2. */
  depth?: number;
}

const TYPES = ['string', 'integer', 'number', 'array', 'object', 'boolean', 'null'];
/** Not the empty name: Ajv takes it for present when `required` stands inside `oneOf` or `not`. */
const NAMES = ['a', 'b', 'a', 'b', 'c', 'ab', 'é"'];
const VALUES = [
  0,
  1,
  2,
  -1,
  1.5,
  10,
  '',
  'a',
  'b',
  'ab',
  'é🦀',
  '"\n',
  true,
  false,
  null,
  [],
  [1],
  ['a', 1],
  {},
  { a: 1 },
];
const BOUNDS = [0, 1, 2, 3, -1, 10, 0.5, -2.5, 0.1, 99, 1e-7, 1e21];
const KEY_PATTERNS = ['^a', 'b$', 'b', '^[ab]+$', '^.$', '^(?!a)'];
const FORMATS =
  'date time date-time duration email hostname ipv4 ipv6 uuid uri uri-reference uri-template json-pointer';

/** Validators match with `RegExp`, which can take exponential time on a loop over a group with a choice in it. */
const isQuickToMatch = (regex: string) => !/[*+?}|].*\)([*+]|\{\d,\})/.test(regex.replaceAll('(?', '('));

/** The keywords of each type, given the schemas of a value's parts. */
function typeKeywords(part: Arbitrary<unknown>): Record<string, Record<string, Arbitrary<unknown>>> {
  const fc = fastCheck();
  const count = fc.constantFrom(1, 0, 2, 2, 3);
  const bound = fc.constantFrom(...BOUNDS);
  const name = fc.constantFrom(...NAMES);
  const names = fc.uniqueArray(name, { minLength: 1, maxLength: 2 });
  const keyPattern = fc.constantFrom(...KEY_PATTERNS);
  const rest = fc.oneof(fc.constant(false), part, part, fc.boolean());
  const pattern = fc
    .tuple(fc.constantFrom('', '^'), regexArbitrary({ depth: 1 }).filter(isQuickToMatch), fc.constantFrom('', '$'))
    .map((parts) => parts.join(''));
  const number = {
    minimum: bound,
    maximum: bound,
    exclusiveMinimum: bound,
    exclusiveMaximum: bound,
    multipleOf: fc.constantFrom(2, 1, 3, 5, 10, 0.5, 0.25, 1.5, 0.1, 0.01),
  };
  return {
    string: {
      minLength: count,
      maxLength: fc.constantFrom(2, 0, 1, 3, 5, 10, 24),
      pattern,
      format: fc.constantFrom(...FORMATS.split(' ')),
    },
    integer: number,
    number,
    array: {
      items: rest,
      prefixItems: fc.array(part, { minLength: 1, maxLength: 2 }),
      minItems: count,
      maxItems: count,
      contains: part,
      minContains: count,
      maxContains: count,
      uniqueItems: fc.boolean(),
      unevaluatedItems: rest,
    },
    object: {
      properties: mapOf(name, part, 3),
      required: names,
      additionalProperties: rest,
      patternProperties: mapOf(keyPattern, part, 2),
      propertyNames: fc.oneof(
        fc.record({ pattern: keyPattern }),
        fc.record({ maxLength: count }),
        fc.record({ enum: names }),
        fc.record({ not: fc.record({ enum: names }) }),
      ),
      minProperties: count,
      maxProperties: count,
      dependentRequired: mapOf(name, names, 2),
      unevaluatedProperties: rest,
    },
    boolean: {},
    null: {},
  };
}

function mapOf(key: Arbitrary<string>, value: Arbitrary<unknown>, maxLength: number): Arbitrary<Keywords> {
  const fc = fastCheck();
  return fc.array(fc.tuple(key, value), { minLength: 1, maxLength }).map(Object.fromEntries);
}

/** Keywords that most real schemas of their type have. */
const USUAL = new Set(['properties', 'items']);

class SchemaBuilder {
  private readonly built = new Map<string, Arbitrary<Keywords>>();
  private readonly dialect: Dialect;

  constructor(dialect: Dialect) {
    this.dialect = dialect;
  }

  /**
   * Subschemas that apply to the same value mostly keep to their parent's type, or few would be satisfiable.
   * `refs` are the targets that are safe here: a cycle must pass through a part of the value.
   */
  schema(type: string | undefined, depth: number, refs: readonly string[]): Arbitrary<Keywords> {
    const key = `${type} ${depth} ${refs}`;
    const schema = this.built.get(key) ?? (type ? this.ofType(type, depth, refs) : this.ofAnyType(depth, refs));
    this.built.set(key, schema);
    return schema;
  }

  private ofAnyType(depth: number, refs: readonly string[]): Arbitrary<Keywords> {
    const weights = depth > 0 ? [2, 1, 1, 4, 6, 0, 0] : [4, 3, 2, 1, 1, 2, 1];
    return fastCheck().oneof(
      ...TYPES.map((type, index) => ({ arbitrary: this.schema(type, depth, refs), weight: weights[index] })),
    );
  }

  private ofType(type: string, depth: number, refs: readonly string[]): Arbitrary<Keywords> {
    const fc = fastCheck();
    const leaf = fc.record({ type: fc.constantFrom('integer', 'string', 'boolean', 'null') });
    const part = depth > 0 ? this.schema(undefined, depth - 1, [...this.dialect.refs, '#']) : leaf;
    const fits = (value: unknown) =>
      Array.isArray(value) ? type === 'array' : typeof value === (type === 'integer' ? 'number' : type);
    const value = fc.oneof(fc.constantFrom(...VALUES.filter(fits), null), fc.constantFrom(...VALUES));
    const otherType = fc.constantFrom(...TYPES.filter((other) => other !== type));

    const choices: [percent: number, Arbitrary<Keywords>][] = [
      [80, fc.constant({ type })],
      [8, otherType.map((other) => ({ type: [type, other] }))],
      [3, fc.constant({ type, nullable: true })],
      [
        8,
        fc.record({ enum: fc.uniqueArray(value, { minLength: 1, maxLength: 4, selector: (v) => JSON.stringify(v) }) }),
      ],
      [3, fc.record({ const: value })],
    ];
    for (const [keyword, values] of Object.entries(typeKeywords(part)[type])) {
      const percent = USUAL.has(keyword) ? 75 : type === 'array' || type === 'object' ? 14 : 22;
      choices.push([percent, fc.record({ [keyword]: values })]);
    }
    if (refs.length > 0) choices.push([4, fc.record({ $ref: fc.constantFrom(...refs) })]);
    if (depth > 0) choices.push(...this.applicators(type, depth - 1, refs));

    const sometimes = choices.map(([percent, keywords]) =>
      fc.oneof(
        { withCrossShrink: true },
        { arbitrary: fc.constant({}), weight: 100 - percent },
        { arbitrary: keywords, weight: percent },
      ),
    );
    return fc.tuple(...sometimes).map((groups) => this.dialect.translate(Object.assign({}, ...groups)));
  }

  private applicators(type: string, depth: number, refs: readonly string[]): [number, Arbitrary<Keywords>][] {
    const fc = fastCheck();
    const branch = fc.oneof(
      { arbitrary: this.schema(type, depth, refs), weight: 15 },
      { arbitrary: this.schema(undefined, depth, refs), weight: 4 },
      this.dialect.hasBooleanSchemas ? fc.boolean() : fc.constant({}),
    );
    const branches = fc.array(branch, { minLength: 1, maxLength: 3 });
    const name = fc.constantFrom(...NAMES);
    const dependency = fc.oneof(branch, fc.uniqueArray(name, { minLength: 1, maxLength: 2 }));
    const forObjects = type === 'object' ? 7 : 0;
    return [
      [12, fc.record({ anyOf: branches })],
      [12, fc.record({ oneOf: branches })],
      [10, fc.record({ allOf: branches })],
      [10, fc.record({ not: branch })],
      // biome-ignore lint/suspicious/noThenProperty: it is the keyword's name
      [10, fc.record({ if: branch, then: branch, else: branch }, { requiredKeys: ['if'] })],
      [forObjects, fc.record({ dependentSchemas: mapOf(name, branch, 2) })],
      [forObjects, fc.record({ dependencies: mapOf(name, dependency, 2) })],
    ];
  }
}

export function schemaArbitrary(options: SchemaArbitraryOptions = {}): Arbitrary<Record<string, unknown>> {
  const { draft = '2020-12', keywords, depth = 2 } = options;
  const dialect = dialectOf(draft, keywords);
  const builder = new SchemaBuilder(dialect);
  const definition = builder.schema(undefined, Math.min(depth, 1), []);
  return fastCheck()
    .tuple(builder.schema(undefined, depth, dialect.refs), definition, definition, builder.schema(undefined, 0, []))
    .map(([root, ...definitions]) => dialect.document(root, definitions));
}
