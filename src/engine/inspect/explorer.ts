/** Visits an automaton's states breadth first, by single bytes. Every state that a token can reach is among them. */
import { BACKSLASH, BYTE_SYMBOLS, FIRST_WIDE_BYTE, isByte, SPACE, symbolOfSpecial } from '../../../fsm/bytes.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import { type State, stateKey, stepState } from '../../../fsm/graph/state.ts';
import type { Automaton } from '../automaton.ts';

/** Past this many states, a lexeme is mostly counting digits or characters. */
const USUAL_STATES = 64;

/** Indentation, escapes and the inside of a character make many states that few outputs stop in. */
function isRare(symbol: number): boolean {
  return symbol < SPACE || symbol === BACKSLASH || (symbol >= FIRST_WIDE_BYTE && isByte(symbol));
}

export class Explorer {
  readonly states: State[];
  /** For each state but the first, the index of the state before it and the symbol between them. */
  readonly #sources: [number, number][] = [[0, 0]];
  readonly #automaton: Automaton;
  readonly #symbols: number[];
  readonly #indexes: Map<string, number>;
  readonly #statesOfNode = new Map<Node, number>();
  readonly #usual = [0];
  readonly #rare: number[] = [];
  /** The states that were expanded, in order, each with its place in that order. */
  readonly #visited = new Map<number, number>();
  #usualTaken = 0;

  constructor(automaton: Automaton, start: State) {
    this.#automaton = automaton;
    // Printable bytes go first, so that a state which they reach counts as usual.
    this.#symbols = [
      ...Array.from({ length: BYTE_SYMBOLS }, (_, i) => (i + SPACE) % BYTE_SYMBOLS),
      ...automaton.specials.map(symbolOfSpecial),
    ];
    this.states = [start];
    this.#indexes = new Map([[stateKey(start), 0]]);
  }

  get visited(): number {
    return this.#visited.size;
  }

  /** The index of the state to expand next, likely ones first; undefined when all are done. */
  get next(): number | undefined {
    return this.#usual[this.#usualTaken] ?? this.#rare[this.visited - this.#usualTaken];
  }

  /** For each visited state but the first, the place of the one before it and the symbol between them. */
  get path(): number[] {
    const sources = [...this.#visited.keys()].slice(1).map((index) => this.#sources[index]);
    return sources.flatMap(([from, symbol]) => [this.#visited.get(from) as number, symbol]);
  }

  /** Expands the next state. Gives the symbols that lead on from it, by the index of their target. */
  expand(): Map<number, number[]> {
    const index = this.next as number;
    const isUsual = this.#usualTaken < this.#usual.length;
    this.#usualTaken += Number(isUsual);
    this.#visited.set(index, this.visited);
    const edges = new Map<number, number[]>();
    let [last, target]: [State | undefined, number] = [undefined, 0];
    for (const symbol of this.#symbols) {
      const next = stepState(this.#automaton.graph, this.states[index], symbol);
      if (!next) continue;
      if (next.others || last?.others || next.node !== last?.node || next.lexer !== last.lexer) {
        const key = stateKey(next);
        target = this.#indexes.get(key) ?? this.states.length;
        if (target === this.states.length) {
          const count = this.#statesOfNode.get(next.node) ?? 0;
          this.#statesOfNode.set(next.node, count + 1);
          this.#indexes.set(key, target);
          this.states.push(next);
          this.#sources.push([index, symbol]);
          (isUsual && !isRare(symbol) && count < USUAL_STATES ? this.#usual : this.#rare).push(target);
        }
      }
      last = next;
      if (!edges.get(target)?.push(symbol)) edges.set(target, [symbol]);
    }
    return edges;
  }
}
