/** What the engine keeps on a node of the graph, and loses when the graph forgets. */
import type { CharSet } from '../../fsm/char-set.ts';
import type { Graph, Node } from '../../fsm/graph.ts';
import type { Head } from '../../fsm/head.ts';
import type { Closing } from './closing.ts';
import type { Mask } from './token-set.ts';

export class Memo {
  /** Masks by the id of their head. Most nodes are only ever masked at one, which needs no map. */
  #id = 0;
  #mask: Mask | undefined = undefined;
  #masks: Map<number, Mask> | undefined = undefined;
  /** The bytes that the node can start with. */
  firstBytes: CharSet | undefined = undefined;
  closing: Closing | undefined = undefined;
  closings: Map<number | string, Closing> | undefined = undefined;

  get(head: Head | null): Mask | undefined {
    const id = head ? head.id : 0;
    return this.#id === id ? this.#mask : this.#masks?.get(id);
  }

  set(head: Head | null, mask: Mask): void {
    const id = head ? head.id : 0;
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
