/** Lists the kinds of item that each place of an array shape can take. */
import type { Algebra, Conjunction } from '../normalise/algebra.ts';
import {
  type ContainsCount,
  FAIL,
  HOLD,
  type Literal,
  literalsAt,
  prefixLength,
  QUIET,
  type Shape,
} from '../normalise/shape.ts';
import { refusal } from '../options.ts';
import { constants, type Subschema, TRUE } from '../read/clauses.ts';

export interface Item {
  readonly value: Conjunction;
  /** A bit for each entry of `contains` that it counts for. */
  readonly hits: number;
  /** Under `uniqueItems`, the number of its one value; otherwise -1. */
  readonly identity: number;
}

export interface ArrayPlan {
  readonly shape: Shape;
  readonly max: number;
  /** The items for each index; the last list serves all further ones. */
  readonly places: readonly (readonly Item[])[];
  readonly contains: readonly ContainsCount[];
  readonly isUnique: boolean;
}

const MAX_CONTAINS = 8;
const MAX_COUNT_STATES = 2000;
/** With a tuple or `contains`, unique items are searched by subsets. */
const MAX_MIXED_UNIQUE = 12;

/**
 * @param valuesOf All the values of a conjunction, or undefined if they are too many.
 * @param unsupported Reports a `uniqueItems` that cannot be enforced.
 */
export function planArray(
  algebra: Algebra,
  shape: Shape,
  valuesOf: (conjunction: Conjunction) => unknown[] | undefined,
  unsupported: (path: string, why: string) => void,
): ArrayPlan {
  let { max } = shape;
  const contains = shape.contains.filter((counted) => counted.min > 0 || counted.max < max);
  const states = contains.reduce((all, counted) => all * ((counted.max < max ? counted.max : counted.min) + 1), 1);
  if (contains.length > MAX_CONTAINS || states > MAX_COUNT_STATES) {
    const why = `it needs over ${MAX_CONTAINS} contains, or ${MAX_COUNT_STATES} combinations of their counts. Lower the counts`;
    throw refusal('limit', contains[0].subschema.path, why);
  }
  const places: Item[][] = [];
  for (let index = 0, last = prefixLength(shape); index <= last && index < max; index++) {
    let kinds = [{ literals: literalsAt(algebra.terms, shape.members, index), hits: 0 }];
    contains.forEach(({ subschema, mode, from, max: most }, bit) => {
      if (index < from) return;
      // Without an upper bound, an item that is not counted is free to match as well.
      const miss: Literal[] = most < shape.max ? [{ subschema, mode: (mode ^ FAIL) | QUIET }] : [];
      kinds = kinds.flatMap(({ literals, hits }) => [
        { literals: [...literals, { subschema, mode }], hits: hits | (1 << bit) },
        { literals: [...literals, ...miss], hits },
      ]);
    });
    const possible = kinds.filter(({ literals }) => !algebra.isImpossible(literals));
    if (possible.length === 0) max = index;
    else places.push(possible.map(({ literals, hits }) => ({ value: algebra.conjoin(literals), hits, identity: -1 })));
  }
  const plan = {
    shape,
    max,
    places,
    contains: contains.map((counted) => (counted.max < shape.max ? counted : { ...counted, max: Infinity })),
    isUnique: false,
  };
  if (shape.unique === undefined || max < 2) return plan;
  const distinct = identify(
    algebra,
    places,
    valuesOf,
    places.length > 1 || contains.length > 0 ? MAX_MIXED_UNIQUE : Infinity,
    shape.origin,
  );
  if (distinct) return { ...plan, places: distinct, isUnique: true };
  unsupported(shape.unique, 'uniqueItems needs a small, finite set of items. Give the items an enum');
  return plan;
}

function identify(
  algebra: Algebra,
  places: readonly (readonly Item[])[],
  valuesOf: (conjunction: Conjunction) => unknown[] | undefined,
  limit: number,
  at: Subschema = TRUE,
): Item[][] | undefined {
  const known = new Map<string, { identity: number; subschema: Subschema }>();
  const identified: Item[][] = [];
  for (const items of places) {
    const place = new Map<string, Item>();
    for (const { value, hits } of items) {
      const values = valuesOf(value);
      if (!values) return undefined;
      for (const member of values) {
        const text = canonical(member);
        const entry = known.get(text) ?? { identity: known.size, subschema: constants(at, [member]) };
        known.set(text, entry);
        const only = algebra.conjoin([...value.literals, { subschema: entry.subschema, mode: HOLD }]);
        place.set(`${hits} ${text}`, { value: only, hits, identity: entry.identity });
      }
    }
    identified.push([...place.values()]);
  }
  return known.size <= limit ? identified : undefined;
}

/** Equal for equal JSON values, whatever the order of their keys. */
function canonical(value: unknown): string {
  if (typeof value !== 'object' || !value) return JSON.stringify(value);
  const members = Object.entries(value).map(([key, member]) => JSON.stringify(key) + canonical(member));
  return `${Array.isArray(value) ? '[' : '{'}${members.sort()}]`;
}
