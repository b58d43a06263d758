/**
 * The part of Earley's work that does not depend on the text. The positions of the items that share an origin form a
 * kernel, as in an LR(0) automaton, and what a symbol does to a kernel is worked out once.
 */

import type { Graph } from '../../../fsm/graph/graph.ts';
import { kept, mapped } from '../../../fsm/steady.ts';
import { locate } from '../../../fsm/terms/char-set.ts';
import type { Distances } from '../rules/distances.ts';
import { END } from '../rules/table.ts';
import { Corners } from './corners.ts';

const ENTRY_MEMORY_BYTES = 40;
const FEW_NUMBERS = 16;
const KERNEL_MEMORY_BYTES = 600;

let nextKernelId = 0;

/** Bounds for the positions of one rule in a kernel, up to the rule's end. */
interface Remainder {
  readonly rule: number;
  bytesToFinish: number;
  nearest: number;
  maxBytesAfter: number;
}

export interface Kernel {
  readonly id: number;
  /** In ascending order. Each stands before a symbol. */
  readonly positions: readonly number[];
  readonly remainders: readonly Remainder[];
  /** The symbols that its positions stand before, in ascending order. */
  readonly awaited: readonly number[];
  shifts: Map<Move, Shift> | undefined;
  /** Where it waits alone. */
  prediction: Prediction | undefined;
}

/** What a move makes of a kernel: the positions that still wait, and the rules that it completes. */
interface Shift {
  readonly kernel: Kernel | undefined;
  readonly rules: readonly number[];
  readonly key: number | string;
}

const NO_SHIFT: Shift = { kernel: undefined, rules: [], key: '' };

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
  if (numbers.length > FEW_NUMBERS) return [...new Set(numbers)].sort((a, b) => a - b);
  // The built-in sort allocates more than a short list takes.
  const sorted: number[] = [];
  for (let i = 0; i < numbers.length; i++) {
    const at = locate(sorted, numbers[i]);
    if (at >= 0 && sorted[at] === numbers[i]) continue;
    if (at === sorted.length - 1) sorted.push(numbers[i]);
    else sorted.splice(at + 1, 0, numbers[i]);
  }
  return kept(sorted);
}

export class Kernels {
  readonly corners: Corners;
  readonly #graph: Graph;
  readonly #distances: Distances;
  readonly #kernels = new Map<number | string, Kernel>();
  readonly #predictions = new Map<string, Prediction>();

  constructor(graph: Graph, distances: Distances) {
    this.#graph = graph;
    this.#distances = distances;
    this.corners = new Corners(graph, distances);
    graph.onForget(() => {
      for (const kernel of this.#kernels.values()) kernel.shifts = kernel.prediction = undefined;
      this.#kernels.clear();
      this.#predictions.clear();
    });
  }

  /** @param positions Not empty. */
  of(positions: readonly number[]): Kernel {
    const sorted = ascending(positions);
    const key = sorted.length === 1 ? sorted[0] : sorted.join();
    return this.#kernels.get(key) ?? this.#keep(this.#kernels, key, this.#newKernel(sorted));
  }

  #newKernel(positions: readonly number[]): Kernel {
    const { bytesFrom, table } = this.#distances;
    const remainders: Remainder[] = [];
    for (const at of positions) {
      const rule = table.ruleAt[at];
      // A rule's productions stand together.
      if (remainders.at(-1)?.rule !== rule)
        remainders.push({ rule, bytesToFinish: Infinity, nearest: at, maxBytesAfter: -Infinity });
      const remainder = remainders[remainders.length - 1];
      const bytesAfter = this.corners.of(table.symbolAt[at]).maxBytesAfter + bytesFrom[at + 1];
      remainder.maxBytesAfter = Math.max(remainder.maxBytesAfter, bytesAfter);
      if (bytesFrom[at] >= remainder.bytesToFinish || this.#distances.canSkip(at)) continue;
      remainder.bytesToFinish = bytesFrom[at];
      remainder.nearest = at;
    }
    this.#graph.memoryBytes += KERNEL_MEMORY_BYTES + 3 * ENTRY_MEMORY_BYTES * positions.length;
    const awaited = ascending(mapped(positions, (at) => table.symbolAt[at]));
    return {
      id: nextKernelId++,
      positions,
      remainders: kept(remainders),
      awaited,
      shifts: undefined,
      prediction: undefined,
    };
  }

  union(a: Kernel, b: Kernel): Kernel {
    if (a === b) return a;
    const key = `${a.id}+${b.id}`;
    return this.#kernels.get(key) ?? this.#keep(this.#kernels, key, this.of(a.positions.concat(b.positions)));
  }

  predict(groups: readonly { readonly kernel: Kernel }[]): Prediction {
    const { kernel } = groups[0];
    if (groups.length === 1) {
      kernel.prediction ??= this.#predictionOf(kernel.awaited);
      return kernel.prediction;
    }
    const awaited: number[] = [];
    for (const { kernel } of groups) for (let i = 0; i < kernel.awaited.length; i++) awaited.push(kernel.awaited[i]);
    return this.#predictionOf(ascending(awaited));
  }

  #predictionOf(awaited: readonly number[]): Prediction {
    const key = awaited.join();
    const known = this.#predictions.get(key);
    if (known) return known;
    const { symbolAt, terminals } = this.#distances.table;
    const symbols = new Set(awaited);
    const allowed: number[] = [];
    for (const symbol of symbols) {
      const firsts = this.corners.firstPositions[symbol];
      for (let i = 0; i < firsts.length; i++) symbols.add(symbolAt[firsts[i]]);
      if (symbol !== END && terminals[symbol]) allowed.push(symbol);
    }
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES * symbols.size;
    return this.#keep(this.#predictions, key, { awaited, symbols, terminals: ascending(allowed), moves: new Map() });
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

  shift(from: Kernel, move: Move): Shift {
    return from.shifts?.get(move) ?? this.#newShift(from, move);
  }

  #newShift(from: Kernel, move: Move): Shift {
    // Most moves finish nothing that a kernel waits for.
    let isMoved = false;
    for (let i = 0; i < from.awaited.length; i++) isMoved ||= move.finished.has(from.awaited[i]);
    if (!isMoved) return NO_SHIFT;
    const { symbolAt, ruleAt } = this.#distances.table;
    const positions: number[] = [];
    const rules: number[] = [];
    for (const at of from.positions)
      if (move.finished.has(symbolAt[at]) && this.#distances.waitFrom(at + 1, positions) && ruleAt[at] !== rules.at(-1))
        rules.push(ruleAt[at]);
    const kernel = positions.length > 0 ? this.of(positions) : undefined;
    const shift = { kernel, rules: kept(rules), key: rules.length === 1 ? rules[0] : rules.join() };
    from.shifts ??= new Map();
    from.shifts.set(move, shift);
    this.#graph.memoryBytes += 4 * ENTRY_MEMORY_BYTES;
    return shift;
  }

  /** The positions of the kernel that stand before one of the symbols. */
  before(kernel: Kernel, symbols: Set<number>): Kernel | null {
    const { symbolAt } = this.#distances.table;
    let count = 0;
    for (let i = 0; i < kernel.awaited.length; i++) if (symbols.has(kernel.awaited[i])) count++;
    if (count === 0) return null;
    if (count === kernel.awaited.length) return kernel;
    const positions: number[] = [];
    for (const at of kernel.positions) if (symbols.has(symbolAt[at])) positions.push(at);
    return this.of(positions);
  }

  #keep<Key, Value>(table: Map<Key, Value>, key: Key, value: Value): Value {
    table.set(key, value);
    this.#graph.memoryBytes += ENTRY_MEMORY_BYTES + `${key}`.length;
    return value;
  }
}
