/** Each asserting keyword of JSON Schema, and the clauses that it comes to. Any other keyword is an annotation. */

import { mapped } from '../../../fsm/steady.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import { INT64_END, nextDown, nextUp } from '../lexemes/decimal.ts';
import type { Lexicon } from '../lexemes/lexicon.ts';
import {
  ANY_TYPE,
  ARRAY,
  BOOLEAN,
  type Clause,
  constants,
  INTEGER,
  NULL,
  NUMBER,
  OBJECT,
  STRING,
  type Subschema,
  subschemaOf,
  TRUE,
} from './clauses.ts';
import { formatNamed } from './formats.ts';
import { isObject, type JsonObject } from './references.ts';

/** Where a keyword stands, and how it reads what it holds. */
export interface Site {
  readonly subschema: Subschema;
  readonly schema: JsonObject;
  readonly draft: number;
  readonly lexicon: Lexicon;
  path(): string;
  expected(what: string): Error;
  child(schema: unknown, key?: string | number, keyword?: string): Subschema;
  /** These two give undefined for what is skipped as unsupported. */
  reference(reference: string): Subschema | undefined;
  pattern(source: string, key?: string): Term | undefined;
}

type Read = (value: unknown, site: Site) => Clause[];

export interface Keyword {
  /** The first draft that has it. */
  readonly since: number;
  /** The types that a schema with it is taken to be about. */
  readonly implies: number;
  readonly read: Read;
}

const TYPES: JsonObject = {
  null: NULL,
  boolean: BOOLEAN,
  integer: INTEGER,
  number: NUMBER,
  string: STRING,
  array: ARRAY,
  object: OBJECT,
};
const NO_KEYS = new Map<string, unknown>();

function checked<Value>(what: string, test: (value: unknown) => boolean): (value: unknown, site: Site) => Value {
  return (value, site) => {
    if (!test(value)) throw site.expected(what);
    return value as Value;
  };
}

const number = checked<number>('a number', Number.isFinite);
const count = checked<number>('a whole number, zero or more', (value) => Number.isInteger(value) && Number(value) >= 0);
const positive = checked<number>('a number above zero', (value) => Number.isFinite(value) && Number(value) > 0);
const text = checked<string>('a string', (value) => typeof value === 'string');
const flag = checked<boolean>('true or false', (value) => typeof value === 'boolean');
const list = checked<unknown[]>('an array', Array.isArray);
const map = checked<JsonObject>('an object', isObject);
const keys = checked<string[]>(
  'an array of keys',
  (value) => Array.isArray(value) && value.every((key) => typeof key === 'string'),
);
const children = (value: unknown, site: Site): Subschema[] =>
  mapped(list(value, site), (schema, i) => site.child(schema, i));

const bounds = (type: number, min: number, max: number): Clause[] => [{ kind: 'bounds', type, min, max }];
const atLeast =
  (type: number): Read =>
  (value, site) =>
    bounds(type, count(value, site), Infinity);
const atMost =
  (type: number): Read =>
  (value, site) =>
    bounds(type, 0, count(value, site));
const above = (value: number, exclusive: boolean): Clause[] =>
  bounds(NUMBER, exclusive ? nextUp(value) : value, Infinity);
const below = (value: number, exclusive: boolean): Clause[] =>
  bounds(NUMBER, -Infinity, exclusive ? nextDown(value) : value);
const items = (from: number, subschemas: Subschema[], rest?: Subschema): Clause[] => [
  { kind: 'items', from, subschemas, rest },
];

const type: Read = (value, site) => {
  let types = site.schema.nullable === true ? NULL : 0;
  for (const name of Array.isArray(value) ? value : [value]) {
    if (typeof name !== 'string' || !Object.hasOwn(TYPES, name))
      throw site.expected(`one or more of ${Object.keys(TYPES).join(', ')}`);
    types |= TYPES[name] as number;
  }
  return [{ kind: 'type', types }];
};

const reference: Read = (value, site) => {
  const subschema = site.reference(text(value, site));
  return subschema ? [{ kind: 'all', subschemas: [subschema] }] : [];
};

const pattern: Read = (value, site) => {
  const term = site.pattern(text(value, site));
  return term ? [{ kind: 'pattern', term }] : [];
};

const format: Read = (value, site) => {
  const name = text(value, site);
  if (name === 'int32' || name === 'int64') {
    const strict: Clause[] = [{ kind: 'type', types: (ANY_TYPE & ~NUMBER) | INTEGER }];
    return [
      {
        kind: 'disputed',
        strict: [
          ...strict,
          ...(name === 'int32' ? bounds(NUMBER, -(2 ** 31), 2 ** 31 - 1) : bounds(NUMBER, -INT64_END, INT64_END)),
        ],
        loose: [],
      },
    ];
  }
  const found = formatNamed(name);
  if (!found) return [];
  const { strict, loose, maxLength = Infinity } = found;
  const matching = (source: string): Clause => ({ kind: 'pattern', term: site.lexicon.regex(source) });
  return [{ kind: 'disputed', strict: [matching(strict), ...bounds(STRING, 0, maxLength)], loose: [matching(loose)] }];
};

const properties: Read = (value, site) => {
  const subschemas = new Map<string, Subschema>();
  const schemas = map(value, site);
  for (const key of Object.keys(schemas)) subschemas.set(key, site.child(schemas[key], key));
  return [{ kind: 'properties', subschemas }];
};

const patternProperties: Read = (value, site) =>
  Object.entries(map(value, site)).flatMap(([source, schema]): Clause[] => {
    const names = site.pattern(source, source);
    return names
      ? [{ kind: 'entries', names, except: NO_KEYS, subschema: site.child(schema, source), invites: true }]
      : [];
  });

/** Whether a schema for extra keys says anything, and so makes its object a typed map. */
function isRealSchema(schema: unknown): boolean {
  return isObject(schema) && Object.keys(schema).some((keyword) => KEYWORDS.has(keyword));
}

const additionalProperties: Read = (value, site) => {
  const { properties: declared, patternProperties: patterns } = site.schema;
  const { terms } = site.lexicon;
  const matched = Object.keys(isObject(patterns) ? patterns : {}).flatMap((source) => {
    try {
      return [site.lexicon.search(source)];
    } catch {
      // patternProperties reports it.
      return [];
    }
  });
  const except = isObject(declared) ? new Map(Object.entries(declared)) : NO_KEYS;
  return [
    {
      kind: 'entries',
      names: terms.not(terms.or(matched)),
      except,
      subschema: site.child(value),
      invites: isRealSchema(value),
      statesAny: value !== false && !isRealSchema(value),
    },
  ];
};

const dependencies: Read = (value, site) =>
  Object.entries(map(value, site)).map(([key, needs]) => ({
    kind: 'if',
    condition: subschemaOf(site.subschema, [
      { kind: 'type', types: OBJECT },
      { kind: 'required', keys: [key] },
    ]),
    met: Array.isArray(needs)
      ? subschemaOf(site.subschema, [{ kind: 'required', keys: keys(needs, site) }])
      : site.child(needs, key),
    unmet: TRUE,
  }));

const conditional: Read = (value, site) => {
  const [met, unmet] = ['then', 'else'].map((name) =>
    name in site.schema ? site.child(site.schema[name], undefined, name) : TRUE,
  );
  return met === unmet ? [] : [{ kind: 'if', condition: site.child(value), met, unmet }];
};

const contains: Read = (value, site) => {
  const { minContains = 1, maxContains = Infinity } = site.draft > 7 ? site.schema : {};
  return [{ kind: 'contains', subschema: site.child(value), min: minContains as number, max: maxContains as number }];
};

/** `contains` reads its counts; here they are only checked. */
const containsCount: Read = (value, site) => {
  count(value, site);
  return [];
};

const tupleLength = (tuple: unknown): number => (Array.isArray(tuple) ? tuple.length : 0);

const TABLE: [name: string, since: number, implies: number, read: Read][] = [
  ['type', 0, ANY_TYPE, type],
  ['enum', 0, ANY_TYPE, (value, site) => constants(site.subschema, list(value, site)).clauses],
  ['const', 6, ANY_TYPE, (value, site) => constants(site.subschema, [value]).clauses],
  ['$ref', 0, 0, reference],
  ['$dynamicRef', 2019, 0, reference],
  ['$recursiveRef', 2019, 0, reference],
  ['allOf', 0, 0, (value, site) => [{ kind: 'all', subschemas: children(value, site) }]],
  ['anyOf', 0, 0, (value, site) => [{ kind: 'any', subschemas: children(value, site) }]],
  ['oneOf', 0, 0, (value, site) => [{ kind: 'one', subschemas: children(value, site) }]],
  ['not', 0, 0, (value, site) => [{ kind: 'not', subschema: site.child(value) }]],
  ['if', 7, 0, conditional],
  ['minimum', 0, NUMBER, (value, site) => above(number(value, site), site.schema.exclusiveMinimum === true)],
  ['maximum', 0, NUMBER, (value, site) => below(number(value, site), site.schema.exclusiveMaximum === true)],
  [
    'exclusiveMinimum',
    0,
    NUMBER,
    (value, site) => (typeof value === 'boolean' ? [] : above(number(value, site), true)),
  ],
  [
    'exclusiveMaximum',
    0,
    NUMBER,
    (value, site) => (typeof value === 'boolean' ? [] : below(number(value, site), true)),
  ],
  ['multipleOf', 0, NUMBER, (value, site) => [{ kind: 'multiple', step: positive(value, site) }]],
  ['minLength', 0, STRING, atLeast(STRING)],
  ['maxLength', 0, STRING, atMost(STRING)],
  ['pattern', 0, STRING, pattern],
  ['format', 0, STRING, format],
  ['x-substring', 0, STRING, (value, site) => [{ kind: 'pattern', term: site.lexicon.substring(text(value, site)) }]],
  ['prefixItems', 2020, ARRAY, (value, site) => items(0, children(value, site))],
  [
    'items',
    0,
    ARRAY,
    (value, site) =>
      Array.isArray(value)
        ? items(0, children(value, site))
        : items(site.draft < 2020 ? 0 : tupleLength(site.schema.prefixItems), [], site.child(value)),
  ],
  [
    'additionalItems',
    0,
    ARRAY,
    (value, site) => (Array.isArray(site.schema.items) ? items(site.schema.items.length, [], site.child(value)) : []),
  ],
  ['minItems', 0, ARRAY, atLeast(ARRAY)],
  ['maxItems', 0, ARRAY, atMost(ARRAY)],
  ['contains', 6, ARRAY, contains],
  ['minContains', 2019, 0, containsCount],
  ['maxContains', 2019, 0, containsCount],
  ['uniqueItems', 0, ARRAY, (value, site) => (flag(value, site) ? [{ kind: 'unique', path: site.path() }] : [])],
  [
    'unevaluatedItems',
    2019,
    ARRAY,
    (value, site) => [{ kind: 'unevaluated', type: ARRAY, subschema: site.child(value) }],
  ],
  ['properties', 0, OBJECT, properties],
  ['patternProperties', 0, OBJECT, patternProperties],
  ['additionalProperties', 0, OBJECT, additionalProperties],
  ['required', 0, OBJECT, (value, site) => [{ kind: 'required', keys: keys(value, site) }]],
  ['propertyNames', 6, OBJECT, (value, site) => [{ kind: 'names', subschema: site.child(value) }]],
  ['minProperties', 0, OBJECT, atLeast(OBJECT)],
  ['maxProperties', 0, OBJECT, atMost(OBJECT)],
  ['dependencies', 0, OBJECT, dependencies],
  ['dependentRequired', 2019, OBJECT, dependencies],
  ['dependentSchemas', 2019, OBJECT, dependencies],
  [
    'unevaluatedProperties',
    2019,
    OBJECT,
    (value, site) => [{ kind: 'unevaluated', type: OBJECT, subschema: site.child(value) }],
  ],
];

export const KEYWORDS: ReadonlyMap<string, Keyword> = new Map(
  TABLE.map(([name, since, implies, read]) => [name, { since, implies, read }]),
);
