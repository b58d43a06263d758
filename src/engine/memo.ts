/** What the engine keeps on a node of the graph, and loses when the graph forgets. */
import type { CharSet } from '../../fsm/char-set.ts';
import type { Graph, Node } from '../../fsm/graph.ts';
import type { Head } from '../../fsm/head.ts';
import type { Closing } from './closing.ts';
import type { Mask } from './token-set.ts';

export class Memo {
  /** Most nodes are only ever masked at one head, which needs no map. */
  head: Head | null = null;
  mask: Mask | undefined = undefined;
  masks: Map<Head | null, Mask> | undefined = undefined;
  /** The bytes that the node can start with. */
  firstBytes: CharSet | undefined = undefined;
  closing: Closing | undefined = undefined;
  closings: Map<Head | string, Closing> | undefined = undefined;

  get(head: Head | null): Mask | undefined {
    return this.head === head ? this.mask : this.masks?.get(head);
  }

  set(head: Head | null, mask: Mask): void {
    if (this.mask && this.head !== head) {
      this.masks ??= new Map();
      this.masks.set(head, mask);
    } else {
      this.head = head;
      this.mask = mask;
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
