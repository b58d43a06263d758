/**
 * `unevaluatedProperties` and `unevaluatedItems` as plain clauses. Within one shape every branch is decided, so what is
 * evaluated is known. Where we count too little as evaluated, as for `contains`, the result is stricter and still sound.
 */

import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { ARRAY, type Assertion, type Clause, isFalse, type Subschema } from '../read/clauses.ts';
import { FAIL, type Shape } from './shape.ts';

type Unevaluated = Extract<Clause, { kind: 'unevaluated' }>;

/** The clause for what `owner` leaves unevaluated in the shape, or undefined if it leaves nothing. */
export function remainder(terms: Terms, shape: Shape, owner: Subschema, own: Unevaluated): Assertion | undefined {
  const was = (branch: Subschema, fail: number): boolean =>
    shape.taken.some(({ subschema, mode }) => subschema === branch && (mode & FAIL) === fail);
  const except = new Map<string, unknown>();
  const patterns: Term[] = [];
  let from = 0;
  const applied = new Set([owner]);
  for (const { clauses } of applied) {
    for (const clause of clauses) {
      let branches: readonly Subschema[] = [];
      if (clause.kind === 'all') branches = clause.subschemas;
      else if (clause.kind === 'any' || clause.kind === 'one')
        branches = clause.subschemas.filter((subschema) => was(subschema, 0));
      else if (clause.kind === 'if') {
        branches = was(clause.condition, 0)
          ? [clause.condition, clause.met]
          : was(clause.condition, FAIL)
            ? [clause.unmet]
            : [];
      } else if (clause.kind === 'properties') for (const key of clause.subschemas.keys()) except.set(key, true);
      // With the sibling keywords that it leaves out, additionalProperties covers every key.
      else if (clause.kind === 'entries') patterns.push(clause.names);
      else if (clause.kind === 'items') from = Math.max(from, clause.rest ? Infinity : clause.subschemas.length);
      else if (clause.kind === 'unevaluated' && clause !== own && clause.type === own.type) return undefined;
      for (const branch of branches) if (!branch.isConstant) applied.add(branch);
    }
  }
  const { subschema } = own;
  if (own.type === ARRAY)
    return from === Infinity ? undefined : { kind: 'items', from, subschemas: [], rest: subschema };
  return {
    kind: 'entries',
    names: terms.not(terms.or(patterns)),
    except,
    subschema,
    invites: subschema.clauses.length > 0 && !isFalse(subschema),
    statesAny: subschema.clauses.length === 0,
  };
}
