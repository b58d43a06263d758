/** A JSON Schema as a part of a graph. Every refusal is raised here, before any node is visited. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { Graph } from '../../fsm/graph/graph.ts';
import type { ValueNodes } from './build/context.ts';
import { type SpecialNamed, Speller } from './build/speller.ts';
import { SchemaBuilder, spelledRoot } from './build/value-builder.ts';
import type { Lexicon } from './lexemes/lexicon.ts';
import type { Spelling } from './lexemes/spelling.ts';
import { whyNoOutput } from './no-output.ts';
import { Algebra } from './normalise/algebra.ts';
import { HOLD, type Literal } from './normalise/shape.ts';
import { type CompileOptions, type ConstraintWarning, refusal } from './options.ts';
import { Planner } from './plan/planner.ts';
import { OBJECT, type Subschema, subschemaOf } from './read/clauses.ts';
import { findEndlessSubschema, markCycles } from './read/cycles.ts';
import { SchemaReader } from './read/reader.ts';
import { isObject, References } from './read/references.ts';

/** A schema and its options as plain JSON. */
export interface SchemaSource extends Omit<CompileOptions, 'whitespace'> {
  readonly jsonSchema: unknown;
  readonly whitespace?: string;
  readonly whitespaceFlags?: string;
  /** Where the schema stands in a larger request. */
  readonly path?: string;
  /** The schema is a tool's parameters: an object, in any key order, with a default depth. */
  readonly isTool?: boolean;
  /** How the value, an object, is written if not as JSON. */
  readonly spelling?: Spelling;
}

export interface CompiledSchema {
  readonly value: ValueNodes;
  readonly warnings: readonly ConstraintWarning[];
}

/** Two readings that are closer to what people mean than the specification's, and are given up if they leave nothing. */
interface Reading {
  readonly readsRefSiblings: boolean;
  readonly allowsIncidentalTypes: boolean;
}

const PLAN_MEMORY_BYTES = 1500;
const TOOL_DEPTH = 16;
const ANY_OBJECT = /* @__PURE__ */ subschemaOf('#', [{ kind: 'type', types: OBJECT }], OBJECT);

export function compileSchema(
  graph: Graph,
  lexicon: Lexicon,
  given: SchemaSource,
  specialNamed: SpecialNamed = () => undefined,
): CompiledSchema {
  const source = given.isTool ? { maxDepth: TOOL_DEPTH, keyOrder: 'any' as const, ...given } : given;
  const hasDepth = source.maxDepth !== undefined;
  const followsSpec = source.extraProperties === true;
  const preferred = { readsRefSiblings: !followsSpec, allowsIncidentalTypes: followsSpec && hasDepth };
  try {
    return compileReading(graph, lexicon, source, preferred, specialNamed);
  } catch (error) {
    const others = [{ ...preferred, readsRefSiblings: false }];
    if (hasDepth) others.push({ readsRefSiblings: false, allowsIncidentalTypes: true });
    const mayDiffer =
      error instanceof ConstraintError && !followsSpec && (error.code !== 'limit' || hasOldDraft(source));
    for (const reading of mayDiffer ? others : []) {
      try {
        lexicon.terms.begin();
        return compileReading(graph, lexicon, source, reading, specialNamed);
      } catch (again) {
        if (!(again instanceof ConstraintError)) throw again;
      }
    }
    throw error;
  }
}

function hasOldDraft({ jsonSchema }: SchemaSource): boolean {
  return isObject(jsonSchema) && /draft-0\d/.test(String(jsonSchema.$schema));
}

function compileReading(
  graph: Graph,
  lexicon: Lexicon,
  source: SchemaSource,
  reading: Reading,
  specialNamed: SpecialNamed,
): CompiledSchema {
  const { jsonSchema, maxDepth, documents, whitespace = 'flexible', whitespaceFlags = '', path = '#' } = source;
  const warnings = new Map<string, ConstraintWarning>();
  const warn = (warning: ConstraintWarning): void => void warnings.set(warning.path, warning);
  const unsupported = (at: string, why: string, code: 'unsupported' | 'limit' = 'unsupported'): void => {
    if (source.onUnsupported !== 'warn') throw refusal(code, at, `${why}, or set onUnsupported: 'warn' to skip it`);
    warn({ code: 'unsupported', path: at, message: `Skipped ${at}: ${why}.` });
  };
  const references = new References(jsonSchema, path, documents);
  const reader = new SchemaReader(lexicon, references, {
    readsRefSiblings: reading.readsRefSiblings,
    unsupported,
    warn,
  });
  if (reader.hasReferences) checkCycles(reader, maxDepth);
  applyRefSiblings(reader);
  const algebra = new Algebra(lexicon.terms, reader.hasUnevaluated);
  const root = algebra.conjoin((source.isTool ? [reader.root, ANY_OBJECT] : [reader.root]).map(holding));
  const planner = new Planner(
    algebra,
    lexicon,
    {
      hasDepth: maxDepth !== undefined,
      allowsIncidentalTypes: reading.allowsIncidentalTypes,
      extraProperties: source.extraProperties === true,
      isTool: source.isTool === true,
      pastLimit: (at, why) => unsupported(at, why, 'limit'),
      warn,
    },
    root,
  );
  const punctuation = lexicon.punctuation(whitespace, whitespaceFlags);
  const settings = {
    graph,
    lexicon,
    punctuation,
    maxDepth,
    takesAnyKeyOrder: source.keyOrder === 'any',
    speller: undefined,
  };
  const speller =
    source.spelling &&
    new Speller(graph, lexicon, source.spelling, specialNamed, (quote) =>
      lexicon.punctuation(whitespace, whitespaceFlags, quote),
    );
  const value = speller
    ? spelledRoot({ ...settings, speller }, planner.root)
    : new SchemaBuilder(settings).value(planner.root, 0);
  if (value.bytesToFinish === Infinity) throw whyNoOutput(algebra, root, settings, reader);
  graph.fixedMemoryBytes += PLAN_MEMORY_BYTES * planner.planCount;
  return { value, warnings: [...warnings.values()] };
}

function holding(subschema: Subschema): Literal {
  return { subschema, mode: HOLD };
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

/** Keeps to the keywords beside an old draft's `$ref`, except where they contradict its target. */
function applyRefSiblings({ refSiblings, lexicon, hasUnevaluated }: SchemaReader): void {
  if (refSiblings.length === 0) return;
  // An algebra of its own, since it remembers the shapes of subschemas that are about to change.
  const algebra = new Algebra(lexicon.terms, hasUnevaluated);
  const compatible = refSiblings.filter((pair) => !algebra.isImpossible(pair.map(holding)));
  for (const [reference, siblings] of compatible)
    reference.clauses.push({ kind: 'disputed', strict: [{ kind: 'all', subschemas: [siblings] }], loose: [] });
}
