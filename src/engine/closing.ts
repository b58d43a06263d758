/**
 * A way to finish from any state, as tokens: a short text to the end, split into the fewest tokens that spell it.
 * Closings are lists that share their ends, so each node's is built once.
 */
import type { Bytes } from '../../fsm/bytes.ts';
import { ConstraintError } from '../../fsm/errors.ts';
import {
  admits,
  CALL,
  type CaptureHead,
  DROP_SPACE,
  END,
  FORK,
  type Graph,
  LEXEME,
  type Menu,
  type Node,
  nodeAfter,
  type Rule,
  SPECIAL,
  WORDS,
} from '../../fsm/graph.ts';
import { type Head, stepBytes } from '../../fsm/head.ts';
import type { State } from '../../fsm/state.ts';
import type { WordHead } from '../../fsm/word-head.ts';
import { memoOf } from './memo.ts';
import type { Tables } from './tables.ts';

const MAX_CLOSING_BYTES = 2_000_000;
const CELL_BYTES = 72;

export class Closing {
  /** A byte, or 256 plus a special token. */
  readonly symbol: number;
  readonly next: Closing;
  /** How many tokens, without EOS; Infinity if the vocabulary cannot spell it. */
  tokens = Infinity;
  /** The first of them, and what remains after it. */
  token = -1;
  rest: Closing = this;

  constructor(symbol: number, next?: Closing) {
    this.symbol = symbol;
    this.next = next ?? this;
    if (!next) this.tokens = 0;
  }
}

const CLOSED = /* @__PURE__ */ new Closing(-1);

export class Closer {
  readonly graph: Graph;
  readonly tables: Tables;

  constructor(graph: Graph, tables: Tables) {
    this.graph = graph;
    this.tables = tables;
  }

  ofState(state: State): Closing {
    let best = this.ofThread(state);
    for (let thread = state.rest; thread; thread = thread.rest) {
      const closing = this.ofThread(thread);
      if (closing.tokens < best.tokens) best = closing;
    }
    return best;
  }

  ofThread({ node, head }: State): Closing {
    if (!head) return this.ofNode(node);
    const memo = memoOf(this.graph, node);
    const key = node.kind === LEXEME ? head.closing() : node.kind === WORDS ? head.id : (head as CaptureHead).text;
    memo.closings ??= new Map();
    let closing = memo.closings.get(key);
    if (!closing) {
      const [bytes, next] = this.#leave(node, head);
      closing = this.#prepend(bytes, this.ofNode(next));
      memo.closings.set(key, closing);
    }
    return closing;
  }

  ofNode(start: Node): Closing {
    const known = memoOf(this.graph, start).closing;
    if (known) return known;
    if (start.size > MAX_CLOSING_BYTES) {
      const why = `its shortest output has over ${MAX_CLOSING_BYTES} bytes, too many to count in tokens. Lower its minimum lengths`;
      throw new ConstraintError('limit', '#', `Constraint too large at #: ${why}.`);
    }
    const trail: [Node, Bytes][] = [];
    let node = start;
    while (node.kind !== END && !memoOf(this.graph, node).closing) {
      const [bytes, next] = this.#pass(node);
      trail.push([node, bytes]);
      node = next;
    }
    let closing = memoOf(this.graph, node).closing ?? CLOSED;
    for (const [passed, bytes] of trail.reverse()) {
      if (passed.kind === SPECIAL) closing = this.#cell(passed.symbol, closing);
      else if (passed.kind !== DROP_SPACE) closing = this.#prepend(bytes, closing);
      else {
        // The dropped space is needed before another, and may save a token before anything.
        const spaced = this.#cell(32, closing);
        if (closing.symbol === 32 || spaced.tokens < closing.tokens) closing = spaced;
      }
      memoOf(this.graph, passed).closing = closing;
    }
    return closing;
  }

  /** The short way through a node: its bytes, and the node after them. */
  #pass(node: Node): [Bytes, Node] {
    if (node.kind === FORK)
      return ['', this.graph.optionsOf(node).reduce((best, option) => (option.size < best.size ? option : best))];
    if (node.kind === CALL) return [String.fromCharCode(node.symbol), (node.rule as Rule).enter(node.next)];
    return node.kind === SPECIAL || node.kind === DROP_SPACE ? ['', node.next] : this.#leave(node, node.head);
  }

  #leave(node: Node, head: Head): [Bytes, Node] {
    if (node.kind === WORDS) return this.#leaveWords(node.menu as Menu, head as WordHead);
    const bytes = head.closing();
    return [bytes, node.kind === LEXEME ? node.next : (nodeAfter(node, stepBytes(head, bytes) as Head) as Node)];
  }

  #leaveWords(menu: Menu, head: WordHead): [Bytes, Node] {
    let best = -1;
    let least = Infinity;
    for (let i = head.from; i < head.to; i++) {
      const index = head.order[i];
      if (!admits(menu, index)) continue;
      const isSpellable = this.tables.isComplete || this.#prepend(head.closing(index), CLOSED).tokens < Infinity;
      const size = isSpellable ? head.words[index].length + menu.after(index).size : Number.MAX_VALUE;
      if (size < least) [best, least] = [index, size];
    }
    return [head.closing(best), menu.after(best)];
  }

  #prepend(bytes: Bytes, rest: Closing): Closing {
    let closing = rest;
    for (let i = bytes.length - 1; i >= 0; i--) closing = this.#cell(bytes.charCodeAt(i), closing);
    return closing;
  }

  #cell(symbol: number, next: Closing): Closing {
    const { trie } = this.tables.scanner.root;
    const closing = new Closing(symbol, next);
    const offer = (token: number, rest: Closing): void => {
      if (rest.tokens + 1 > closing.tokens) return;
      closing.tokens = rest.tokens + 1;
      closing.token = token;
      closing.rest = rest;
    };
    if (symbol > 255) offer(symbol - 256, next);
    for (let cell = closing, at = trie.child(0, symbol); at >= 0; cell = cell.next, at = trie.child(at, cell.symbol)) {
      const token = trie.tokenAt(at);
      if (token >= 0) offer(token, cell.next);
    }
    this.graph.bytes += CELL_BYTES;
    return closing;
  }
}
