/**
 * What an array can hold, and what it still needs at each point. Its length is a number in the progress, so a large
 * bound costs nothing until it is reached. `bytesFrom` is the judge of whether it can be closed, repeats aside.
 */
import { mapped } from '../../../fsm/steady.ts';
import type { ArrayPlan, Item } from '../plan/value-plan.ts';
import type { BuildContext, ValueNodes } from './context.ts';

/** How far an array has come. */
export interface ArrayProgress {
  /** Its items, as far as any bound or tuple cares. */
  readonly length: number;
  /** The matches of each `contains`. */
  readonly counts: readonly number[];
}

export function keyOfProgress({ length, counts }: ArrayProgress): string | number {
  return counts.length > 0 ? `${length} ${counts}` : length;
}

export class ArrayItems {
  readonly plan: ArrayPlan;
  readonly start: ArrayProgress;
  readonly #context: BuildContext;
  readonly #depth: number;
  readonly #bytesByProgress = new Map<string | number, number>();

  /** @param depth That of the items. */
  constructor(context: BuildContext, plan: ArrayPlan, depth: number) {
    this.#context = context;
    this.plan = plan;
    this.#depth = depth;
    this.start = { length: 0, counts: mapped(plan.contains, () => 0) };
    // Measuring a long tuple from its end keeps the recursion shallow.
    for (let length = plan.places.length - 1; length > 0; length--) this.bytesFrom({ ...this.start, length });
  }

  nodesOf(item: Item): ValueNodes {
    return this.#context.value(item.value, this.#depth);
  }

  /** The kinds of item that may come next, each with the progress after it. */
  movesFrom(progress: ArrayProgress): [Item, ArrayProgress][] {
    const moves: [Item, ArrayProgress][] = [];
    for (const item of this.#itemsAt(progress.length)) {
      const after = this.#after(progress, item);
      if (after && this.nodesOf(item).bytesToFinish + this.bytesFrom(after) < Infinity) moves.push([item, after]);
    }
    return moves;
  }

  canClose(progress: ArrayProgress): boolean {
    return progress.length >= this.plan.shape.min && this.#isCounted(progress);
  }

  /** The bytes of a short way to close, at most, or Infinity if there is none. */
  bytesFrom(progress: ArrayProgress): number {
    const { shape, max, places } = this.plan;
    const { comma, closeArray } = this.#context.punctuation;
    if (shape.min > max) return Infinity;
    if (this.canClose(progress)) return closeArray.bytesToFinish;
    let bytes = this.#bytesByProgress.get(keyOfProgress(progress));
    if (bytes !== undefined) return bytes;
    bytes = Infinity;
    const isUniform = progress.length >= places.length - 1;
    const steps: [number, ArrayProgress][] = [];
    for (const item of this.#itemsAt(progress.length)) {
      const after = this.#after(progress, item);
      const own = comma.bytesToFinish + this.nodesOf(item).bytesToFinish;
      if (!after || own === Infinity) continue;
      // Where order is free, items that move no count are fillers, and go last.
      if (!isUniform || after.counts.some((count, i) => count !== progress.counts[i])) steps.push([own, after]);
      else if (this.#isCounted(progress))
        bytes = Math.min(bytes, (shape.min - progress.length) * own + closeArray.bytesToFinish);
    }
    if (bytes < Infinity) return bytes;
    for (const [own, after] of steps) bytes = Math.min(bytes, own + this.bytesFrom(after));
    this.#bytesByProgress.set(keyOfProgress(progress), bytes);
    return bytes;
  }

  #itemsAt(length: number): readonly Item[] {
    const { places, max } = this.plan;
    return length < max ? places[Math.min(length, places.length - 1)] : [];
  }

  #isCounted({ counts }: ArrayProgress): boolean {
    return this.plan.contains.every(({ min }, i) => counts[i] >= min);
  }

  /** The progress after an item, or undefined if the item is one too many of its kind. */
  #after({ length, counts }: ArrayProgress, { hits }: Item): ArrayProgress | undefined {
    const { shape, max, places, contains } = this.plan;
    const raised = mapped(counts, (count, i) =>
      contains[i].max < Infinity || count < contains[i].min ? count + ((hits >> i) & 1) : count,
    );
    if (raised.some((count, i) => count > contains[i].max)) return undefined;
    return {
      length: max < Infinity || length < Math.max(shape.min, places.length - 1, 1) ? length + 1 : length,
      counts: raised,
    };
  }
}
