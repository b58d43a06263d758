/**
 * Says why a schema has no output. We generate less than a schema allows, so that alone does not make it
 * `unsatisfiable`: that code is given only if it has no value even when every doubt is settled in its favour.
 */

import { ConstraintError } from '../../fsm/errors.ts';
import { type BuildSettings, SchemaBuilder } from './build/value-builder.ts';
import { Algebra, type Conjunction } from './normalise/algebra.ts';
import { HOLD, literalsAt, WIDE } from './normalise/shape.ts';
import { refusal } from './options.ts';
import { Planner } from './plan/planner.ts';
import { OBJECT, type Subschema } from './read/clauses.ts';
import type { SchemaReader } from './read/reader.ts';

/** Enough levels beyond the caller's for any schema that a value can end. */
const SPARE_DEPTH = 64;

export function whyNoOutput(algebra: Algebra, root: Conjunction, settings: BuildSettings, reader: SchemaReader): Error {
  const { path } = culpritOf(algebra, root);
  if (hasNoValue(root, settings, reader))
    return refusal('unsatisfiable', path, 'no value meets all of its keywords. Loosen or remove one of them');
  if (algebra.skipped) {
    const why = `the negation of ${algebra.skipped.keyword} cannot be enforced. Move it out of not, oneOf or if`;
    return refusal('unsupported', algebra.skipped.path, why);
  }
  const verb = settings.maxDepth === undefined ? 'set' : 'raise';
  const advice = `Loosen it, or ${verb} maxDepth if it needs nesting, or set extraProperties if it needs undeclared keys`;
  return refusal('unsupported', path, `no value that we generate meets it. ${advice}`);
}

/** Follows required keys down to the schema that is at fault. */
function culpritOf(algebra: Algebra, root: Conjunction): Subschema {
  const trail = new Set([root]);
  let culprit = root.literals[0].subschema;
  for (const conjunction of trail) {
    const [shape, other] = algebra.shapesOf(conjunction);
    const keys = shape?.type === OBJECT && !other ? shape.required : [];
    const members = keys.map((key) => literalsAt(algebra.terms, shape.members, key));
    const impossible = members.find((literals) => algebra.isImpossible(literals));
    if (!impossible) break;
    const member = algebra.conjoin(impossible);
    if (trail.has(member)) break;
    trail.add(member);
    culprit = impossible[0].subschema;
  }
  return culprit;
}

/** True only if no value meets the conjunction. */
function hasNoValue({ literals }: Conjunction, settings: BuildSettings, reader: SchemaReader): boolean {
  const { lexicon, maxDepth = 0 } = settings;
  const { hasUnevaluated, hidesEvaluations } = reader;
  const isEmptyIn = (mode: number): boolean => {
    const algebra = new Algebra(lexicon.terms, hasUnevaluated);
    const root = algebra.conjoin(literals.map(({ subschema }) => ({ subschema, mode })));
    if (mode === WIDE && algebra.isImpossible(root.literals)) return true;
    const open = {
      hasDepth: true,
      allowsIncidentalTypes: true,
      extraProperties: true,
      isTool: false,
      pastLimit: () => {},
      warn: () => {},
    };
    const planner = new Planner(algebra, lexicon, open, root);
    const value = new SchemaBuilder({ ...settings, maxDepth: maxDepth + SPARE_DEPTH }).value(planner.root, 0);
    const isExact = mode === WIDE || !(algebra.skipped || algebra.hasDisputes || (hasUnevaluated && hidesEvaluations));
    return value.bytesToFinish === Infinity && !algebra.hasLeftOutValues && isExact;
  };
  try {
    // The wide reading lets oneOf's branches overlap, so the usual one proves more wherever it is exact.
    return isEmptyIn(WIDE) || isEmptyIn(HOLD);
  } catch (error) {
    if (error instanceof ConstraintError) return false;
    throw error;
  }
}
