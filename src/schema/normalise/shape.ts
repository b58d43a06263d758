/** The normal form of a schema is a union of shapes. A shape has one type and no choices left. Shapes are immutable. */

import { matches } from '../../../fsm/terms/derivative.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { isMultiple } from '../lexemes/decimal.ts';
import {
  ARRAY,
  BOOLEAN,
  type EntriesClause,
  type ItemsClause,
  NULL,
  NUMBER,
  OBJECT,
  type PropertiesClause,
  type Scalar,
  STRING,
  type Subschema,
  typeOf,
} from '../read/clauses.ts';

/** How a subschema applies to a value. Without any of these bits it holds, and we may allow less than it does. */
export const HOLD = 0;
/** The value must fail the subschema. */
export const FAIL = 1;
/** We may allow more than the subschema does, and not less. Such shapes only prove that two schemas exclude each other. */
export const WIDE = 2;
/** The subschema is a test, as `if` is: it declares no keys and names no types. */
export const QUIET = 4;

export interface Literal {
  readonly subschema: Subschema;
  readonly mode: number;
}

export const MODES = (FAIL | WIDE | QUIET) + 1;

/** One number for each literal. */
export function literalKey(subschema: Subschema, mode: number): number {
  return subschema.id * MODES + mode;
}

/** A clause about members, as it applies to a shape. `rank` sorts clauses by their place in the schema's text. */
export interface Applied<Clause = PropertiesClause | EntriesClause | ItemsClause> {
  readonly clause: Clause;
  readonly mode: number;
  readonly rank: string;
}

/** `min` to `max` of the items from index `from` on meet the literal. */
export interface ContainsCount extends Literal {
  readonly from: number;
  readonly min: number;
  readonly max: number;
}

/** No schema spoke of the type; one spoke of other types without ruling it out; one named it. */
const UNMENTIONED = 0;
export const INCIDENTAL = 1;
export const NAMED = 2;
export const STANDINGS = 3;

export interface Shape {
  readonly type: number;
  readonly standing: number;
  /** The subschema that named the type. */
  readonly origin: Subschema | undefined;
  /** If set, these are all the shape's values, and its other limits are already met. */
  readonly values: ReadonlySet<Scalar> | undefined;
  readonly except: readonly Scalar[];
  /** Inclusive bounds on a number, or on a length. */
  readonly min: number;
  readonly max: number;
  readonly term: Term | undefined;
  readonly steps: readonly number[];
  readonly avoid: readonly number[];
  readonly members: readonly Applied[];
  /** Keys that must be present, and those of them that a `required` asked for. */
  readonly required: readonly string[];
  readonly demanded: readonly string[];
  /** For each, some key that it covers must be present and meet its subschema. */
  readonly witnesses: readonly Applied<EntriesClause>[];
  readonly contains: readonly ContainsCount[];
  /** The place of the `uniqueItems` that applies. */
  readonly unique: string | undefined;
  /** The branches that were taken, kept only for the `unevaluated` keywords. */
  readonly taken: readonly Literal[];
}

export function anyOfType(type: number, values?: Iterable<Scalar>): Shape {
  return {
    type,
    standing: UNMENTIONED,
    origin: undefined,
    values: values && new Set(values),
    except: [],
    min: type & NUMBER ? -Infinity : 0,
    max: Infinity,
    term: undefined,
    steps: [],
    avoid: [],
    members: [],
    required: [],
    demanded: [],
    witnesses: [],
    contains: [],
    unique: undefined,
    taken: [],
  };
}

/** A copy with some changes. Shapes are copied at every keyword, and a spread of so many fields is slow. */
export function altered(shape: Shape, changes: Partial<Shape>): Shape {
  const { type, standing, origin, values, except, min, max, term, steps, avoid } = shape;
  const { members, required, demanded, witnesses, contains, unique, taken } = shape;
  // biome-ignore format: the fields are in the order of `anyOfType`, so that all shapes have one layout.
  const copy = {
    type, standing, origin, values, except, min, max, term, steps, avoid,
    members, required, demanded, witnesses, contains, unique, taken,
  };
  return Object.assign(copy, changes);
}

export const ANY_VALUE: readonly Shape[] = [
  anyOfType(NULL, [null]),
  anyOfType(BOOLEAN, [true, false]),
  ...[NUMBER, STRING, ARRAY, OBJECT].map((type) => anyOfType(type)),
];

/** Whether a scalar is within a shape's limits, its list of values aside. */
export function isWithin(terms: Terms, shape: Shape, value: Scalar): boolean {
  if (!(typeOf(value) & shape.type) || shape.except.includes(value)) return false;
  if (typeof value === 'string') {
    const length = shape.min > 0 || shape.max < value.length ? [...value].length : 0;
    return length >= shape.min && length <= shape.max && (!shape.term || matches(terms, shape.term, value));
  }
  if (typeof value !== 'number') return true;
  const divides = (step: number): boolean => isMultiple(value, step);
  return value >= shape.min && value <= shape.max && shape.steps.every(divides) && !shape.avoid.some(divides);
}

export function covers(terms: Terms, clause: EntriesClause, key: string): boolean {
  return !clause.except.has(key) && matches(terms, clause.names, key);
}

/** What a shape asks of the member at a key or an index. */
export function literalsAt(terms: Terms, members: readonly Applied[], at: string | number): Literal[] {
  const literals: Literal[] = [];
  for (const { clause, mode } of members) {
    let subschema: Subschema | undefined;
    if (clause.kind === 'properties') subschema = clause.subschemas.get(at as string);
    else if (clause.kind === 'entries') subschema = covers(terms, clause, at as string) ? clause.subschema : undefined;
    else if ((at as number) >= clause.from) subschema = clause.subschemas[(at as number) - clause.from] ?? clause.rest;
    if (subschema) literals.push({ subschema, mode });
  }
  return literals;
}

/** The index from which all items of an array shape are alike. */
export function prefixLength({ members, contains }: Shape): number {
  let length = 0;
  for (const { clause } of members as Applied<ItemsClause>[])
    length = Math.max(length, clause.from + clause.subschemas.length);
  for (const { from } of contains) length = Math.max(length, from);
  return length;
}
