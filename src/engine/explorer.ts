/** Visits an automaton's states breadth first, by single bytes. Every state that a token can reach is among them. */
import { type State, stateKey, stepState } from '../../fsm/state.ts';
import type { Automaton } from './automaton.ts';

export class Explorer {
  readonly states: State[];
  /** For each state but the first, the index of the state before it and the symbol between them. */
  readonly path: number[] = [];
  readonly #automaton: Automaton;
  readonly #symbols: number[];
  readonly #indexes: Map<string, number>;

  constructor(automaton: Automaton, start: State) {
    this.#automaton = automaton;
    this.#symbols = [...Array(256).keys(), ...automaton.specials.map((token) => 256 + token)];
    this.states = [start];
    this.#indexes = new Map([[stateKey(start), 0]]);
  }

  /** The symbols that lead on from a state, by the index of their target. New targets join `states`. */
  expand(index: number): Map<number, number[]> {
    const edges = new Map<number, number[]>();
    let [last, target]: [State | undefined, number] = [undefined, 0];
    for (const symbol of this.#symbols) {
      const next = stepState(this.#automaton.graph, this.states[index], symbol);
      if (!next) continue;
      if (next.rest || last?.rest || next.node !== last?.node || next.head !== last.head) {
        const key = stateKey(next);
        target = this.#indexes.get(key) ?? this.states.length;
        if (target === this.states.length) {
          this.#indexes.set(key, target);
          this.states.push(next);
          this.path.push(index, symbol);
        }
      }
      last = next;
      if (!edges.get(target)?.push(symbol)) edges.set(target, [symbol]);
    }
    return edges;
  }
}
