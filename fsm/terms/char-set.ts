/** Sets of code points, as ascending boundaries: `[a, b, c, d]` holds `a ≤ x < b` and `c ≤ x < d`. */
export type CharSet = readonly number[];

/** Every Unicode scalar value. Surrogates have no UTF-8, so no text holds them. */
export const ANY_CHAR: CharSet = [0, 0xd800, 0xe000, 0x110000];

/** What `\s` matches beyond ASCII. */
export const WIDE_SPACES: CharSet = [
  0xa0, 0xa1, 0x1680, 0x1681, 0x2000, 0x200b, 0x2028, 0x202a, 0x202f, 0x2030, 0x205f, 0x2060, 0x3000, 0x3001, 0xfeff,
  0xff00,
];

/** The index of the last boundary at or below `char`, or -1. */
export function locate(boundaries: readonly number[], char: number): number {
  let low = 0;
  let high = boundaries.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (boundaries[middle] <= char) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export function hasChar(set: CharSet, char: number): boolean {
  return (locate(set, char) & 1) === 0;
}

export function charsOf(text: string): CharSet {
  if (text.length === 1) return [text.charCodeAt(0), text.charCodeAt(0) + 1];
  return unite([...text].map((char) => [char.codePointAt(0) as number, (char.codePointAt(0) as number) + 1]));
}

export function unite(sets: readonly CharSet[]): CharSet {
  const ranges: { start: number; end: number }[] = [];
  for (const set of sets) for (let i = 0; i < set.length; i += 2) ranges.push({ start: set[i], end: set[i + 1] });
  const united: number[] = [];
  for (const { start, end } of ranges.sort((a, b) => a.start - b.start)) {
    const last = united.length - 1;
    if (last > 0 && start <= united[last]) united[last] = Math.max(united[last], end);
    else united.push(start, end);
  }
  return united;
}

export function intersect(a: CharSet, b: CharSet): CharSet {
  const shared: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const start = Math.max(a[i], b[j]);
    const end = Math.min(a[i + 1], b[j + 1]);
    if (start < end) shared.push(start, end);
    if (a[i + 1] === end) i += 2;
    else j += 2;
  }
  return shared;
}

export function complement(set: CharSet): CharSet {
  return intersect([0, ...set, 0x110000], ANY_CHAR);
}

export function isSubset(part: CharSet, whole: CharSet): boolean {
  for (let i = 0; i < part.length; i += 2) {
    const at = locate(whole, part[i]);
    if (at & 1 || whole[at + 1] < part[i + 1]) return false;
  }
  return true;
}
