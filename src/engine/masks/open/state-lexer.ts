/**
 * Whole states of the automaton as lexer states. Where a lexeme can follow itself, as in `([a-z]+)*`, a token can leave
 * it at every byte, and following each exit takes exponential time. But all those readings are one state, and such
 * states are few, so one scan with them gives the mask.
 */

import type { Bytes } from '../../../../fsm/bytes.ts';
import type { Graph } from '../../../../fsm/graph/graph.ts';
import { maxBytesToFinish, type State, stateKey, stepState, threadsOf } from '../../../../fsm/graph/state.ts';
import { CachingLexerState, type LexerState } from '../../../../fsm/lexer/lexer-state.ts';

const LEXER_MEMORY_BYTES = 900;

interface Table {
  readonly graph: Graph;
  readonly lexers: Map<string, StateLexer>;
  readonly states: Map<StateLexer, State>;
}

const tables = new WeakMap<Graph, Table>();

class StateLexer extends CachingLexerState {
  /** The scanner keeps the states that it has walked, and these must not keep the graph. */
  readonly #table: WeakRef<Table>;

  constructor(table: Table, state: State) {
    super();
    this.#table = new WeakRef(table);
    this.bytesToFinish = Math.min(...threadsOf(state).map(maxBytesToFinish));
    table.states.set(this, state);
    table.graph.memoryBytes += LEXER_MEMORY_BYTES;
  }

  closing(): Bytes {
    throw new TypeError('A state that stands in for a lexer state is only scanned.');
  }

  protected compute(byte: number): LexerState | null {
    const { graph, states } = this.#table.deref() as Table;
    const next = stepState(graph, states.get(this) as State, byte);
    return next && lexerOfState(graph, next);
  }
}

export function lexerOfState(graph: Graph, state: State): LexerState {
  const table = tables.get(graph) ?? { graph, lexers: new Map(), states: new Map() };
  tables.set(graph, table);
  // Once the graph has forgotten its lexer states, no walk starts at them again.
  if (table.lexers.size === 0) table.states.clear();
  return graph.remember(table.lexers, stateKey(state), () => new StateLexer(table, state));
}
