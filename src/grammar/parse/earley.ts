/**
 * An Earley recogniser (Earley, 1970) whose rows are immutable and hash-consed. A row keeps only the items that began
 * earlier and still wait for something, so it says what may come and nothing of what came: the rows after `[1,` and
 * after `[1,2,` are one object, and share their masks. What a row predicts depends only on the symbols that it waits
 * for, and is worked out once for each list of them. Empty rules are skipped as by Aycock and Horspool (2002).
 */

import { tooComplex } from '../../../fsm/errors.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Distances } from '../rules/distances.ts';
import { END } from '../rules/table.ts';
import { type Prediction, Predictor } from './prediction.ts';

/** Beyond one item for each position of the grammar, a row has more only where the text is ambiguous. */
const MAX_EXTRA_ITEMS = 2000;
/** Items that one step may pass through. */
const MAX_STEP_ITEMS = 150_000;
const ROW_MEMORY_BYTES = 700;
const ITEM_MEMORY_BYTES = 40;

let nextRowId = 0;

export interface Item {
  readonly position: number;
  /** The row at which its rule began. */
  readonly origin: Row | undefined;
  /** From the end of its rule to the end of the text. */
  readonly bytesAfterRule: number;
  /** Equal for equal items. */
  readonly code: number;
}

export class Row {
  readonly id = nextRowId++;
  readonly items: readonly Item[];
  readonly prediction: Prediction;
  /** Zero exactly when the text may end here. */
  bytesToFinish = Infinity;
  /** After any terminal that may come next, at most. */
  maxBytesAfter = 0;
  /** The position from which the shortest way to the end starts. */
  nearest = 0;
  /** The rows that follow, by the symbols that lead to them. */
  readonly successors = new Map<number | string, Row>();
  readonly bytesAfter = new Map<number, number>();

  constructor(items: readonly Item[], prediction: Prediction) {
    this.items = items;
    this.prediction = prediction;
  }
}

export class Parser {
  readonly distances: Distances;
  readonly start: Row;
  readonly #graph: Graph;
  readonly #predictor: Predictor;
  readonly #rows = new Map<string, Row>();
  #stepItems = 0;

  constructor(graph: Graph, distances: Distances) {
    this.distances = distances;
    this.#graph = graph;
    this.#predictor = new Predictor(graph, distances);
    const first = distances.canSkip(0) ? [0, 1] : [0];
    this.start = this.#row(
      first.map((position) => ({ position, origin: undefined, bytesAfterRule: 0, code: position })),
    );
    graph.onForget(() => {
      for (const row of [this.start, ...this.#rows.values()]) row.successors.clear();
      this.#rows.clear();
    });
  }

  /** The row after a lexeme that is each of these symbols. */
  advance(row: Row, symbols: readonly number[], key: number | string = symbols[0]): Row {
    const known = row.successors.get(key);
    if (known) return known;
    this.#stepItems = 0;
    // A list of work and no recursion, since one symbol can complete any number of rules.
    const pending: Parameters<Parser['advance']>[] = [[row, symbols, key]];
    while (pending.length > 0) {
      const [from, by, name = 0] = pending[pending.length - 1];
      const next = from.successors.get(name) ?? this.#tryAdvance(from, by, name, pending);
      if (!next) continue;
      from.successors.set(name, next);
      pending.pop();
    }
    return row.successors.get(key) as Row;
  }

  /** The row of a text that has all these readings. */
  union(rows: readonly Row[]): Row {
    this.#stepItems = 0;
    return this.#row([], rows);
  }

  /** From the end of a symbol that starts at the row to the end of the text. */
  bytesAfter(row: Row, symbol: number): number {
    let least = row.bytesAfter.get(symbol);
    if (least === undefined) {
      const { bytesFrom, table } = this.distances;
      least = Infinity;
      for (const { position, bytesAfterRule } of row.items) {
        const inside = this.#predictor.cornersOf(table.symbolAt[position]).bytesAfter.get(symbol);
        if (inside !== undefined) least = Math.min(least, inside + bytesFrom[position + 1] + bytesAfterRule);
      }
      row.bytesAfter.set(symbol, least);
    }
    return least;
  }

  /** Undefined if it first needs other rows, which it adds to `pending`. */
  #tryAdvance(row: Row, symbols: readonly number[], key: number | string, pending: unknown[]): Row | undefined {
    const { symbolAt, ruleAt } = this.distances.table;
    const { finished, positions } = this.#predictor.move(row.prediction, symbols, key);
    const items: Item[] = [];
    const completed: Row[] = [];
    const waiting = pending.length;
    for (const { position, origin, bytesAfterRule, code } of row.items) {
      if (!finished.has(symbolAt[position])) continue;
      let at = position + 1;
      for (; symbolAt[at] >= END; at++) {
        items.push({ position: at, origin, bytesAfterRule, code: code + at - position });
        if (!this.distances.canSkip(at)) break;
      }
      if (symbolAt[at] >= END || !origin) continue;
      const after = origin.successors.get(ruleAt[at]);
      if (after) completed.push(after);
      else pending.push([origin, [ruleAt[at]], ruleAt[at]]);
    }
    if (pending.length > waiting) return undefined;
    for (const position of positions) {
      const bytesAfterRule = this.bytesAfter(row, ruleAt[position]);
      items.push({ position, origin: row, bytesAfterRule, code: (row.id + 1) * symbolAt.length + position });
    }
    return items.length === 0 && completed.length === 1 ? completed[0] : this.#row(items, completed);
  }

  /** The one row with these items and those of the other rows. */
  #row(own: readonly Item[], others: readonly Row[] = []): Row {
    const { bytesFrom, table } = this.distances;
    const byCode = new Map<number, Item>();
    for (const items of [own, ...others.map((row) => row.items)]) {
      this.#stepItems += items.length;
      for (const item of items) byCode.set(item.code, item);
    }
    const size = table.symbolAt.length;
    if (byCode.size > size + MAX_EXTRA_ITEMS || this.#stepItems > 10 * size + MAX_STEP_ITEMS)
      throw tooComplex('the grammar is too ambiguous, as the text so far has too many readings');
    const items = [...byCode.values()].sort((a, b) => a.code - b.code);
    const key = items.map(({ code }) => code).join();
    let row = this.#rows.get(key);
    if (row) return row;
    row = new Row(items, this.#predictor.predict(items.map(({ position }) => table.symbolAt[position])));
    for (const { position, bytesAfterRule } of items) {
      const { maxBytesAfter } = this.#predictor.cornersOf(table.symbolAt[position]);
      row.maxBytesAfter = Math.max(row.maxBytesAfter, maxBytesAfter + bytesFrom[position + 1] + bytesAfterRule);
      const bytes = bytesFrom[position] + bytesAfterRule;
      if (bytes < row.bytesToFinish && !this.distances.canSkip(position))
        [row.bytesToFinish, row.nearest] = [bytes, position];
    }
    this.#rows.set(key, row);
    this.#graph.memoryBytes += ROW_MEMORY_BYTES + ITEM_MEMORY_BYTES * items.length;
    return row;
  }
}
