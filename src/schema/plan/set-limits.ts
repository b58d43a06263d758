/**
 * A set shows that it can be closed by a sample of each item that it must have, and one to spare. Where those items
 * must hold sets in turn, the samples multiply: twenty levels of `minItems: 1` would take a million.
 */

import type { ArrayPlan, ValuePlan } from './value-plan.ts';

const MAX_NEEDED_ITEMS = 2000;
const MAX_NESTED_SAMPLES = 3000;

export class SetLimits {
  readonly #samples = new Map<ValuePlan, number>();

  /** Why the set is past a limit, if it is. Every plan below it must have been filled. */
  faultOf(set: ArrayPlan): string | undefined {
    if (set.shape.min > set.max) return undefined;
    if (set.shape.min > MAX_NEEDED_ITEMS) return `minItems needs over ${MAX_NEEDED_ITEMS} distinct items. Lower it`;
    if (this.#samplesOfArray(set) <= MAX_NESTED_SAMPLES) return undefined;
    return `with the sets that its items must hold, it needs over ${MAX_NESTED_SAMPLES} distinct values. Lower a minItems, or drop a uniqueItems`;
  }

  #samplesOfArray({ shape, contains, places, isUnique }: ArrayPlan): number {
    const needed = Math.max(shape.min, ...contains.map(({ min }) => min));
    if (needed === 0) return 1;
    let most = 1;
    for (const items of places) for (const { value } of items) most = Math.max(most, this.#samplesOf(value));
    return isUnique ? (needed + 1) * most : most;
  }

  #samplesOf(plan: ValuePlan): number {
    // Strings and numbers are short and many, so they are the samples wherever they may stand.
    let most = plan.strings.length + plan.numbers.length > 0 ? 1 : this.#samples.get(plan);
    if (most !== undefined) return most;
    most = 1;
    // A cycle counts once.
    this.#samples.set(plan, most);
    for (const array of plan.arrays) most = Math.max(most, this.#samplesOfArray(array));
    for (const { values, isRequired } of plan.objects)
      for (const [i, value] of values.entries())
        if (value && isRequired[i]) most = Math.max(most, this.#samplesOf(value));
    this.#samples.set(plan, most);
    return most;
  }
}
