/** An array whose items may repeat, as nodes of the graph: one for each progress that is reached. */

import type { Container, Node } from '../../../fsm/graph/node.ts';
import { mapped } from '../../../fsm/steady.ts';
import type { ArrayPlan } from '../plan/value-plan.ts';
import { ArrayItems, type ArrayProgress, keyOfProgress } from './array-items.ts';
import type { BuildContext } from './context.ts';

export class ArrayBuilder implements Container {
  readonly bytesToFinish: number;
  readonly #context: BuildContext;
  readonly #items: ArrayItems;
  readonly #entered = new Map<Node, Node>();

  /** @param depth That of its items. */
  constructor(context: BuildContext, plan: ArrayPlan, depth: number) {
    this.#context = context;
    this.#items = new ArrayItems(context, plan, depth);
    this.bytesToFinish = this.#items.bytesFrom(this.#items.start);
  }

  enter(next: Node): Node {
    return this.#context.graph.remember(this.#entered, next, () => this.#at(this.#items.start, next, new Map()));
  }

  /** The node after an item, or after the opening bracket. */
  #at(progress: ArrayProgress, next: Node, known: Map<string | number, Node>): Node {
    const { graph, punctuation } = this.#context;
    const items = this.#items;
    return graph.remember(known, keyOfProgress(progress), () =>
      graph.lazy(items.bytesFrom(progress) + next.bytesToFinish, () => {
        const options: Node[] = items.canClose(progress) ? [graph.lexeme(punctuation.closeArray, next)] : [];
        const values = mapped(items.movesFrom(progress), ([item, after]) =>
          items.nodesOf(item).before(this.#at(after, next, known)),
        );
        if (values.length > 0)
          options.push(graph.lexeme(progress.length === 0 ? punctuation.space : punctuation.comma, graph.fork(values)));
        return options;
      }),
    );
  }
}
