/**
 * Splits the code points into classes that some sets cannot tell apart, so that a term is derived once for each class.
 * `[a-z]` and `[aeiou]` make three: vowels, consonants and the rest. A set such as `\p{L}` has 1,400 boundaries, and
 * most states of one pattern start with the same sets, so they share the result.
 */

import { type CharSet, hasChar } from './char-set.ts';

export const NO_CLASS = -1;

export interface Partition {
  /** The code points from `starts[i]` up to the next start are in `classes[i]`. Surrogates are in none. */
  readonly starts: readonly number[];
  readonly classes: readonly number[];
  /** A member of each class. */
  readonly members: readonly number[];
}

export function partitionBy(sets: readonly CharSet[]): Partition {
  const boundaries = new Set([0, 0xd800, 0xe000, 0x110000]);
  for (const set of sets) for (const boundary of set) boundaries.add(boundary);
  const starts = [...boundaries].sort((a, b) => a - b);
  const members: number[] = [];
  const byMembership = new Map<string, number>();
  const classes = starts.map((char) => {
    if (char === 0xd800 || char === 0x110000) return NO_CLASS;
    let membership = '';
    for (let i = 0; i < sets.length; i++) if (hasChar(sets[i], char)) membership += `${i},`;
    if (!byMembership.has(membership)) byMembership.set(membership, members.push(char) - 1);
    return byMembership.get(membership) as number;
  });
  return { starts, classes, members };
}
