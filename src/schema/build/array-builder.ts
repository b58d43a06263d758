/**
 * An array as nodes of the graph. Its length is a number in the state, so a large bound costs nothing until it is
 * reached. `#bytesFrom` is the one judge of whether the array can still be closed.
 */
import type { Container, Node } from '../../../fsm/graph/node.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import type { ArrayPlan, Item } from '../plan/array-plan.ts';
import type { BuildContext, ValueNodes } from './context.ts';

/** How far an array has come. */
interface ArrayProgress {
  /** Its items, as far as any bound or tuple cares. */
  readonly length: number;
  /** The matches of each `contains`. */
  readonly counts: readonly number[];
  /** A bit for each value that `uniqueItems` has seen. */
  readonly seen: bigint;
}

const keyOf = ({ length, counts, seen }: ArrayProgress): string | number =>
  counts.length > 0 || seen ? `${length} ${counts} ${seen}` : length;

export class ArrayBuilder implements Container {
  readonly bytesToFinish: number;
  readonly #context: BuildContext;
  readonly #plan: ArrayPlan;
  readonly #depth: number;
  readonly #start: ArrayProgress;
  readonly #bytesByProgress = new Map<string | number, number>();
  readonly #entered = new Map<Node, Node>();
  /** Unique items of one kind, smallest first. The subsets of these are never searched. */
  readonly #ranked: readonly Item[] | undefined;
  #words: WordState | undefined;

  /** @param depth That of its items. */
  constructor(context: BuildContext, plan: ArrayPlan, depth: number) {
    this.#context = context;
    this.#plan = plan;
    this.#depth = depth;
    this.#start = { length: 0, counts: plan.contains.map(() => 0), seen: 0n };
    if (plan.isUnique && plan.places.length === 1 && plan.contains.length === 0) {
      this.#ranked = plan.places[0]
        .filter((item) => this.#valueOf(item).bytesToFinish < Infinity)
        .sort((a, b) => this.#valueOf(a).bytesToFinish - this.#valueOf(b).bytesToFinish);
    }
    // Measuring a long tuple from its end keeps the recursion shallow.
    for (let length = plan.places.length - 1; length > 0 && !plan.isUnique; length--)
      this.#bytesFrom({ ...this.#start, length });
    this.bytesToFinish = this.#bytesFrom(this.#start);
  }

  enter(next: Node): Node {
    return this.#context.graph.remember(this.#entered, next, () => this.#at(this.#start, next, new Map()));
  }

  #valueOf(item: Item): ValueNodes {
    return this.#context.value(item.value, this.#depth);
  }

  #itemsAt(length: number): readonly Item[] {
    const { places, max } = this.#plan;
    return length < max ? places[Math.min(length, places.length - 1)] : [];
  }

  #isCounted({ counts }: ArrayProgress): boolean {
    return this.#plan.contains.every(({ min }, i) => counts[i] >= min);
  }

  /** The progress after an item, or undefined if the item is one too many of its kind. */
  #after({ length, counts, seen }: ArrayProgress, { hits, identity }: Item): ArrayProgress | undefined {
    const { shape, max, places, contains } = this.#plan;
    const bit = identity < 0 ? 0n : 1n << BigInt(identity);
    const raised = counts.map((count, i) =>
      contains[i].max < Infinity || count < contains[i].min ? count + ((hits >> i) & 1) : count,
    );
    if (seen & bit || raised.some((count, i) => count > contains[i].max)) return undefined;
    return {
      length: max < Infinity || length < Math.max(shape.min, places.length - 1, 1) ? length + 1 : length,
      counts: raised,
      seen: seen | bit,
    };
  }

  /** The bytes of a short way to close, at most, or Infinity if there is none. */
  #bytesFrom(progress: ArrayProgress): number {
    const { shape, max, places, isUnique } = this.#plan;
    const { comma, closeArray } = this.#context.punctuation;
    const missing = shape.min - progress.length;
    const isCounted = this.#isCounted(progress);
    if (shape.min > max) return Infinity;
    if (missing <= 0 && isCounted) return closeArray.bytesToFinish;
    if (this.#ranked) {
      const unseen = this.#ranked
        .filter(({ identity }) => !((progress.seen >> BigInt(identity)) & 1n))
        .slice(0, missing);
      return unseen.length < missing
        ? Infinity
        : unseen.reduce(
            (sum, item) => sum + comma.bytesToFinish + this.#valueOf(item).bytesToFinish,
            closeArray.bytesToFinish,
          );
    }
    let bytes = this.#bytesByProgress.get(keyOf(progress));
    if (bytes !== undefined) return bytes;
    bytes = Infinity;
    const isUniform = !isUnique && progress.length >= places.length - 1;
    const steps: [number, ArrayProgress][] = [];
    for (const item of this.#itemsAt(progress.length)) {
      const after = this.#after(progress, item);
      const own = comma.bytesToFinish + this.#valueOf(item).bytesToFinish;
      if (!after || own === Infinity) continue;
      // Where order is free, items that move no count are fillers, and go last.
      if (!isUniform || after.counts.some((count, i) => count !== progress.counts[i])) steps.push([own, after]);
      else if (isCounted) bytes = Math.min(bytes, missing * own + closeArray.bytesToFinish);
    }
    if (bytes < Infinity) return bytes;
    for (const [own, after] of steps) bytes = Math.min(bytes, own + this.#bytesFrom(after));
    this.#bytesByProgress.set(keyOf(progress), bytes);
    return bytes;
  }

  /** The node after an item, or after the opening bracket. */
  #at(progress: ArrayProgress, next: Node, known: Map<string | number, Node>): Node {
    const { graph, punctuation } = this.#context;
    return graph.remember(known, keyOf(progress), () =>
      graph.lazy(this.#bytesFrom(progress) + next.bytesToFinish, () => {
        const items = this.#items(progress, next, known);
        const options =
          progress.length >= this.#plan.shape.min && this.#isCounted(progress)
            ? [graph.lexeme(punctuation.closeArray, next)]
            : [];
        if (items.length > 0)
          options.push(graph.lexeme(progress.length === 0 ? punctuation.space : punctuation.comma, graph.fork(items)));
        return options;
      }),
    );
  }

  #items(progress: ArrayProgress, next: Node, known: Map<string | number, Node>): Node[] {
    const ranked = progress.length < this.#plan.max ? this.#ranked : undefined;
    if (ranked?.length && ranked.every((item) => this.#valueOf(item).words))
      return this.#uniqueWords(ranked, progress, next, known);
    return this.#itemsAt(progress.length).flatMap((item) => {
      const after = this.#after(progress, item);
      const value = this.#valueOf(item);
      return after && value.bytesToFinish + this.#bytesFrom(after) < Infinity
        ? [value.before(this.#at(after, next, known))]
        : [];
    });
  }

  /** Unique scalars as one choice of words, and not a thread for each. */
  #uniqueWords(
    ranked: readonly Item[],
    progress: ArrayProgress,
    next: Node,
    known: Map<string | number, Node>,
  ): Node[] {
    this.#words ??= WordState.of(ranked.map((item) => (this.#valueOf(item).words as WordState).words[0]));
    const admits = (index: number): boolean => !((progress.seen >> BigInt(ranked[index].identity)) & 1n);
    const after = (index: number): Node => this.#at(this.#after(progress, ranked[index]) as ArrayProgress, next, known);
    const first = ranked.findIndex((_, index) => admits(index));
    if (first < 0) return [];
    const maxBytesToFinish = this.#words.longestBytes + this.#bytesFrom(progress) + next.bytesToFinish;
    const bytes = this.#words.words[first].length + after(first).bytesToFinish;
    return [
      this.#context.graph.words(this.#words, bytes, {
        first,
        last: ranked.length - 1,
        maxBytesToFinish,
        admits,
        after,
      }),
    ];
  }
}
