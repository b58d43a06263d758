/**
 * Decides which keys of an object shape are generated, and in what order. This closes the object, which is sound only
 * here, after the algebra has resolved every `not`, `oneOf` and `if`.
 */

import { kept, mapped } from '../../../fsm/steady.ts';
import { isLive } from '../../../fsm/terms/sample.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import type { Algebra } from '../normalise/algebra.ts';
import { type Applied, covers, FAIL, HOLD, type Literal, literalsAt, type Shape } from '../normalise/shape.ts';
import { type EntriesClause, isFalse } from '../read/clauses.ts';
import { containerShapeOf, type ObjectPlan, type PlanOf, type Region } from './value-plan.ts';

/** Past these, the rarest overlaps of patterns and the last ways to fail a schema are not generated. */
const MAX_REGIONS = 64;
const MAX_VARIANTS = 64;
const MAX_OWED_KEYS = 8;

interface KeyClass {
  readonly names: Term;
  readonly literals: readonly Literal[];
  readonly invited: boolean;
}

type Entries = Applied<EntriesClause>;
/** For each extra key that must be there, the clauses that it is the witness of. */
type OwedKeys = readonly (readonly Entries[])[];

const saysNothing = ({ clause, mode }: Entries): boolean =>
  mode & FAIL ? isFalse(clause.subschema) : clause.subschema.clauses.length === 0;

/** Which undeclared keys are generated, beside those of a typed map. */
export interface Openness {
  /** All that the schema allows. */
  readonly always: boolean;
  /** Those of an `additionalProperties` that is `true` or `{}`. */
  readonly whenStated: boolean;
  /** All, where `properties` is there and empty. */
  readonly whenEmpty: boolean;
}

/** Several plans if the shape needs some key to fail a schema, and that could be one of several. */
export function planObject(algebra: Algebra, shape: Shape, openness: Openness, planOf: PlanOf): ObjectPlan[] {
  const { terms } = algebra;
  const members =
    shape.members.length > 1
      ? [...shape.members].sort((a, b) => (a.rank < b.rank ? -1 : +(a.rank > b.rank)))
      : shape.members;
  const entries = members.filter((member): member is Entries => member.clause.kind === 'entries');
  const stating = entries.filter(({ clause, mode }) => mode === HOLD && clause.statesAny);
  const typed = entries.filter(({ clause, mode }) => mode === HOLD && clause.invites);
  const inviting = openness.whenStated ? [...typed, ...stating] : typed;
  const named = new Set<string>();
  let isAnyObject = typed.length === 0;
  for (const { clause, mode } of members) {
    if (mode !== HOLD || clause.kind !== 'properties') continue;
    isAnyObject = false;
    for (const key of clause.subschemas.keys()) named.add(key);
  }
  const isEmpty = named.size + typed.length === 0;
  for (const key of shape.demanded) named.add(key);
  const declared = named.size;
  for (const key of shape.required) named.add(key);
  for (const { clause, mode } of [...members, ...shape.witnesses]) {
    if (clause.kind === 'entries') for (const key of clause.except.keys()) named.add(key);
    else if (mode !== HOLD && clause.kind === 'properties') for (const key of clause.subschemas.keys()) named.add(key);
  }
  const keys = [...named];
  const isOpen = openness.always || isAnyObject || (openness.whenEmpty && isEmpty);
  const unheededOpening = isOpen || openness.whenStated ? undefined : stating[0]?.clause.subschema.path;
  const isGenerated = (key: string, i: number): boolean =>
    i < declared || isOpen || inviting.some(({ clause }) => covers(terms, clause, key));
  const parts = partition(algebra, entries, inviting).filter(({ invited }) => invited || isOpen);

  const plan = (required: Set<string>, more: readonly Applied[], owedKeys: OwedKeys): ObjectPlan[] => {
    const all = more.length > 0 ? [...members, ...more] : members;
    const values = mapped(keys, (key, i) =>
      isGenerated(key, i) ? planOf(algebra.conjoin(literalsAt(terms, all, key))) : undefined,
    );
    if (keys.some((key, i) => !values[i] && required.has(key))) return [];
    const owed = mapped(owedKeys, (witnesses) => regionsOf(algebra, parts, witnesses, planOf));
    const regions = shape.max > required.size ? regionsOf(algebra, parts, [], planOf) : [];
    const isRequired = mapped(keys, (key) => required.has(key));
    return [
      {
        shape: containerShapeOf(shape),
        keys,
        values,
        isRequired,
        regions,
        owed,
        isAnyObject,
        unheededOpening,
        words: undefined,
      },
    ];
  };

  let variants = 0;
  /** Each witness is a named key, an extra key that is owed already, or one more. */
  const settle = (index: number, required: Set<string>, more: readonly Applied[], owed: OwedKeys): ObjectPlan[] => {
    const witness = shape.witnesses[index];
    algebra.hasLeftOutValues ||= variants >= MAX_VARIANTS || owed.length > 1;
    if (variants >= MAX_VARIANTS) return [];
    if (!witness) {
      const plans = plan(required, more, owed);
      variants += plans.length;
      return plans;
    }
    const { clause, mode } = witness;
    algebra.spend(keys.length + 1, clause.subschema);
    const candidates = keys.filter((key, i) => isGenerated(key, i) && covers(terms, clause, key));
    if (saysNothing(witness) && candidates.some((key) => required.has(key)))
      return settle(index + 1, required, more, owed);
    const plans: ObjectPlan[] = [];
    for (let i = 0; i <= owed.length && i < MAX_OWED_KEYS; i++) {
      const witnesses = [...(owed[i] ?? []), witness];
      if (regionsOf(algebra, parts, witnesses, planOf).length > 0)
        plans.push(...settle(index + 1, required, more, owed.toSpliced(i, 1, witnesses)));
    }
    for (const key of candidates) {
      const narrowed = [...more, { clause: algebra.onlyKey(key, clause.subschema), mode, rank: '' }];
      if (algebra.isImpossible(literalsAt(terms, [...members, ...narrowed], key))) continue;
      plans.push(...settle(index + 1, new Set(required).add(key), narrowed, owed));
    }
    return plans;
  };
  return settle(0, new Set(shape.required), [], []);
}

/** Splits all keys by the patterns that they match. */
function partition(algebra: Algebra, entries: readonly Entries[], inviting: readonly Entries[]): KeyClass[] {
  const { terms } = algebra;
  const both = (a: Term, b: Term): Term => terms.and([a, b]);
  let parts: KeyClass[] = [{ names: terms.anything, literals: [], invited: false }];
  for (const entry of entries) {
    const { clause, mode } = entry;
    if (saysNothing(entry) && !inviting.includes(entry)) continue;
    parts = parts.flatMap((part): KeyClass[] => {
      const inside = both(part.names, clause.names);
      if (!isLive(terms, inside)) return [part];
      const outside = both(part.names, terms.not(clause.names));
      const literals = [...part.literals, { subschema: clause.subschema, mode }];
      const invited = part.invited || inviting.includes(entry);
      if (!isLive(terms, outside)) return [{ names: part.names, literals, invited }];
      // The pattern alone is simpler than the intersection, and shared with other schemas.
      const names = isLive(terms, both(clause.names, terms.not(part.names))) ? inside : clause.names;
      return [
        { names, literals, invited },
        { ...part, names: outside },
      ];
    });
    if (parts.length <= MAX_REGIONS) continue;
    algebra.hasLeftOutValues = true;
    parts = parts.sort((a, b) => a.literals.length - b.literals.length).slice(0, MAX_REGIONS);
  }
  return parts;
}

/** The parts, narrowed to the keys and values that are a witness for all of `owed`. */
function regionsOf(
  algebra: Algebra,
  parts: readonly KeyClass[],
  owed: readonly Entries[],
  planOf: PlanOf,
): readonly Region[] {
  const { terms } = algebra;
  const regions: Region[] = [];
  for (const part of parts) {
    const names = owed.length > 0 ? terms.and([part.names, ...owed.map(({ clause }) => clause.names)]) : part.names;
    const literals = part.literals.concat(mapped(owed, ({ clause, mode }) => ({ subschema: clause.subschema, mode })));
    if (isLive(terms, names) && !algebra.isImpossible(literals))
      regions.push({ names, value: planOf(algebra.conjoin(literals)) });
  }
  return kept(regions);
}
