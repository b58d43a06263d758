/** What each assertion does to a shape: the part of the shape that meets it, and the parts that fail it. */
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { nextDown, nextUp } from '../lexemes/decimal.ts';
import {
  ARRAY,
  type Assertion,
  type EntriesClause,
  FALSE,
  FRACTION,
  INTEGER,
  isFalse,
  NUMBER,
  OBJECT,
  type PropertiesClause,
  type Scalar,
  STRING,
  type Subschema,
} from '../read/clauses.ts';
import {
  altered,
  anyOfType,
  covers,
  FAIL,
  HOLD,
  isWithin,
  type Literal,
  literalsAt,
  QUIET,
  type Shape,
  WIDE,
} from './shape.ts';

export interface AssertionContext {
  readonly terms: Terms;
  /** The strings that meet a literal. */
  stringsOf(literal: Literal): Term;
  isImpossible(literals: readonly Literal[]): boolean;
  /** A clause about one key: the same object each time, so that shapes compare equal. */
  onlyKey(key: string, subschema: Subschema): PropertiesClause;
  /** Notes that values were left out because the negation of a keyword cannot be enforced. */
  skipNegation(path: string, keyword: string): void;
}

const SUBJECTS: Partial<Record<Assertion['kind'], number>> = {
  multiple: NUMBER,
  pattern: STRING,
  items: ARRAY,
  contains: ARRAY,
  unique: ARRAY,
};

function speaksOf(clause: Assertion, { type }: Shape): boolean {
  if (clause.kind === 'type' || clause.kind === 'values') return true;
  return (type & (clause.kind === 'bounds' ? clause.type : (SUBJECTS[clause.kind] ?? OBJECT))) !== 0;
}

function keysOf(names: Term, subschema: Subschema): EntriesClause {
  return { kind: 'entries', names, except: new Map(), subschema, invites: false };
}

/** Narrows a scalar shape. One with a list of values keeps only the list. */
function limited({ terms }: AssertionContext, shape: Shape, limits: Partial<Shape>): Shape[] {
  const narrowed = altered(shape, limits);
  if (narrowed.type === 0 || narrowed.min > narrowed.max) return [];
  if (!narrowed.values) return [narrowed];
  terms.spend(narrowed.values.size >> 3);
  const values = [...narrowed.values].filter((value) => isWithin(terms, narrowed, value));
  return values.length > 0
    ? [altered(anyOfType(narrowed.type, values), { standing: shape.standing, origin: shape.origin })]
    : [];
}

function withTerm(context: AssertionContext, shape: Shape, term: Term): Shape[] {
  return limited(context, shape, { term: shape.term ? context.terms.and([shape.term, term]) : term });
}

function bounded(context: AssertionContext, shape: Shape, min: number, max: number): Shape[] {
  return limited(context, shape, { min: Math.max(shape.min, min), max: Math.min(shape.max, max) });
}

function ofTypes(context: AssertionContext, shape: Shape, types: number): Shape[] {
  const type = shape.type & types;
  return type === shape.type ? [shape] : type === 0 ? [] : limited(context, shape, { type });
}

function listed(shape: Shape, byType: ReadonlyMap<number, ReadonlySet<Scalar>>): ReadonlySet<Scalar> | undefined {
  return byType.get(shape.type === INTEGER || shape.type === FRACTION ? NUMBER : shape.type);
}

/** At most one shape. */
export function meeting(
  context: AssertionContext,
  shape: Shape,
  clause: Assertion,
  mode: number,
  rank: string,
): Shape[] {
  if (!speaksOf(clause, shape)) return [shape];
  switch (clause.kind) {
    case 'type':
      return ofTypes(context, shape, clause.types);
    case 'values': {
      const values = listed(shape, clause.byType);
      if (!values || !shape.values) return values ? limited(context, shape, { values }) : [];
      const [few, many] = values.size < shape.values.size ? [values, shape.values] : [shape.values, values];
      return limited(context, shape, { values: new Set([...few].filter((value) => many.has(value))) });
    }
    case 'bounds':
      return bounded(context, shape, clause.min, clause.max);
    case 'multiple':
      return limited(context, shape, { steps: [...shape.steps, clause.step] });
    case 'pattern':
      return withTerm(context, shape, clause.term);
    case 'required': {
      const demanded = mode === HOLD ? shape.demanded.concat(clause.keys) : shape.demanded;
      return [altered(shape, { required: shape.required.concat(clause.keys), demanded })];
    }
    case 'names': {
      const others = context.terms.not(context.stringsOf({ subschema: clause.subschema, mode }));
      return meeting(context, shape, keysOf(others, FALSE), mode | QUIET, rank);
    }
    case 'contains':
      return [altered(shape, { contains: [...shape.contains, { ...clause, mode, from: 0 }] })];
    case 'unique':
      return [altered(shape, { unique: clause.path })];
    default:
      return [altered(shape, { members: [...shape.members, { clause, mode, rank }] })];
  }
}

/** The only keys that the shape can have, if it says so. */
function closedKeys(terms: Terms, { members }: Shape): string[] | undefined {
  for (const { clause, mode } of members) {
    if (clause.kind === 'entries' && !(mode & FAIL) && clause.names === terms.anything && isFalse(clause.subschema))
      return [...clause.except.keys()];
  }
  return undefined;
}

/** @param mode Has `FAIL` set. */
export function failing(context: AssertionContext, shape: Shape, clause: Assertion, mode: number): Shape[] {
  if (!speaksOf(clause, shape)) return [];
  const { terms } = context;
  const member = (base: Shape, added: Shape['members'][number]['clause'], as = mode): Shape =>
    altered(base, {
      members: [...base.members, { clause: added, mode: as, rank: '' }],
    });
  const failsAt = (key: string, subschema: Subschema): Shape => {
    const present = altered(shape, { required: [...shape.required, key] });
    const failsAnyway = context.isImpossible([
      ...literalsAt(terms, shape.members, key),
      { subschema, mode: WIDE | QUIET },
    ]);
    return failsAnyway ? present : member(present, context.onlyKey(key, subschema));
  };
  switch (clause.kind) {
    case 'type':
      return ofTypes(context, shape, ~clause.types);
    case 'values': {
      const values = listed(shape, clause.byType);
      if (!values) return [shape];
      if (!shape.values) return [altered(shape, { except: [...shape.except, ...values] })];
      return limited(context, shape, { values: new Set([...shape.values].filter((value) => !values.has(value))) });
    }
    case 'bounds': {
      const { type, min, max } = clause;
      const under =
        min === -Infinity ? [] : bounded(context, shape, -Infinity, type === NUMBER ? nextDown(min) : min - 1);
      return max === Infinity
        ? under
        : [...under, ...bounded(context, shape, type === NUMBER ? nextUp(max) : max + 1, Infinity)];
    }
    case 'multiple':
      return limited(context, shape, { avoid: [...shape.avoid, clause.step] });
    case 'pattern':
      return withTerm(context, shape, terms.not(clause.term));
    case 'required':
      return clause.keys.map((key) => member(shape, context.onlyKey(key, FALSE), QUIET));
    case 'properties':
      return [...clause.subschemas].map(([key, subschema]) => failsAt(key, subschema));
    case 'entries': {
      // In a closed object the key that fails is a known one, which later steps can reason about.
      const known = closedKeys(terms, shape);
      if (!known) return [altered(shape, { witnesses: [...shape.witnesses, { clause, mode, rank: '' }] })];
      return known.filter((key) => covers(terms, clause, key)).map((key) => failsAt(key, clause.subschema));
    }
    case 'names':
      return failing(context, shape, keysOf(context.stringsOf({ subschema: clause.subschema, mode }), FALSE), mode);
    case 'items': {
      const { from, subschemas, rest } = clause;
      const options = subschemas.flatMap((subschema, i) =>
        bounded(
          context,
          member(shape, { kind: 'items', from: from + i, subschemas: [subschema], rest: undefined }),
          from + i + 1,
          Infinity,
        ),
      );
      if (!rest) return options;
      return [
        ...options,
        altered(shape, {
          contains: [
            ...shape.contains,
            { subschema: rest, mode, from: from + subschemas.length, min: 1, max: Infinity },
          ],
        }),
      ];
    }
    case 'contains': {
      const ranges = [
        [0, clause.min - 1],
        [clause.max + 1, Infinity],
      ].filter(([min, max]) => min <= max && min < Infinity);
      return ranges.flatMap(([min, max]) =>
        meeting(context, shape, { ...clause, min, max }, (mode ^ FAIL) | QUIET, ''),
      );
    }
    case 'unique':
      if (mode & WIDE) return [shape];
      context.skipNegation(clause.path, 'uniqueItems');
      return [];
  }
}
