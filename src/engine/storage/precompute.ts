/** Builds an automaton's states and masks ahead of use, likely ones first, within a budget. */

import { threadsOf } from '../../../fsm/graph/state.ts';
import { type Automaton, GRAPH_BYTES } from '../automaton.ts';
import { Explorer } from '../inspect/explorer.ts';

export interface PrecomputeOptions {
  /** 10,000 by default. */
  maxStates?: number;
  /** An estimate of the memory that the work may take; 16 MiB by default. */
  maxBytes?: number;
}

export interface PrecomputeReport {
  /** The states whose masks are ready. */
  readonly states: number;
  /** No state is left. Otherwise the rest are built when they are first reached. */
  readonly complete: boolean;
  readonly bytes: number;
}

export interface AsyncPrecomputeOptions extends PrecomputeOptions {
  signal?: AbortSignal;
  onProgress?: (report: PrecomputeReport) => void;
}

export class Precomputation {
  readonly #automaton: Automaton;
  readonly #explorer: Explorer;
  readonly #maxStates: number;
  readonly #maxBytes: number;
  #memoryBytes = 0;

  constructor(automaton: Automaton, { maxStates = 10_000, maxBytes = 16 * 2 ** 20 }: PrecomputeOptions) {
    if (!(maxStates >= 1 && maxBytes >= 0))
      throw new RangeError('precompute needs a maxStates of 1 or more, and a maxBytes of 0 or more.');
    this.#automaton = automaton;
    this.#explorer = new Explorer(automaton, automaton.start);
    this.#maxStates = maxStates;
    this.#maxBytes = maxBytes;
    automaton.maxMemoryBytes = Math.max(automaton.maxMemoryBytes, GRAPH_BYTES + maxBytes);
  }

  get report(): PrecomputeReport {
    return { states: this.#explorer.visited, complete: this.#explorer.next === undefined, bytes: this.#memoryBytes };
  }

  /** The way to each state that is ready, as `Explorer.path` has it. */
  get path(): number[] {
    return this.#explorer.path;
  }

  /** Builds one more state. Gives false when there is none, or the budget is spent. */
  step(): boolean {
    const automaton = this.#automaton;
    const { next, visited, states } = this.#explorer;
    if (next === undefined || visited >= this.#maxStates || this.#memoryBytes > this.#maxBytes) return false;
    automaton.begin();
    const before = automaton.graph.memoryBytes + automaton.tables.memoryBytes;
    for (const thread of threadsOf(states[next])) automaton.maskOf(thread);
    this.#explorer.expand();
    this.#memoryBytes += automaton.graph.memoryBytes + automaton.tables.memoryBytes - before;
    return true;
  }
}
