/** What the engine keeps on a node of the graph, and loses when the graph forgets. */

import type { Graph } from '../../fsm/graph/graph.ts';
import type { Node } from '../../fsm/graph/node.ts';
import type { LexerState } from '../../fsm/lexer/lexer-state.ts';
import type { Closing } from './budget/closing.ts';
import type { Mask } from './masks/token-set.ts';
import type { TokenSuffixes } from './masks/token-suffixes.ts';

export class Memo {
  /** Masks by the id of their lexer state. Most nodes are only ever masked at one, which needs no map. */
  #id = 0;
  #mask: Mask | undefined = undefined;
  #masks: Map<number, Mask> | undefined = undefined;
  /** What the nodes after a lexeme make of the suffixes that leave it. */
  tail: { readonly exits: readonly TokenSuffixes[]; readonly mask: Mask } | undefined = undefined;
  closing: Closing | undefined = undefined;
  closings: Map<number | string, Closing> | undefined = undefined;

  get hasMask(): boolean {
    return this.#mask !== undefined;
  }

  get(lexer: LexerState | null): Mask | undefined {
    const id = lexer ? lexer.id : 0;
    return this.#id === id ? this.#mask : this.#masks?.get(id);
  }

  set(lexer: LexerState | null, mask: Mask): void {
    const id = lexer ? lexer.id : 0;
    if (this.#mask && this.#id !== id) {
      this.#masks ??= new Map();
      this.#masks.set(id, mask);
    } else {
      this.#id = id;
      this.#mask = mask;
    }
  }
}

export function memoOf(graph: Graph, node: Node): Memo {
  if (!node.memo) {
    node.memo = new Memo();
    graph.hold(node);
  }
  return node.memo as Memo;
}
