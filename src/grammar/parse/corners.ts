/** What can stand first in each symbol, through any number of rules: its left corners. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Distances } from '../rules/distances.ts';

const ENTRY_MEMORY_BYTES = 40;

interface CornerSet {
  /** From the end of each corner to the end of the symbol, which is a corner of itself. */
  readonly bytesAfter: Map<number, number>;
  /** The most of these for a terminal. */
  readonly maxBytesAfter: number;
}

export class Corners {
  /** By rule, the positions that stand first in its productions; and by symbol, those of them before it. */
  readonly firstPositions: number[][];
  readonly firstUses: number[][];
  readonly #graph: Graph;
  readonly #distances: Distances;
  readonly #sets = new Map<number, CornerSet>();

  constructor(graph: Graph, distances: Distances) {
    const { productions, symbolAt } = distances.table;
    this.#graph = graph;
    this.#distances = distances;
    this.firstPositions = productions.map((starts) => {
      const positions: number[] = [];
      for (const start of starts) if (distances.bytesFrom[start] < Infinity) distances.waitFrom(start, positions);
      return positions;
    });
    this.firstUses = productions.map(() => []);
    for (const position of this.firstPositions.flat()) this.firstUses[symbolAt[position]].push(position);
  }

  of(symbol: number): CornerSet {
    return this.#sets.get(symbol) ?? this.#graph.keep(this.#sets, symbol, this.#find(symbol));
  }

  #find(symbol: number): CornerSet {
    const { bytesFrom, table } = this.#distances;
    const bytesAfter = new Map([[symbol, 0]]);
    const pending = new Set([symbol]);
    for (const rule of pending) {
      pending.delete(rule);
      for (const position of this.firstPositions[rule]) {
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
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * bytesAfter.size;
    return { bytesAfter, maxBytesAfter };
  }
}
