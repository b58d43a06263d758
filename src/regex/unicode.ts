/** Unicode properties and case folding, read from the runtime's own RegExp so that we ship no tables and agree with it. */
import { type CharSet, charsOf, unite } from '../../fsm/terms/char-set.ts';

/** The ranges in which characters differ. */
const VARIED: CharSet = [0, 0xd800, 0xe000, 0x10000, 0x10000, 0x40000, 0xe0000, 0xe1000];
/** From each of these on, a plane is empty or private: all but its last two code points have the same properties. */
const UNIFORM_STARTS = [
  0x40000, 0x50000, 0x60000, 0x70000, 0x80000, 0x90000, 0xa0000, 0xb0000, 0xc0000, 0xd0000, 0xe1000, 0xf0000, 0x100000,
];

const classes = new Map<string, CharSet>();
let variedTexts: string[] | undefined;
let casedChars: string | undefined;

function textOf(start: number, end: number): string {
  const units = new Uint16Array((end > 0x10000 ? 2 : 1) * (end - start));
  let length = 0;
  for (let char = start; char < end; char++) {
    if (char > 0xffff) units[length++] = 0xd7c0 + (char >> 10);
    units[length++] = char > 0xffff ? 0xdc00 + (char & 0x3ff) : char;
  }
  return new TextDecoder('utf-16le', { ignoreBOM: true }).decode(units.subarray(0, length));
}

/** The characters of a class of properties, given without its brackets. Its first use takes some milliseconds. */
export function classChars(members: string): CharSet {
  let set = classes.get(members);
  if (!set) {
    const runs = new RegExp(`[${members}]{1,4096}`, 'gu');
    const ranges: CharSet[] = [];
    variedTexts ??= [0, 2, 4, 6].map((i) => textOf(VARIED[i], VARIED[i + 1]));
    for (const [i, text] of variedTexts.entries()) {
      const start = VARIED[2 * i];
      const width = start > 0xffff ? 2 : 1;
      for (const run of text.matchAll(runs))
        ranges.push([start + run.index / width, start + (run.index + run[0].length) / width]);
    }
    for (const start of UNIFORM_STARTS) {
      const last = start | 0xfffe;
      if (String.fromCodePoint(start).match(runs)) ranges.push([start, last]);
      if (String.fromCodePoint(last).match(runs)) ranges.push([last, last + 2]);
    }
    set = unite(ranges);
    classes.set(members, set);
  }
  return set;
}

export function propertyChars(name: string): CharSet {
  return classChars(`\\p{${name}}`);
}

/** The set with every character that the flag `i` takes as equal to one of its own. */
export function foldCase(set: CharSet, unicode: boolean): CharSet {
  if (casedChars === undefined) {
    const cased = classChars('\\p{Changes_When_Casemapped}\\p{Changes_When_Casefolded}');
    casedChars = cased.map((start, i) => (i & 1 ? '' : textOf(start, cased[i + 1]))).join('');
  }
  const spell = (char: number): string =>
    unicode ? `\\u{${char.toString(16)}}` : `\\u${Math.min(char, 0xffff).toString(16).padStart(4, '0')}`;
  const ranges = set.map((start, i) => (i & 1 ? '' : `${spell(start)}-${spell(set[i + 1] - 1)}`)).join('');
  const equal = casedChars.match(new RegExp(`[${ranges}]`, unicode ? 'giu' : 'gi'));
  return unite([set, charsOf(equal?.join('') ?? '')]);
}
