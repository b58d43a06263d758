/**
 * An Earley recogniser (Earley, 1970) whose rows are immutable and hash-consed. A row keeps only the items that began
 * earlier and still wait for something, so it says what may come and nothing of what came: the rows after `[1,` and
 * after `[1,2,` are one object, and share their masks. Items are kept in groups by their origin, and empty rules are
 * skipped, as by Aycock and Horspool (2002).
 */

import { tooComplex } from '../../../fsm/errors.ts';
import type { Graph } from '../../../fsm/graph/graph.ts';
import { kept } from '../../../fsm/steady.ts';
import type { Distances } from '../rules/distances.ts';
import { COMPLETE } from '../rules/table.ts';
import { type Kernel, Kernels, type Prediction } from './kernels.ts';

/** Unless the text is ambiguous, a row has few origins, and a step passes few groups. */
const MAX_ORIGINS = 1000;
const MAX_STEP_GROUPS = 50_000;
const ROW_MEMORY_BYTES = 600;
const GROUP_MEMORY_BYTES = 150;

let nextId = 0;

interface Bounds {
  /** Zero exactly when the text may end here. */
  bytesToFinish: number;
  /** The position from which that shortest way starts. */
  nearest: number;
  /** After any terminal that may come next, at most. It starts at -Infinity, to be held as a double all along. */
  maxBytesAfter: number;
}

/** The items whose rules began at one row. Only the start has no origin. */
interface Group extends Bounds {
  readonly id: number;
  readonly origin: Row | undefined;
  readonly kernel: Kernel;
}

type Work = [row: Row, symbols: readonly number[], key: number | string];

function include(whole: Bounds, part: Bounds, bytesAfter: number): void {
  whole.maxBytesAfter = Math.max(whole.maxBytesAfter, part.maxBytesAfter + bytesAfter);
  if (part.bytesToFinish + bytesAfter >= whole.bytesToFinish) return;
  whole.bytesToFinish = part.bytesToFinish + bytesAfter;
  whole.nearest = part.nearest;
}

export class Row implements Bounds {
  readonly id = nextId++;
  /** In the order of their origins. */
  readonly groups: readonly Group[];
  bytesToFinish = Infinity;
  nearest = 0;
  maxBytesAfter = -Infinity;
  /** The rows that follow, by the symbols that lead to them. */
  successors: Map<number | string, Row> | undefined = undefined;
  /** The groups that have it as their origin. */
  begun: Map<Kernel, Group> | undefined = undefined;
  bytesAfter: Map<number, number> | undefined = undefined;
  readonly #kernels: Kernels;
  #prediction: Prediction | undefined = undefined;

  constructor(groups: readonly Group[], kernels: Kernels) {
    this.groups = groups;
    this.#kernels = kernels;
    for (const group of groups) include(this, group, 0);
  }

  get prediction(): Prediction {
    this.#prediction ??= this.#kernels.predict(this.groups);
    return this.#prediction;
  }
}

export class Parser {
  readonly distances: Distances;
  readonly start: Row;
  readonly #graph: Graph;
  readonly #kernels: Kernels;
  readonly #rows = new Map<number | string, Row>();
  readonly #startGroups = new Map<Kernel, Group>();
  #stepGroups = 0;

  constructor(graph: Graph, distances: Distances) {
    this.distances = distances;
    this.#graph = graph;
    this.#kernels = new Kernels(graph, distances);
    this.start = this.#row([this.#group(undefined, this.#kernels.of(distances.canSkip(0) ? [0, 1] : [0]))]);
    graph.onForget(() => {
      for (const row of [this.start, ...this.#rows.values()]) row.successors = row.begun = undefined;
      this.#rows.clear();
      this.#startGroups.clear();
    });
  }

  /** The row after a lexeme that is each of these symbols. */
  advance(row: Row, symbols: readonly number[], key: number | string = symbols[0]): Row {
    return row.successors?.get(key) ?? this.#firstAdvance(row, symbols, key);
  }

  #firstAdvance(row: Row, symbols: readonly number[], key: number | string): Row {
    let next: Row | undefined;
    this.#stepGroups = 0;
    // A list of work and no recursion, since one symbol can complete any number of rules.
    for (const pending: Work[] = [[row, symbols, key]]; pending.length > 0; ) {
      const work = pending[pending.length - 1];
      const from = work[0];
      from.successors ??= new Map();
      next = from.successors.get(work[2]) ?? this.#tryAdvance(work, pending);
      if (!next) continue;
      from.successors.set(work[2], next);
      pending.pop();
    }
    return next as Row;
  }

  /** The row of a text that has all these readings. It is kept, as each token that is tried from there needs it. */
  union(rows: readonly Row[]): Row {
    const key = `all of ${rows.map(({ id }) => id)}`;
    let whole = this.#rows.get(key);
    if (!whole) {
      this.#stepGroups = 0;
      whole = this.#row(rows.reduce((groups, row) => this.#merged(groups, row.groups), [] as readonly Group[]));
      this.#rows.set(key, whole);
      this.#graph.memoryBytes += GROUP_MEMORY_BYTES + key.length;
    }
    return whole;
  }

  /** From the end of a symbol that starts at the row to the end of the text. */
  bytesAfter(row: Row | undefined, symbol: number): number {
    if (!row) return 0;
    row.bytesAfter ??= new Map();
    let least = row.bytesAfter.get(symbol);
    if (least !== undefined) return least;
    const { bytesFrom, table } = this.distances;
    least = Infinity;
    for (const { origin, kernel } of row.groups) {
      for (const at of kernel.positions) {
        const inside = this.#kernels.corners.of(table.symbolAt[at]).bytesAfter.get(symbol);
        // Making the group has asked this of its origin, so the recursion ends there.
        if (inside !== undefined)
          least = Math.min(least, inside + bytesFrom[at + 1] + this.bytesAfter(origin, table.ruleAt[at]));
      }
    }
    row.bytesAfter.set(symbol, least);
    return least;
  }

  /** Undefined if it first needs other rows, which it adds to `pending`. */
  #tryAdvance(work: Work, pending: Work[]): Row | undefined {
    const row = work[0];
    const move = this.#kernels.move(row.prediction, work[1], work[2]);
    const own: Group[] = [];
    const completed: Row[] = [];
    const waiting = pending.length;
    for (let i = 0; i < row.groups.length; i++) {
      const { origin, kernel: from } = row.groups[i];
      const { kernel, rules, key } = this.#kernels.shift(from, move);
      if (kernel) own.push(this.#group(origin, kernel));
      if (rules.length === 0 || !origin) continue;
      const after = origin.successors?.get(key);
      if (after) completed.push(after);
      else pending.push([origin, rules, key]);
    }
    if (pending.length > waiting) return undefined;
    if (own.length + move.begun.length === 0 && completed.length === 1) return completed[0];
    let groups: readonly Group[] = own;
    for (const { kernel, callers } of move.begun)
      groups = this.#merged(groups, [
        this.#group(this.#withoutTailCalls(callers ? this.#calling(row, callers) : row), kernel),
      ]);
    for (const after of completed) groups = this.#merged(groups, after.groups);
    return this.#row(groups);
  }

  /**
   * The part of a row that waits for some symbols. As an origin it does as well as the whole, and it is the same at
   * many places: in `word+`, every word has one origin, wherever it began.
   */
  #calling(row: Row, symbols: Set<number>): Row {
    const groups: Group[] = [];
    for (const group of row.groups) {
      const kernel = this.#kernels.before(group.kernel, symbols);
      if (kernel) groups.push(kernel === group.kernel ? group : this.#group(group.origin, kernel));
    }
    this.#stepGroups += row.groups.length;
    return this.#row(groups);
  }

  /**
   * An origin that only waits for the last symbol of a rule is as good as any other that waits for that symbol and then
   * leads to the same row (compare Leo, 1991). So with `x ::= "-" y` and `y ::= x`, a run of dashes stays in one row.
   */
  #withoutTailCalls(row: Row): Row {
    const { symbolAt, ruleAt } = this.distances.table;
    const { origin, kernel } = row.groups[0];
    const [at] = kernel.positions;
    if (!origin || row.groups.length > 1 || kernel.positions.length > 1 || symbolAt[at + 1] !== COMPLETE) return row;
    const key = `${symbolAt[at]} then ${this.advance(origin, [ruleAt[at]]).id}`;
    if (!this.#rows.has(key)) this.#rows.set(key, row);
    return this.#rows.get(key) as Row;
  }

  #merged(first: readonly Group[], second: readonly Group[]): Group[] {
    const groups: Group[] = [];
    let j = 0;
    for (const group of first) {
      const id = group.origin?.id ?? -1;
      while (j < second.length && (second[j].origin?.id ?? -1) < id) groups.push(second[j++]);
      const other = j < second.length && second[j].origin === group.origin ? second[j++] : group;
      groups.push(other === group ? group : this.#group(group.origin, this.#kernels.union(group.kernel, other.kernel)));
    }
    while (j < second.length) groups.push(second[j++]);
    this.#stepGroups += groups.length;
    return groups;
  }

  #group(origin: Row | undefined, kernel: Kernel): Group {
    if (origin) origin.begun ??= new Map();
    const known = origin?.begun ?? this.#startGroups;
    let group = known.get(kernel);
    if (!group) {
      group = { id: nextId++, origin, kernel, bytesToFinish: Infinity, nearest: 0, maxBytesAfter: -Infinity };
      for (const remainder of kernel.remainders) include(group, remainder, this.bytesAfter(origin, remainder.rule));
      known.set(kernel, group);
      this.#graph.memoryBytes += GROUP_MEMORY_BYTES + 30 * kernel.remainders.length;
    }
    return group;
  }

  #row(groups: readonly Group[]): Row {
    if (groups.length > MAX_ORIGINS || this.#stepGroups > MAX_STEP_GROUPS)
      throw tooComplex('the grammar is too ambiguous, as the text so far has too many readings');
    let key: number | string = groups[0].id;
    for (let i = 1; i < groups.length; i++) key = `${key} ${groups[i].id}`;
    let row = this.#rows.get(key);
    if (!row) {
      row = new Row(kept(groups), this.#kernels);
      this.#rows.set(key, row);
      this.#graph.memoryBytes += ROW_MEMORY_BYTES + 16 * groups.length;
    }
    return row;
  }
}
