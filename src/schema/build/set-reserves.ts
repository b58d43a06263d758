/**
 * Whether a set can go on depends on which values are left. The proof is a reserve: one or more unseen values, in order,
 * after which the set may close. It is the first such list in a fixed order, so seeing a value that is not in it leaves
 * it as it is, and seeing its first value leaves the rest.
 */

import type { Bytes } from '../../../fsm/bytes.ts';
import type { Item } from '../plan/value-plan.ts';
import { type ArrayItems, type ArrayProgress, keyOfProgress } from './array-items.ts';
import type { BuildContext, ValueNodes } from './context.ts';
import { ItemSamples, type Sample } from './item-samples.ts';
import type { Seen } from './seen.ts';

export interface Reserved extends Sample {
  /** The progress after it. */
  readonly after: ArrayProgress;
}

export class SetReserves {
  readonly #context: BuildContext;
  readonly #items: ArrayItems;
  readonly #samples = new Map<ValueNodes, ItemSamples>();

  constructor(context: BuildContext, items: ArrayItems) {
    this.#context = context;
    this.#items = items;
  }

  /** Undefined if no item can come next. */
  find(start: ArrayProgress, seen: Seen): Reserved[] | undefined {
    const items = this.#items;
    const { shape, places, contains } = items.plan;
    const reserve: Reserved[] = [];
    const used = new Set<Bytes>();
    const isFree = ({ value }: Sample): boolean => !seen.ids.has(value.id) && !used.has(value.id);
    const failed = new Set<string>();
    const keyOf = (progress: ArrayProgress): string => `${keyOfProgress(progress)} ${[...used].sort()}`;
    // Later items can want only so many values, so one more than that is as many as are worth trying.
    const triesEach = 1 + Math.max(shape.min, places.length) + contains.reduce((sum, { min }) => sum + min, 0);

    const search = (progress: ArrayProgress): boolean => {
      if (reserve.length > 0 && items.canClose(progress)) return true;
      if (contains.length === 0 && progress.length >= places.length - 1) return this.#fill(progress, isFree, reserve);
      if (failed.size > 0 && failed.has(keyOf(progress))) return false;
      for (const [item, after] of this.#movesFrom(progress)) {
        const samples = this.#samplesOf(item);
        for (let i = 0, tries = 0; tries < triesEach; i++) {
          const sample = samples.at(i);
          if (!sample) break;
          if (!isFree(sample)) continue;
          tries++;
          this.#context.lexicon.terms.spend(1);
          const length = reserve.push({ ...sample, after }) - 1;
          used.add(sample.value.id);
          if (search(after)) return true;
          used.delete(sample.value.id);
          reserve.length = length;
        }
      }
      failed.add(keyOf(progress));
      return false;
    };
    return search(start) ? reserve : undefined;
  }

  /** Where all further items are of one kind, the first free values will do. */
  #fill(start: ArrayProgress, isFree: (sample: Sample) => boolean, reserve: Reserved[]): boolean {
    const [move] = this.#items.movesFrom(start);
    const samples = move && this.#samplesOf(move[0]);
    const missing = Math.max(1, this.#items.plan.shape.min - start.length);
    for (let i = 0, added = 0; added < missing; i++) {
      const sample = samples?.at(i);
      if (!sample) return false;
      if (!isFree(sample)) continue;
      reserve.push({ text: sample.text, value: sample.value, after: { length: move[1].length + added++, counts: [] } });
    }
    return true;
  }

  /** Short ones first. While the set cannot close, only those that bring it nearer. */
  #movesFrom(progress: ArrayProgress): [Item, ArrayProgress][] {
    const items = this.#items;
    const { shape, places, contains } = items.plan;
    const needsLength = progress.length < Math.max(shape.min, places.length - 1);
    const helps = ({ counts }: ArrayProgress): boolean =>
      contains.some(({ min }, i) => progress.counts[i] < Math.min(min, counts[i]));
    const bytesOf = ([item, after]: [Item, ArrayProgress]): number =>
      items.nodesOf(item).bytesToFinish + items.bytesFrom(after);
    return items
      .movesFrom(progress)
      .filter(([, after]) => needsLength || items.canClose(progress) || helps(after))
      .sort((a, b) => bytesOf(a) - bytesOf(b));
  }

  #samplesOf(item: Item): ItemSamples {
    const value = this.#items.nodesOf(item);
    if (!this.#samples.has(value)) this.#samples.set(value, new ItemSamples(this.#context, value));
    return this.#samples.get(value) as ItemSamples;
  }
}
