/**
 * Nested counts make a derivative with an alternative for each way to split the text so far. After `abc`,
 * `(\w{1,20}){1,100}` has `\w{0,17}R{0,99}`, `\w{0,19}R{0,98}`, `\w{0,18}R{0,98}` and `\w{0,19}R{0,97}`. The second
 * allows all that the last two do, as its every count covers theirs. Without such alternatives the states stay few.
 */

/** What the counts need of a term. */
export interface Counting {
  readonly id: number;
  readonly kind: string;
  readonly parts: readonly Counting[];
  readonly min: number;
  readonly max: number;
  /** Equal for terms that differ only in the counts of their factors. */
  readonly outline: number;
}

/** A number that is nearly always different for different outlines. `covers` checks the rest. */
export function outlineOf({ id, kind, parts }: Pick<Counting, 'id' | 'kind' | 'parts'>): number {
  if (kind === 'repeat') return -1 - parts[0].id;
  return kind === 'concat' ? (Math.imul(parts[0].outline, 0x2c1b3c6d) + Math.imul(parts[1].outline, 31)) >> 2 : id;
}

function covers(wide: Counting, narrow: Counting): boolean {
  let [a, b] = [wide, narrow];
  for (; a !== b && a.kind === 'concat' && b.kind === 'concat'; a = a.parts[1], b = b.parts[1])
    if (!covers(a.parts[0], b.parts[0])) return false;
  if (a === b) return true;
  return a.kind === 'repeat' && b.kind === 'repeat' && a.parts[0] === b.parts[0] && a.min <= b.min && a.max >= b.max;
}

/** @param options Distinct terms. */
export function withoutCovered<Option extends Counting>(options: Option[]): Option[] {
  const keptByOutline = new Map<number, Option[]>();
  let count = 0;
  for (const option of options) {
    const kept = keptByOutline.get(option.outline) ?? [];
    if (kept.some((other) => covers(other, option))) continue;
    const left = kept.filter((other) => !covers(option, other));
    count += left.push(option) - kept.length;
    keptByOutline.set(option.outline, left);
  }
  return count === options.length
    ? options
    : options.filter((option) => keptByOutline.get(option.outline)?.includes(option));
}
