/**
 * Under a token budget, a token may be allowed only if the output can still be finished after it. That takes a way to
 * finish from any state, counted in tokens: a closing. After `{"name":"Ad`, where `age` is required too:
 *
 *   the lexeme's own closing      "
 *   the nearest way through nodes  ,"age":0}
 *   split into the fewest tokens  ","  age  ":  0  }      5 tokens
 *
 * The text is short, and need not be the shortest: any closing that fits proves the token safe. Closings are built
 * from the end backwards and share their ends, so each node's is built once, and a thread pays only for its lexeme.
 */

import { type Bytes, isByte, SPACE, specialOfSymbol } from '../../../fsm/bytes.ts';
import { ConstraintError } from '../../../fsm/errors.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Node, ReadingNode } from '../../../fsm/graph/node.ts';
import { leaveLexeme, passNode } from '../../../fsm/graph/short-way.ts';
import type { State, Thread } from '../../../fsm/graph/state.ts';
import type { CaptureState } from '../../../fsm/lexer/capture-state.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState } from '../../../fsm/lexer/text-state.ts';
import { ROOT_PREFIX } from '../../../wasm/trie/layout.ts';
import { memoOf } from '../memo.ts';
import type { Tables } from '../tables.ts';
import { Closing, NO_SYMBOL, uncountedClosing } from './closing.ts';

const MAX_CLOSING_BYTES = 2_000_000;
/** A closing is written out this far. Beyond, as in an array of 100,000 items, each byte counts as a token. */
const MAX_NODES_AHEAD = 20_000;
const CELL_MEMORY_BYTES = 72;

/** Equal for the states of one node's lexer that have the same closing. */
function closingKey(node: ReadingNode, lexer: LexerState): string | number {
  switch (node.kind) {
    case 'lexeme':
      // Under a minimum length the closing is long, and costly to write out.
      return lexer instanceof CountedState && lexer.min > 0 ? `counted ${lexer.key()}` : lexer.closing();
    case 'words':
      return lexer.id;
    case 'capture':
      return (lexer as CaptureState).closesWatched
        ? `watched ${(lexer as CaptureState).text}`
        : `plain ${lexer.closing()}`;
  }
}

export class Closer {
  readonly graph: Graph;
  readonly tables: Tables;
  #end = new Closing(NO_SYMBOL);
  /** Only for a vocabulary that lacks bytes. */
  readonly #isWritable: ((bytes: Bytes) => boolean) | undefined;

  constructor(graph: Graph, tables: Tables) {
    this.graph = graph;
    this.tables = tables;
    graph.onForget(() => {
      this.#end = new Closing(NO_SYMBOL);
    });
    this.#isWritable = tables.hasEveryByte
      ? undefined
      : (bytes) => this.#prepend(bytes, this.#end).tokenCount < Infinity;
  }

  ofState(state: State): Closing {
    let best = this.ofThread(state);
    for (let thread = state.others; thread; thread = thread.others) {
      const closing = this.ofThread(thread);
      if (closing.tokenCount < best.tokenCount) best = closing;
    }
    return best;
  }

  ofThread({ node, lexer }: Thread): Closing {
    if (!lexer) return this.ofNode(node);
    const memo = memoOf(this.graph, node);
    const key = closingKey(node, lexer);
    memo.closings ??= new Map();
    let closing = memo.closings.get(key);
    if (!closing) {
      const [bytes, next] = leaveLexeme(node, lexer, this.#isWritable);
      closing = this.#prepend(bytes, this.ofNode(next));
      memo.closings.set(key, closing);
    }
    return closing;
  }

  ofNode(start: Node): Closing {
    const known = memoOf(this.graph, start).closing;
    if (known) return known;
    if (start.bytesToFinish > MAX_CLOSING_BYTES) {
      const why = `its shortest output has over ${MAX_CLOSING_BYTES} bytes, too many to count in tokens. Lower its minimum lengths`;
      throw new ConstraintError('limit', '#', `Constraint too large at #: ${why}.`);
    }
    const trail: [Node, Bytes][] = [];
    let node = start;
    let isCut = false;
    while (node.kind !== 'end' && !memoOf(this.graph, node).closing && !isCut) {
      const [bytes, next] = passNode(this.graph, node, this.#isWritable);
      trail.push([node, bytes]);
      node = next;
      isCut = trail.length > MAX_NODES_AHEAD && bytes !== '' && this.tables.hasEveryByte;
    }
    let closing =
      memoOf(this.graph, node).closing ?? (node.kind === 'end' ? this.#end : uncountedClosing(node.bytesToFinish));
    for (const [passed, bytes] of trail.reverse()) {
      if (passed.kind === 'special') closing = this.#cell(passed.symbol, closing);
      else if (passed.kind !== 'dropSpace') closing = this.#prepend(bytes, closing);
      else {
        // The dropped space is needed before another, and may save a token before anything.
        const spaced = this.#cell(SPACE, closing);
        if (closing.symbol === SPACE || spaced.tokenCount < closing.tokenCount) closing = spaced;
      }
      memoOf(this.graph, passed).closing = closing;
    }
    return closing;
  }

  #prepend(bytes: Bytes, rest: Closing): Closing {
    let closing = rest;
    for (let i = bytes.length - 1; i >= 0; i--) closing = this.#cell(bytes.charCodeAt(i), closing);
    return closing;
  }

  /** Tries each token that starts here, and keeps the one that leaves the fewest. */
  #cell(symbol: number, next: Closing): Closing {
    if (next.extension?.symbol === symbol) return next.extension;
    const { trie } = this.tables.scanner.root;
    const closing = new Closing(symbol, next);
    next.extension = closing;
    const offer = (token: number, rest: Closing): void => {
      if (rest.tokenCount + 1 > closing.tokenCount) return;
      closing.tokenCount = rest.tokenCount + 1;
      closing.firstToken = token;
      closing.afterToken = rest;
    };
    if (!isByte(symbol)) offer(specialOfSymbol(symbol), next);
    let cell = closing;
    for (let prefix = trie.child(ROOT_PREFIX, symbol); prefix >= 0; prefix = trie.child(prefix, cell.symbol)) {
      const token = trie.tokenAt(prefix);
      cell = cell.afterSymbol;
      if (token >= 0) offer(token, cell);
    }
    this.graph.memoryBytes += CELL_MEMORY_BYTES;
    return closing;
  }
}
