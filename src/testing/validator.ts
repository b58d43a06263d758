/**
 * A JSON Schema validator that reads like the specification: the kit's default judge. It shares no code with the engine.
 * Generated schemas soon reach the corners where fast validators go wrong (`unevaluated*` beside an applicator,
 * `contains` beside a tuple, `multipleOf` in floating point), and a judge that errs blames a sound engine.
 */
import type { Schema } from './engine.ts';
import { ignoresRefSiblings, indexReferences } from './references.ts';

// biome-ignore lint/suspicious/noExplicitAny: each keyword has its own type, which the draft's meta-schema gives
type Keywords = Record<string, any>;
/** The keys or indices that a schema evaluated, or undefined when the value is invalid. */
type Verdict = Set<string | number> | undefined;

const typeOf = (value: unknown) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const within = (count: number, least = -Infinity, most = Infinity) => count >= least && count <= most;
const matches = (pattern: string, text: string) => new RegExp(pattern, 'u').test(text);

/** Equal values have equal texts. */
const canonical = (value: unknown) =>
  JSON.stringify(value, (_, part) => {
    if (typeOf(part) === 'object') return Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)));
    return part;
  });

/** In decimal, on the shortest digits that read back as each number. */
function isMultiple(value: number, step: number): boolean {
  const [a, b] = [value, step].map((number) => {
    const [mantissa, exponent] = number.toExponential().split('e');
    return {
      digits: BigInt(mantissa.replace('.', '')),
      power: Number(exponent) - (mantissa.split('.')[1]?.length ?? 0),
    };
  });
  const scaled = ({ digits, power }: typeof a) => digits * 10n ** BigInt(power - Math.min(a.power, b.power));
  return scaled(a) % scaled(b) === 0n;
}

function isValidNumber(schema: Keywords, value: number): boolean {
  // In draft 4 the exclusive keywords are flags on the other two.
  const exclusive = (own: unknown, bound: number) => (typeof own === 'number' ? own : own ? bound : Number.NaN);
  return (
    // JSON.parse reads 1e999 as Infinity, which only a schema that says nothing of numbers takes.
    (Number.isFinite(value) || (schema.type ?? schema.multipleOf) === undefined) &&
    within(value, schema.minimum, schema.maximum) &&
    !(value <= exclusive(schema.exclusiveMinimum, schema.minimum)) &&
    !(value >= exclusive(schema.exclusiveMaximum, schema.maximum)) &&
    (schema.multipleOf === undefined || isMultiple(value, schema.multipleOf))
  );
}

function hasType({ type, nullable }: Keywords, value: unknown): boolean {
  const fits = (name: string) => name === typeOf(value) || (name === 'integer' && Number.isInteger(value));
  return type === undefined || [type].flat().some(fits) || (nullable === true && value === null);
}

/** `$dynamicRef` and other documents are not supported. */
export function validatorFor(
  root: Schema,
  isFormat: (format: string, text: string) => boolean,
): (value: unknown) => boolean {
  const draft = typeof root === 'object' ? String(root.$schema) : '';
  const targetOf = indexReferences(root, draft);

  function isValidArray(schema: Keywords, items: unknown[], seen: Set<string | number>): boolean {
    const isTuple = Array.isArray(schema.items);
    const prefix = (isTuple ? schema.items : schema.prefixItems) ?? [];
    let contained = 0;
    for (const [index, item] of items.entries()) {
      const own = prefix[index] ?? (isTuple ? schema.additionalItems : schema.items);
      if (own !== undefined) seen.add(index);
      if (schema.contains !== undefined && judge(schema.contains, item)) {
        contained++;
        if (!draft.includes('2019-09')) seen.add(index);
      }
      if (!judge(own ?? (seen.has(index) ? true : schema.unevaluatedItems), item)) return false;
      if (schema.unevaluatedItems !== undefined) seen.add(index);
    }
    return (
      within(items.length, schema.minItems, schema.maxItems) &&
      (schema.contains === undefined || within(contained, schema.minContains ?? 1, schema.maxContains)) &&
      (!schema.uniqueItems || new Set(items.map(canonical)).size === items.length)
    );
  }

  function isValidObject(schema: Keywords, object: object, seen: Set<string | number>): boolean {
    for (const [key, value] of Object.entries(object)) {
      const own = Object.keys(schema.patternProperties ?? {})
        .filter((pattern) => matches(pattern, key))
        .map((pattern) => schema.patternProperties[pattern]);
      if (Object.hasOwn(schema.properties ?? {}, key)) own.push(schema.properties[key]);
      const fallback = schema.additionalProperties ?? (seen.has(key) ? undefined : schema.unevaluatedProperties);
      if (own.length === 0 && fallback !== undefined) own.push(fallback);
      if (own.length > 0) seen.add(key);
      if (!own.every((each) => judge(each, value)) || !judge(schema.propertyNames, key)) return false;
    }
    return (
      within(Object.keys(object).length, schema.minProperties, schema.maxProperties) &&
      (schema.required ?? []).every((key: string) => Object.hasOwn(object, key))
    );
  }

  /** The verdicts of the subschemas that apply to the value itself. All must be valid. */
  function* inPlace(schema: Keywords, value: unknown): Generator<Verdict> {
    const passing = (branches: Schema[]) => branches.map((branch) => judge(branch, value)).filter(Boolean);
    if (schema.$ref !== undefined) yield judge(targetOf(schema), value);
    for (const branch of schema.allOf ?? []) yield judge(branch, value);
    for (const [branches, most] of [[schema.anyOf], [schema.oneOf, 1]]) {
      const passed = branches && passing(branches);
      if (passed) yield* within(passed.length, 1, most) ? passed : [undefined];
    }
    if (schema.not !== undefined && judge(schema.not, value)) yield undefined;
    if (schema.if !== undefined) {
      const condition = judge(schema.if, value);
      yield* condition ? [condition, judge(schema.then, value)] : [judge(schema.else, value)];
    }
    if (typeOf(value) !== 'object') return;
    for (const keyword of ['dependencies', 'dependentRequired', 'dependentSchemas']) {
      for (const [key, needs] of Object.entries<Schema>(schema[keyword] ?? {})) {
        if (Object.hasOwn(value as object, key)) yield judge(Array.isArray(needs) ? { required: needs } : needs, value);
      }
    }
  }

  function judge(schema: Keywords | boolean | undefined, value: unknown): Verdict {
    if (typeof schema !== 'object') return schema === false ? undefined : new Set();
    if (schema.$ref !== undefined && ignoresRefSiblings(draft)) return judge(targetOf(schema), value);
    const seen = new Set<string | number>();
    for (const verdict of inPlace(schema, value)) {
      if (!verdict) return undefined;
      for (const key of verdict) seen.add(key);
    }
    const isValid =
      hasType(schema, value) &&
      (schema.const === undefined || canonical(schema.const) === canonical(value)) &&
      (schema.enum === undefined || schema.enum.map(canonical).includes(canonical(value))) &&
      (typeof value !== 'number' || isValidNumber(schema, value)) &&
      (typeof value !== 'string' ||
        (within([...value].length, schema.minLength, schema.maxLength) &&
          matches(schema.pattern ?? '', value) &&
          (schema.format === undefined || isFormat(schema.format, value)))) &&
      (!Array.isArray(value) || isValidArray(schema, value, seen)) &&
      (typeOf(value) !== 'object' || isValidObject(schema, value as object, seen));
    return isValid ? seen : undefined;
  }

  return (value) => judge(root, value) !== undefined;
}

/** Bounds the search over answers to `format`, which doubles with each string that has one. */
const MAX_GUESSES = 256;

/**
 * A judge that knows no format. Taking each as met would be wrong under `not` and `oneOf`, so a value is valid when
 * some answer to each question of format makes it so.
 */
export function lenientValidatorFor(root: Schema): (value: unknown) => boolean {
  let answers = new Map<string, boolean>();
  const isValid = validatorFor(root, (format, text) => {
    const question = `${format} ${text}`;
    if (!answers.has(question)) answers.set(question, true);
    return answers.get(question) as boolean;
  });
  return (value) => {
    answers = new Map();
    for (let guess = 0; guess < MAX_GUESSES; guess++) {
      if (isValid(value)) return true;
      const given = [...answers];
      const lastYes = given.findLastIndex(([, answer]) => answer);
      if (lastYes < 0) break;
      answers = new Map(given.slice(0, lastYes)).set(given[lastYes][0], false);
    }
    return false;
  };
}
