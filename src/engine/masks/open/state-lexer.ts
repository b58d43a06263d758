/**
 * Whole states of the automaton as lexer states. Where a lexeme can follow itself, as in `([a-z]+)*`, a token can leave
 * it at every byte, and following each exit takes exponential time. But all those readings are one state, and such
 * states are few, so one scan with them gives the mask.
 */

import type { Bytes } from '../../../../fsm/bytes.ts';
import type { Graph } from '../../../../fsm/graph/graph.ts';
import { maxBytesToFinish, type State, stateKey, stepState, threadsOf } from '../../../../fsm/graph/state.ts';
import { CachingLexerState, type LexerState } from '../../../../fsm/lexer/lexer-state.ts';

class StateLexer extends CachingLexerState {
  #context: [StateLexers, State] | undefined;

  constructor(lexers: StateLexers, state: State) {
    super();
    this.#context = [lexers, state];
    this.bytesToFinish = threadsOf(state).reduce(
      (least, thread) => Math.min(least, maxBytesToFinish(thread)),
      Infinity,
    );
  }

  closing(): Bytes {
    throw new TypeError('A state that stands in for a lexer state is only scanned.');
  }

  override forget(): void {
    super.forget();
    this.#context = undefined;
  }

  protected compute(byte: number): LexerState | null {
    const [lexers, state] = this.#context as [StateLexers, State];
    const next = stepState(lexers.graph, state, byte);
    return next && lexers.of(next);
  }
}

export class StateLexers {
  readonly graph: Graph;
  readonly #lexers = new Map<string, StateLexer>();

  constructor(graph: Graph) {
    this.graph = graph;
  }

  of(state: State): LexerState {
    const key = stateKey(state);
    if (!this.#lexers.has(key)) this.#lexers.set(key, new StateLexer(this, state));
    return this.#lexers.get(key) as StateLexer;
  }

  /** The scanner keeps the states that it has scanned, and these must not keep the graph. */
  release(): void {
    for (const lexer of this.#lexers.values()) lexer.forget();
  }
}
