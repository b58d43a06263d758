/** Unicode properties and case folding, read from the runtime's own RegExp so that we ship no tables and agree with it. */
import { ANY_CHAR, type CharSet, charsOf, unite } from '../../fsm/terms/char-set.ts';

const properties = new Map<string, CharSet>();
let casedChars: string | undefined;

function textOf(start: number, end: number): string {
  const chars: number[] = [];
  for (let char = start; char < end; char++) chars.push(char);
  return String.fromCodePoint(...chars);
}

/** The characters of `\p{name}`. The first use of a name scans every code point, which takes some milliseconds. */
export function propertyChars(name: string): CharSet {
  let set = properties.get(name);
  if (!set) {
    const runs = new RegExp(`\\p{${name}}+`, 'gu');
    const ranges: CharSet[] = [];
    for (let block = 0; block < 0x110000; block += 0x800) {
      if (block === ANY_CHAR[1]) continue;
      const width = block > 0xffff ? 2 : 1;
      for (const run of textOf(block, block + 0x800).matchAll(runs)) {
        ranges.push([block + run.index / width, block + (run.index + run[0].length) / width]);
      }
    }
    set = unite(ranges);
    properties.set(name, set);
  }
  return set;
}

/** The set with every character that the flag `i` takes as equal to one of its own. */
export function foldCase(set: CharSet, unicode: boolean): CharSet {
  if (casedChars === undefined) {
    const cased = unite([propertyChars('Changes_When_Casemapped'), propertyChars('Changes_When_Casefolded')]);
    casedChars = cased.map((start, i) => (i & 1 ? '' : textOf(start, cased[i + 1]))).join('');
  }
  const spell = (char: number): string =>
    unicode ? `\\u{${char.toString(16)}}` : `\\u${Math.min(char, 0xffff).toString(16).padStart(4, '0')}`;
  const ranges = set.map((start, i) => (i & 1 ? '' : `${spell(start)}-${spell(set[i + 1] - 1)}`)).join('');
  const equal = casedChars.match(new RegExp(`[${ranges}]`, unicode ? 'giu' : 'gi'));
  return unite([set, charsOf(equal?.join('') ?? '')]);
}
