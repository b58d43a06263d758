/**
 * The part of Earley's work that does not depend on the text. The positions of the items that share an origin form a
 * kernel, as in an LR(0) automaton, and what a symbol does to a kernel is worked out once.
 */

import type { Graph } from '../../../fsm/graph/graph.ts';
import { mapped } from '../../../fsm/steady.ts';
import type { Distances } from '../rules/distances.ts';
import { END } from '../rules/table.ts';
import { Corners } from './corners.ts';

const ENTRY_MEMORY_BYTES = 40;
const KERNEL_MEMORY_BYTES = 600;

let nextKernelId = 0;

/** Bounds for the positions of one rule in a kernel, up to the rule's end. */
interface Remainder {
  bytesToFinish: number;
  nearest: number;
  maxBytesAfter: number;
}

export interface Kernel {
  readonly id: number;
  /** In ascending order. Each stands before a symbol. */
  readonly positions: readonly number[];
  readonly remainders: Map<number, Remainder>;
  readonly shifts: Map<Move, Shift>;
  readonly parts: Map<Set<number>, Kernel | null>;
}

/** What a move makes of a kernel: the positions that still wait, and the rules that it completes. */
interface Shift {
  readonly kernel: Kernel | undefined;
  readonly rules: readonly number[];
  readonly key: number | string;
}

/** Predicted items that a move has begun, and the awaited symbols that lead to their rules, unless all do. */
interface Begun {
  readonly kernel: Kernel;
  readonly callers: Set<number> | undefined;
}

/** What reading some symbols does to the predicted items. */
interface Move {
  /** Those symbols, and the rules that they complete. */
  readonly finished: Set<number>;
  readonly begun: readonly Begun[];
}

/** All that can start where some kernels wait. */
export interface Prediction {
  readonly awaited: readonly number[];
  readonly symbols: Set<number>;
  /** In ascending order, without `END`. */
  readonly terminals: readonly number[];
  readonly moves: Map<number | string, Move>;
}

function ascending(numbers: readonly number[]): readonly number[] {
  return numbers.length === 1 ? [numbers[0]] : [...new Set(numbers)].sort((a, b) => a - b);
}

export class Kernels {
  readonly corners: Corners;
  readonly #graph: Graph;
  readonly #distances: Distances;
  readonly #kernels = new Map<string, Kernel>();
  readonly #predictions = new Map<string, Prediction>();

  constructor(graph: Graph, distances: Distances) {
    this.#graph = graph;
    this.#distances = distances;
    this.corners = new Corners(graph, distances);
    graph.onForget(() => {
      for (const { shifts, parts } of this.#kernels.values()) for (const known of [shifts, parts]) known.clear();
      this.#kernels.clear();
      this.#predictions.clear();
    });
  }

  /** @param positions Not empty. */
  of(positions: readonly number[]): Kernel {
    const sorted = ascending(positions);
    return this.#once(this.#kernels, sorted.join(), () => {
      const { bytesFrom, table } = this.#distances;
      const remainders = new Map<number, Remainder>();
      for (const at of sorted) {
        const remainder = remainders.get(table.ruleAt[at]) ?? {
          bytesToFinish: Infinity,
          nearest: at,
          maxBytesAfter: 0,
        };
        remainders.set(table.ruleAt[at], remainder);
        const bytesAfter = this.corners.of(table.symbolAt[at]).maxBytesAfter + bytesFrom[at + 1];
        remainder.maxBytesAfter = Math.max(remainder.maxBytesAfter, bytesAfter);
        if (bytesFrom[at] >= remainder.bytesToFinish || this.#distances.canSkip(at)) continue;
        remainder.bytesToFinish = bytesFrom[at];
        remainder.nearest = at;
      }
      this.#graph.memoryBytes += KERNEL_MEMORY_BYTES + 3 * ENTRY_MEMORY_BYTES * sorted.length;
      return { id: nextKernelId++, positions: sorted, remainders, shifts: new Map(), parts: new Map() };
    });
  }

  union(a: Kernel, b: Kernel): Kernel {
    return a === b ? a : this.#once(this.#kernels, `${a.id}+${b.id}`, () => this.of([...a.positions, ...b.positions]));
  }

  predict(kernels: readonly Kernel[]): Prediction {
    const { symbolAt, terminals } = this.#distances.table;
    const distinct = kernels.length > 4 ? [...new Set(kernels)] : kernels;
    let key = 'of';
    for (let i = 0; i < distinct.length; i++) key += ` ${distinct[i].id}`;
    return this.#once(this.#predictions, key, () => {
      const awaited = ascending(distinct.flatMap(({ positions }) => positions.map((at) => symbolAt[at])));
      return this.#once(this.#predictions, awaited.join(), () => {
        const symbols = new Set(awaited);
        for (const symbol of symbols) for (const at of this.corners.firstPositions[symbol]) symbols.add(symbolAt[at]);
        this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * symbols.size;
        const allowed = ascending([...symbols].filter((symbol) => symbol !== END && terminals[symbol]));
        return { awaited, symbols, terminals: allowed, moves: new Map() };
      });
    });
  }

  /** Apart from `#newMove`, whose closures would make every call allocate. */
  move(prediction: Prediction, symbols: readonly number[], key: number | string): Move {
    return prediction.moves.get(key) ?? this.#newMove(prediction, symbols, key);
  }

  #newMove({ awaited, symbols: predicted, moves }: Prediction, symbols: readonly number[], key: number | string): Move {
    const { ruleAt, terminals } = this.#distances.table;
    const finished = new Set(symbols);
    const positions: number[] = [];
    for (const symbol of finished) {
      for (const at of this.corners.firstUses[symbol])
        if (predicted.has(ruleAt[at]) && this.#distances.waitFrom(at + 1, positions)) finished.add(ruleAt[at]);
    }
    const rules = awaited.filter((symbol) => !terminals[symbol]);
    const byCallers = new Map<string, [number[], number[]]>();
    let rule = -1;
    let own: number[] = [];
    for (const at of positions) {
      if (ruleAt[at] !== rule) {
        rule = ruleAt[at];
        const callers = rules.filter((symbol) => this.corners.of(symbol).bytesAfter.has(rule));
        const group = byCallers.get(`${callers}`) ?? [callers, []];
        byCallers.set(`${callers}`, group);
        own = group[1];
      }
      own.push(at);
    }
    const begun = mapped([...byCallers.values()], ([callers, own]) => ({
      kernel: this.of(own),
      callers: callers.length < awaited.length ? new Set(callers) : undefined,
    }));
    const move = { finished, begun };
    moves.set(key, move);
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * (5 + finished.size);
    return move;
  }

  shift({ positions: from, shifts }: Kernel, move: Move): Shift {
    const known = shifts.get(move);
    if (known) return known;
    const { symbolAt, ruleAt } = this.#distances.table;
    const positions: number[] = [];
    const rules: number[] = [];
    for (const at of from)
      if (move.finished.has(symbolAt[at]) && this.#distances.waitFrom(at + 1, positions) && ruleAt[at] !== rules.at(-1))
        rules.push(ruleAt[at]);
    const kernel = positions.length > 0 ? this.of(positions) : undefined;
    const shift = { kernel, rules: rules.slice(), key: rules.length === 1 ? rules[0] : rules.join() };
    shifts.set(move, shift);
    this.#graph.memoryBytes += 4 * ENTRY_MEMORY_BYTES;
    return shift;
  }

  /** The positions of the kernel that stand before one of the symbols. */
  before(kernel: Kernel, symbols: Set<number>): Kernel | null {
    let part = kernel.parts.get(symbols);
    if (part === undefined) {
      const positions = kernel.positions.filter((at) => symbols.has(this.#distances.table.symbolAt[at]));
      part = positions.length > 0 ? this.of(positions) : null;
      kernel.parts.set(symbols, part);
    }
    return part;
  }

  #once<Value>(table: Map<string, Value>, key: string, make: () => Value): Value {
    let value = table.get(key);
    if (!value) {
      value = make();
      table.set(key, value);
      this.#graph.memoryBytes += ENTRY_MEMORY_BYTES + key.length;
    }
    return value;
  }
}
