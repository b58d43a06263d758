/** A JSON value as nodes of the graph, at one depth of the output. Nothing is built before it is visited. */

import { OPEN_BRACE, OPEN_BRACKET, toBytes } from '../../../fsm/bytes.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { CommonPart, Container, Node } from '../../../fsm/graph/node.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import { mapped, unboxed } from '../../../fsm/steady.ts';
import type { Lexicon, Punctuation } from '../lexemes/lexicon.ts';
import { type ContainerShape, membersOf, type ValuePlan } from '../plan/value-plan.ts';
import { ArrayBuilder } from './array-builder.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import { ObjectBuilder } from './object-builder.ts';
import { SeenSets } from './seen.ts';
import { SetBuilder } from './set-builder.ts';
import type { Part, Speller, Standing } from './speller.ts';

/** With more levels left than this, a value is measured as if it had this many, so that measuring never recurses far. */
const MEASURED_LEVELS = 64;
/** Measuring a value measures its members, at a dozen calls a level. From this level on, the innermost go first. */
const RECURSIVE_LEVELS = 32;
const JSON_KEYS = [undefined];

export type BuildSettings = Pick<
  BuildContext,
  'graph' | 'lexicon' | 'punctuation' | 'maxDepth' | 'takesAnyKeyOrder' | 'speller'
>;

/** The outermost object of a spelling, whose members are written in a way of their own. */
export function spelledRoot(settings: BuildSettings & { speller: Speller }, root: ValuePlan): ValueNodes {
  const { graph, speller } = settings;
  const inner = new SchemaBuilder(speller.isJsonInside ? { ...settings, speller: undefined } : settings);
  const members = new SchemaBuilder(settings, 'member', inner);
  const objects = root.objects
    .map((plan) => new ObjectBuilder(members, plan, 1, speller.memberKeys))
    .filter(({ bytesToFinish }) => bytesToFinish < Infinity);
  return {
    bytesToFinish: Math.min(...objects.map(({ bytesToFinish }) => bytesToFinish)),
    before: (next) => graph.fork(objects.map((object) => object.enter(next))),
  };
}

/** Keeps one builder for each value and depth of a schema. */
export class SchemaBuilder implements BuildContext {
  readonly graph: Graph;
  readonly lexicon: Lexicon;
  readonly punctuation: Punctuation;
  readonly maxDepth: number | undefined;
  readonly takesAnyKeyOrder: boolean;
  readonly speller: Speller | undefined;
  readonly seenSets: SeenSets;
  readonly standing: Standing;
  /** For what is inside its arrays and objects. */
  readonly inner: BuildContext;
  readonly #byDepth: Map<ValuePlan, ValueBuilder>[] = [];
  #withOneSpelling: BuildContext | undefined;
  #measuring = 0;

  constructor(settings: BuildSettings, standing: Standing = 'inner', inner?: BuildContext) {
    this.graph = settings.graph;
    this.lexicon = settings.lexicon;
    this.punctuation = settings.punctuation;
    this.maxDepth = settings.maxDepth;
    this.takesAnyKeyOrder = settings.takesAnyKeyOrder;
    this.seenSets = new SeenSets(settings.graph);
    this.speller = settings.speller;
    this.standing = standing;
    this.inner = inner ?? this;
  }

  get withOneSpelling(): BuildContext {
    this.#withOneSpelling ??= this.standing === 'item' ? this : new SchemaBuilder(this, 'item');
    return this.#withOneSpelling;
  }

  value(plan: ValuePlan, depth: number): ValueNodes {
    // Depths past `maxDepth` are all alike.
    const level = Math.min(depth, this.maxDepth ?? 0);
    this.#byDepth[level] ??= new Map();
    let builder = this.#byDepth[level].get(plan);
    if (builder) return builder;
    try {
      if (++this.#measuring === RECURSIVE_LEVELS) this.#measureMembers(plan, level);
      builder = new ValueBuilder(this, plan, level);
    } finally {
      this.#measuring--;
    }
    this.#byDepth[level].set(plan, builder);
    return builder;
  }

  /** All that the schema spells out below a value, each after its own members. */
  #measureMembers(root: ValuePlan, rootLevel: number): void {
    const reached = new Set([root]);
    const path = [{ plan: root, members: membersOf(root) }];
    while (path.length > 1 || path[0].members.length > 0) {
      const { plan, members } = path[path.length - 1];
      const member = members.pop();
      if (!member) {
        path.pop();
        this.value(plan, rootLevel + path.length);
      } else if (!reached.has(member) && !member.cyclic && !member.isAny) {
        reached.add(member);
        path.push({ plan: member, members: membersOf(member) });
      }
    }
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
  readonly #spelled: Part | undefined;
  #common: CommonPart | undefined;
  #knownOpenings: Opening[] | undefined;

  constructor(context: SchemaBuilder, plan: ValuePlan, depth: number) {
    this.#context = context;
    this.#plan = plan;
    this.#depth = depth;
    const { graph, speller, standing } = context;
    if (speller) {
      const calls = (next: Node): Node[] =>
        this.#openings().map(({ byte, container }) => graph.call(byte, container, next));
      this.#spelled = speller.value(plan, standing, () => this.#containerBytes(), calls);
      this.bytesToFinish = this.#spelled.bytesToFinish;
      return;
    }
    if (plan.constants.length > 0) {
      plan.words ??= WordState.of([...new Set(plan.constants)].map((value) => toBytes(JSON.stringify(value))));
    }
    if (plan.allowsAll && standing === 'inner' && graph.remembersKeys) {
      const name = `any ${context.punctuation.colon.id} ${(context.maxDepth ?? Infinity) - depth}`;
      this.#common = { name, optionsBefore: (next) => this.#optionsBefore(next) };
    }
    let bytes = plan.words?.shortestBytes ?? Infinity;
    for (const lexer of plan.strings) bytes = Math.min(bytes, 1 + lexer.bytesToFinish);
    for (const lexer of plan.numbers) bytes = Math.min(bytes, lexer.bytesToFinish);
    this.bytesToFinish = unboxed(bytes < Infinity ? bytes : this.#containerBytes());
  }

  before(next: Node): Node {
    const { graph } = this.#context;
    const bytes = this.bytesToFinish + next.bytesToFinish;
    return this.#common ? graph.common(bytes, this.#common, next) : graph.lazy(bytes, () => this.#optionsBefore(next));
  }

  #optionsBefore(next: Node): Node[] {
    if (this.#spelled) return [this.#spelled.before(next)];
    const { graph, lexicon, punctuation, standing } = this.#context;
    const { words } = this.#plan;
    const options = words ? [graph.anyWord(words, next)] : [];
    const strings = mapped(this.#plan.strings, (lexer) =>
      graph.lexeme(standing === 'item' ? lexicon.inOneSpelling(lexer) : lexer, next),
    );
    if (strings.length > 0) options.push(graph.lexeme(punctuation.quote, graph.fork(strings)));
    for (const lexer of this.#plan.numbers) options.push(graph.lexeme(lexer, next));
    for (const { byte, container } of this.#openings()) options.push(graph.call(byte, container, next));
    return options;
  }

  #containerBytes(): number {
    const context = this.#context;
    const shallow = (context.maxDepth ?? 0) - MEASURED_LEVELS;
    let bytes =
      this.#plan.cyclic && this.#depth < shallow ? context.inner.value(this.#plan, shallow).bytesToFinish : Infinity;
    if (bytes === Infinity)
      for (const { container } of this.#openings()) bytes = Math.min(bytes, 1 + container.bytesToFinish);
    return bytes;
  }

  #openings(): Opening[] {
    if (!this.#knownOpenings) {
      const context = this.#context.inner;
      const { arrays, objects, cyclic } = this.#plan;
      // What the schema spells out is never cut; only recursion and any-values are.
      const fits = ({ shape }: { shape: ContainerShape }): boolean =>
        this.#depth < (context.maxDepth ?? Infinity) || (shape.isNamed && !cyclic);
      const openings: Opening[] = [];
      for (const plan of arrays)
        if (fits(plan))
          openings.push({
            byte: OPEN_BRACKET,
            container: new (plan.isUnique ? SetBuilder : ArrayBuilder)(context, plan, this.#depth + 1),
          });
      for (const plan of objects)
        for (const style of fits(plan) ? (context.speller?.innerKeys ?? JSON_KEYS) : [])
          openings.push({ byte: OPEN_BRACE, container: new ObjectBuilder(context, plan, this.#depth + 1, style) });
      this.#knownOpenings = openings.filter(({ container }) => container.bytesToFinish < Infinity);
    }
    return this.#knownOpenings;
  }
}
