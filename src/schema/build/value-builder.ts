/** A JSON value as nodes of the graph, at one depth of the output. Nothing is built before it is visited. */

import { OPEN_BRACE, OPEN_BRACKET, toBytes } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Container, Node } from '../../../fsm/graph/node.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import type { Lexicon, Punctuation } from '../lexemes/lexicon.ts';
import type { Conjunction } from '../normalise/algebra.ts';
import { NAMED, type Shape } from '../normalise/shape.ts';
import type { Planner } from '../plan/planner.ts';
import type { ValuePlan } from '../plan/value-plan.ts';
import { ArrayBuilder } from './array-builder.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import { ObjectBuilder } from './object-builder.ts';
import { SeenSets } from './seen.ts';
import { SetBuilder } from './set-builder.ts';

/** With more levels left than this, a value is measured as if it had this many, so that measuring never recurses far. */
const MEASURED_LEVELS = 64;

export type BuildSettings = Pick<BuildContext, 'graph' | 'lexicon' | 'punctuation' | 'maxDepth' | 'takesAnyKeyOrder'>;

/** Keeps one builder for each value and depth of a schema. */
export class SchemaBuilder implements BuildContext {
  readonly graph: Graph;
  readonly lexicon: Lexicon;
  readonly punctuation: Punctuation;
  readonly maxDepth: number | undefined;
  readonly takesAnyKeyOrder: boolean;
  readonly seenSets: SeenSets;
  readonly hasOneSpelling: boolean;
  readonly #planner: Planner;
  readonly #byDepth: Map<Conjunction, ValueBuilder>[] = [];
  #withOneSpelling: BuildContext | undefined;

  constructor(settings: BuildSettings, planner: Planner, hasOneSpelling = false) {
    this.graph = settings.graph;
    this.lexicon = settings.lexicon;
    this.punctuation = settings.punctuation;
    this.maxDepth = settings.maxDepth;
    this.takesAnyKeyOrder = settings.takesAnyKeyOrder;
    this.seenSets = new SeenSets(settings.graph);
    this.hasOneSpelling = hasOneSpelling;
    this.#planner = planner;
  }

  get withOneSpelling(): BuildContext {
    this.#withOneSpelling ??= this.hasOneSpelling ? this : new SchemaBuilder(this, this.#planner, true);
    return this.#withOneSpelling;
  }

  value(conjunction: Conjunction, depth: number): ValueNodes {
    // Depths past `maxDepth` are all alike.
    const level = Math.min(depth, this.maxDepth ?? 0);
    this.#byDepth[level] ??= new Map();
    let builder = this.#byDepth[level].get(conjunction);
    if (!builder) {
      builder = new ValueBuilder(this, conjunction, this.#planner.planOf(conjunction), level);
      this.#byDepth[level].set(conjunction, builder);
    }
    return builder;
  }
}

interface Opening {
  readonly byte: number;
  readonly container: Container;
}

class ValueBuilder implements ValueNodes {
  readonly bytesToFinish: number;
  readonly #context: SchemaBuilder;
  readonly #plan: ValuePlan;
  readonly #depth: number;
  #knownOpenings: Opening[] | undefined;

  constructor(context: SchemaBuilder, conjunction: Conjunction, plan: ValuePlan, depth: number) {
    this.#context = context;
    this.#plan = plan;
    this.#depth = depth;
    if (plan.constants.length > 0) {
      plan.words ??= WordState.of([...new Set(plan.constants)].map((value) => toBytes(JSON.stringify(value))));
    }
    let bytes = plan.words?.shortestBytes ?? Infinity;
    for (const lexer of plan.strings) bytes = Math.min(bytes, 1 + lexer.bytesToFinish);
    for (const lexer of plan.numbers) bytes = Math.min(bytes, lexer.bytesToFinish);
    const shallow = (context.maxDepth ?? 0) - MEASURED_LEVELS;
    if (bytes === Infinity && plan.cyclic && depth < shallow) bytes = context.value(conjunction, shallow).bytesToFinish;
    if (bytes === Infinity)
      for (const { container } of this.#openings()) bytes = Math.min(bytes, 1 + container.bytesToFinish);
    this.bytesToFinish = bytes;
  }

  before(next: Node): Node {
    const { graph, lexicon, punctuation, hasOneSpelling } = this.#context;
    return graph.lazy(this.bytesToFinish + next.bytesToFinish, () => {
      const { words } = this.#plan;
      const options = words ? [graph.anyWord(words, next)] : [];
      const strings = this.#plan.strings.map((lexer) =>
        graph.lexeme(hasOneSpelling ? lexicon.inOneSpelling(lexer) : lexer, next),
      );
      if (strings.length > 0) options.push(graph.lexeme(punctuation.quote, graph.fork(strings)));
      for (const lexer of this.#plan.numbers) options.push(graph.lexeme(lexer, next));
      for (const { byte, container } of this.#openings()) options.push(graph.call(byte, container, next));
      return options;
    });
  }

  #openings(): Opening[] {
    if (!this.#knownOpenings) {
      const context = this.#context;
      const { arrays, objects, cyclic } = this.#plan;
      // What the schema spells out is never cut; only recursion and any-values are.
      const fits = ({ shape }: { shape: Shape }): boolean =>
        this.#depth < (context.maxDepth ?? Infinity) || (shape.standing === NAMED && !cyclic);
      const openings: Opening[] = [];
      for (const plan of arrays)
        if (fits(plan))
          openings.push({
            byte: OPEN_BRACKET,
            container: new (plan.isUnique ? SetBuilder : ArrayBuilder)(context, plan, this.#depth + 1),
          });
      for (const plan of objects)
        if (fits(plan))
          openings.push({ byte: OPEN_BRACE, container: new ObjectBuilder(context, plan, this.#depth + 1) });
      this.#knownOpenings = openings.filter(({ container }) => container.bytesToFinish < Infinity);
    }
    return this.#knownOpenings;
  }
}
