/** A JSON value as nodes of the graph, at one depth of the output. Nothing is built before it is visited. */
import { toBytes } from '../../fsm/bytes.ts';
import type { Graph, Node, Rule } from '../../fsm/graph.ts';
import { WordHead } from '../../fsm/word-head.ts';
import { wordsNode } from '../../fsm/words.ts';
import type { Conjunction } from './algebra.ts';
import { ArrayRule } from './array-rule.ts';
import type { Layout, Layouts } from './layout.ts';
import type { Lexicon, Punctuation } from './lexicon.ts';
import { ObjectRule } from './object-rule.ts';
import { NAMED, type Shape } from './shape.ts';

/** With more room to nest than this, a value is sized as if it had this much, so that sizing never recurses far. */
const SIZING_ROOM = 64;

export class Grammar {
  readonly graph: Graph;
  readonly lexicon: Lexicon;
  readonly punctuation: Punctuation;
  readonly maxDepth: number | undefined;
  readonly #layouts: Layouts;
  readonly #rules: Map<Conjunction, ValueRule>[] = [];

  constructor(
    graph: Graph,
    lexicon: Lexicon,
    punctuation: Punctuation,
    layouts: Layouts,
    maxDepth: number | undefined,
  ) {
    this.graph = graph;
    this.lexicon = lexicon;
    this.punctuation = punctuation;
    this.#layouts = layouts;
    this.maxDepth = maxDepth;
  }

  /** @param depth The arrays and objects around the value. Depths past `maxDepth` are all alike. */
  value(conjunction: Conjunction, depth: number): ValueRule {
    const level = Math.min(depth, this.maxDepth ?? 0);
    this.#rules[level] ??= new Map();
    let rule = this.#rules[level].get(conjunction);
    if (!rule) {
      rule = new ValueRule(this, conjunction, this.#layouts.of(conjunction), level);
      this.#rules[level].set(conjunction, rule);
    }
    return rule;
  }
}

export class ValueRule {
  /** Its shortest text, at most; Infinity if it has none. */
  readonly size: number;
  /** Its constants, if it has any. */
  readonly words: WordHead | undefined;
  readonly #grammar: Grammar;
  readonly #layout: Layout;
  readonly #depth: number;
  #containers: [number, Rule][] | undefined;

  constructor(grammar: Grammar, conjunction: Conjunction, layout: Layout, depth: number) {
    this.#grammar = grammar;
    this.#layout = layout;
    this.#depth = depth;
    if (layout.constants.length > 0) {
      layout.words ??= WordHead.of([...new Set(layout.constants)].map((value) => toBytes(JSON.stringify(value))));
    }
    this.words = layout.words;
    let size = this.words?.shortest ?? Infinity;
    for (const head of layout.strings) size = Math.min(size, 1 + head.size);
    for (const head of layout.numbers) size = Math.min(size, head.size);
    const shallow = (grammar.maxDepth ?? 0) - SIZING_ROOM;
    if (size === Infinity && layout.cyclic && depth < shallow) size = grammar.value(conjunction, shallow).size;
    if (size === Infinity) for (const [, rule] of this.#rules()) size = Math.min(size, 1 + rule.size);
    this.size = size;
  }

  /** The value, and then `next`. */
  before(next: Node): Node {
    const { graph, punctuation } = this.#grammar;
    return graph.lazy(this.size + next.size, () => {
      const options = this.words ? [wordsNode(graph, this.words, next)] : [];
      const strings = this.#layout.strings.map((head) => graph.lexeme(head, next));
      if (strings.length > 0) options.push(graph.lexeme(punctuation.quote, graph.fork(strings)));
      for (const head of this.#layout.numbers) options.push(graph.lexeme(head, next));
      for (const [byte, rule] of this.#rules()) options.push(graph.call(byte, rule, next));
      return options;
    });
  }

  #rules(): [number, Rule][] {
    if (!this.#containers) {
      const grammar = this.#grammar;
      const { arrays, objects, cyclic } = this.#layout;
      // What the schema spells out is never cut; only recursion and any-values are.
      const fits = ({ shape }: { shape: Shape }): boolean =>
        this.#depth < (grammar.maxDepth ?? Infinity) || (shape.standing === NAMED && !cyclic);
      const rules: [number, Rule][] = [];
      for (const plan of arrays) if (fits(plan)) rules.push([91, new ArrayRule(grammar, plan, this.#depth + 1)]);
      for (const plan of objects) if (fits(plan)) rules.push([123, new ObjectRule(grammar, plan, this.#depth + 1)]);
      this.#containers = rules.filter(([, rule]) => rule.size < Infinity);
    }
    return this.#containers;
  }
}
