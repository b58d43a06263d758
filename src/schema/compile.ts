/** A JSON Schema as a part of a graph. Every refusal is raised here, before any node is visited. */

import type { Graph } from '../../fsm/graph/graph.ts';
import type { ValueNodes } from './build/context.ts';
import { SchemaBuilder } from './build/value-builder.ts';
import type { Lexicon } from './lexemes/lexicon.ts';
import { Algebra, type Conjunction } from './normalise/algebra.ts';
import { HOLD, literalsAt } from './normalise/shape.ts';
import { type CompileOptions, type ConstraintWarning, refusal } from './options.ts';
import { Planner } from './plan/planner.ts';
import { OBJECT } from './read/clauses.ts';
import { findEndlessSubschema, markCycles } from './read/cycles.ts';
import { SchemaReader } from './read/reader.ts';
import { References } from './read/references.ts';

/** A schema and its options as plain JSON. */
export interface SchemaSource extends Omit<CompileOptions, 'whitespace'> {
  readonly jsonSchema: unknown;
  readonly whitespace?: string;
  readonly whitespaceFlags?: string;
  /** Where the schema stands in a larger request. */
  readonly path?: string;
}

const PLAN_MEMORY_BYTES = 1500;

export function compileSchema(
  graph: Graph,
  lexicon: Lexicon,
  source: SchemaSource,
): { value: ValueNodes; warnings: ConstraintWarning[] } {
  const warnings: ConstraintWarning[] = [];
  const { jsonSchema, maxDepth, documents, whitespace = 'flexible', whitespaceFlags = '', path = '#' } = source;
  const unsupported = (at: string, why: string): void => {
    if (source.onUnsupported !== 'warn')
      throw refusal('unsupported', at, `${why}, or set onUnsupported: 'warn' to skip it`);
    if (warnings.every((warning) => warning.path !== at))
      warnings.push({ code: 'unsupported', path: at, message: `Skipped ${at}: ${why}.` });
  };
  const reader = new SchemaReader(lexicon, new References(jsonSchema, path, documents), unsupported);
  if (reader.hasReferences) checkCycles(reader, maxDepth);
  const algebra = new Algebra(lexicon.terms, reader.hasUnevaluated);
  const root = algebra.conjoin([{ subschema: reader.root, mode: HOLD }]);
  const planner = new Planner(algebra, lexicon, source, unsupported);
  planner.reachFrom(root);
  graph.captures ||= planner.captures;
  graph.fixedMemoryBytes += PLAN_MEMORY_BYTES * planner.planCount;
  const value = new SchemaBuilder(
    graph,
    lexicon,
    lexicon.punctuation(whitespace, whitespaceFlags),
    planner,
    maxDepth,
  ).value(root, 0);
  if (value.bytesToFinish === Infinity) throw unsatisfiable(algebra, root, maxDepth);
  return { value, warnings };
}

function checkCycles(reader: SchemaReader, maxDepth: number | undefined): void {
  const cycle = markCycles(reader.root);
  if (!cycle) return;
  const endless = findEndlessSubschema(reader.subschemas);
  if (endless)
    throw refusal('recursive', endless.path, 'it refers to itself with no array or object in between. Break the cycle');
  if (maxDepth !== undefined) return;
  throw refusal(
    'recursive',
    cycle.from.path,
    `it refers back to ${cycle.to.path}. Set maxDepth to allow nesting up to a fixed depth`,
  );
}

function unsatisfiable(algebra: Algebra, root: Conjunction, maxDepth: number | undefined): Error {
  if (algebra.skipped) {
    return refusal(
      'unsupported',
      algebra.skipped.path,
      `the negation of ${algebra.skipped.keyword} cannot be enforced. Move it out of not, oneOf or if`,
    );
  }
  // Follow required keys down to the schema that is at fault.
  const trail = new Set([root]);
  let culprit = root;
  for (culprit of trail) {
    const [shape, other] = algebra.shapesOf(culprit);
    const members =
      shape?.type === OBJECT && !other
        ? shape.required.map((key) => literalsAt(algebra.terms, shape.members, key))
        : [];
    const impossible = members.find((literals) => algebra.isImpossible(literals));
    if (impossible) trail.add(algebra.conjoin(impossible));
  }
  const advice = algebra.isImpossible(culprit.literals)
    ? 'no value meets all of its keywords. Loosen or remove one of them'
    : `no value that we generate meets it. Loosen it, or ${maxDepth === undefined ? 'set' : 'raise'} maxDepth if it needs nesting, or set extraProperties if it needs undeclared keys`;
  return refusal('unsatisfiable', culprit.literals[0].subschema.path, advice);
}
