/** Distinct values of one kind of item, short ones first, found one by one as a set needs them. */
import type { Bytes } from '../../../fsm/bytes.ts';
import { type Node, nodeAfter } from '../../../fsm/graph/node.ts';
import { passNode } from '../../../fsm/graph/short-way.ts';
import { type State, stateBefore, stepState, threadsOf } from '../../../fsm/graph/state.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import { ItemTracker } from './item-tracker.ts';
import type { WrittenValue } from './seen.ts';

export interface Sample {
  readonly text: Bytes;
  readonly value: WrittenValue;
}

export class ItemSamples {
  readonly #context: BuildContext;
  readonly #item: ValueNodes;
  readonly #samples: Sample[] = [];
  #ids = new WordSet();
  #isExhausted = false;

  constructor(context: BuildContext, item: ValueNodes) {
    this.#context = context;
    this.#item = item;
  }

  /** Their order is always the same. Undefined past the last. */
  at(index: number): Sample | undefined {
    while (index >= this.#samples.length && !this.#isExhausted) this.#addSample();
    return this.#samples[index];
  }

  #addSample(): void {
    const { graph, lexicon, speller } = this.#context;
    const containers = this.#samples.flatMap(({ value }) => (value.members ? [value] : []));
    lexicon.terms.spend(containers.length);
    const ends = new Map<Node, WrittenValue>();
    const after = (value: WrittenValue): Node | undefined => {
      if (this.#ids.has(value.id)) return undefined;
      const end = graph.fork([graph.end, graph.end]);
      ends.set(end, value);
      return end;
    };
    const rivals = { ids: [this.#ids], containers };
    const start = new ItemTracker(this.#context, rivals, after).track(this.#item.before(graph.end));
    this.#isExhausted = !start;
    if (!start) return;
    let text = '';
    for (let node = start; node.kind !== 'end'; ) {
      const [bytes, next] = passNode(graph, node);
      text += node.kind === 'special' ? speller?.charOf(node.symbol) : bytes;
      node = next;
    }
    // The short way may leave the copies for the original nodes, so the value is found by reading the text.
    let state = stateBefore(start);
    for (let i = 0; i < text.length; i++)
      state = stepState(graph, state, speller?.symbolOf(text.charCodeAt(i)) ?? text.charCodeAt(i)) as State;
    const [value] = threadsOf(state).flatMap(
      ({ node, lexer }) => ends.get((lexer ? nodeAfter(node, lexer) : node) as Node) ?? [],
    );
    this.#samples.push({ text, value });
    this.#ids = this.#ids.with(value.id);
  }
}
