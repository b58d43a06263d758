/** The part of Earley's work that does not depend on the text: what can start where some symbols are awaited. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Distances } from '../rules/distances.ts';
import { COMPLETE, END } from '../rules/table.ts';

const ENTRY_MEMORY_BYTES = 40;

/** The symbols that can stand first in one symbol, itself included: its left corners. */
interface Corners {
  /** From the end of each to the end of the symbol. */
  readonly bytesAfter: Map<number, number>;
  /** The most of these for a terminal. */
  readonly maxBytesAfter: number;
}

/** What reading some symbols does to the predicted items. */
interface Move {
  /** Those symbols, and the rules that they complete. */
  readonly finished: Set<number>;
  /** Where the items then wait. */
  readonly positions: readonly number[];
}

export interface Prediction {
  readonly symbols: Set<number>;
  /** In ascending order, without `END`. */
  readonly terminals: readonly number[];
  readonly moves: Map<number | string, Move>;
}

export class Predictor {
  readonly #graph: Graph;
  readonly #distances: Distances;
  /** By symbol: the positions at which it stands first in a production, and by rule, those of its productions. */
  readonly #firstUses: number[][];
  readonly #firstPositions: number[][];
  readonly #corners = new Map<number, Corners>();
  readonly #predictions = new Map<string, Prediction>();

  constructor(graph: Graph, distances: Distances) {
    const { productions, symbolAt } = distances.table;
    this.#graph = graph;
    this.#distances = distances;
    this.#firstPositions = productions.map((_, rule) =>
      distances.productionsOf(rule).flatMap((start) => {
        const positions: number[] = [];
        this.#wait(start, positions);
        return positions;
      }),
    );
    this.#firstUses = productions.map(() => []);
    for (const position of this.#firstPositions.flat()) this.#firstUses[symbolAt[position]].push(position);
    graph.onForget(() => {
      this.#corners.clear();
      this.#predictions.clear();
    });
  }

  cornersOf(symbol: number): Corners {
    let corners = this.#corners.get(symbol);
    if (corners) return corners;
    const { bytesFrom, table } = this.#distances;
    const bytesAfter = new Map([[symbol, 0]]);
    const pending = new Set([symbol]);
    for (const rule of pending) {
      pending.delete(rule);
      for (const position of this.#firstPositions[rule]) {
        const corner = table.symbolAt[position];
        const bytes = bytesFrom[position + 1] + (bytesAfter.get(rule) as number);
        if (bytes >= (bytesAfter.get(corner) ?? Infinity)) continue;
        bytesAfter.set(corner, bytes);
        pending.add(corner);
      }
    }
    let maxBytesAfter = 0;
    for (const [corner, bytes] of bytesAfter)
      if (table.terminals[corner]) maxBytesAfter = Math.max(maxBytesAfter, bytes);
    corners = { bytesAfter, maxBytesAfter };
    this.#corners.set(symbol, corners);
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * bytesAfter.size;
    return corners;
  }

  predict(awaited: readonly number[]): Prediction {
    const symbols = new Set(awaited);
    const key = Int32Array.from(symbols).sort().join();
    let prediction = this.#predictions.get(key);
    if (prediction) return prediction;
    const { symbolAt, terminals } = this.#distances.table;
    for (const symbol of symbols) for (const position of this.#firstPositions[symbol]) symbols.add(symbolAt[position]);
    const allowed = [...symbols].filter((symbol) => symbol !== END && terminals[symbol]).sort((a, b) => a - b);
    prediction = { symbols, terminals: allowed, moves: new Map() };
    this.#predictions.set(key, prediction);
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * symbols.size;
    return prediction;
  }

  move(prediction: Prediction, symbols: readonly number[], key: number | string): Move {
    let move = prediction.moves.get(key);
    if (move) return move;
    const { ruleAt } = this.#distances.table;
    const finished = new Set(symbols);
    const positions: number[] = [];
    for (const symbol of finished) {
      for (const position of this.#firstUses[symbol])
        if (prediction.symbols.has(ruleAt[position]) && this.#wait(position + 1, positions))
          finished.add(ruleAt[position]);
    }
    move = { finished, positions };
    prediction.moves.set(key, move);
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * (finished.size + positions.length);
    return move;
  }

  /** Adds the position and those that empty rules lead on to. Says whether they reach the production's end. */
  #wait(from: number, positions: number[]): boolean {
    for (let at = from; this.#distances.table.symbolAt[at] !== COMPLETE; at++) {
      positions.push(at);
      if (!this.#distances.canSkip(at)) return false;
    }
    return true;
  }
}
