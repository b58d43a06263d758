/**
 * Lark's regexes, which have the syntax of Rust's `regex` crate. It differs from JavaScript's too much to translate:
 * flags stand inside it, classes nest, and `\w`, `\d` and `\s` are Unicode's.
 */

import { ANY_CHAR, type CharSet, charsOf, complement, hasChar, intersect, unite } from '../../../fsm/terms/char-set.ts';
import { factored } from '../../../fsm/terms/compose.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { classChars, foldCase, propertyChars } from '../../regex/unicode.ts';
import type { Refuse } from '../syntax.ts';
import { Cursor } from './cursor.ts';

const CONTROLS: Record<string, number> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };
const SPACES: CharSet = [
  9, 14, 32, 33, 0x85, 0x86, 0xa0, 0xa1, 0x1680, 0x1681, 0x2000, 0x200b, 0x2028, 0x202a, 0x202f, 0x2030, 0x205f, 0x2060,
  0x3000, 0x3001,
];
const ASCII_CLASSES: Record<string, RegExp> = {
  alnum: /[^\W_]/,
  alpha: /[a-z]/i,
  ascii: /./s,
  blank: /[\t ]/,
  cntrl: /[^ -~]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /\s/,
  upper: /[A-Z]/,
  word: /\w/,
  xdigit: /[\da-f]/i,
};

function asciiWhere(test: RegExp): CharSet {
  return charsOf([...String.fromCharCode(...Array(128).keys())].filter((char) => test.test(char)).join(''));
}

function perlClass(letter: string, isUnicode: boolean): CharSet {
  if (!isUnicode) return asciiWhere(new RegExp(`\\${letter}`));
  if (letter === 's') return SPACES;
  return classChars(letter === 'd' ? '\\p{Nd}' : '\\p{Alpha}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_C}');
}

/** Unicode's tables take a while to read, and most keywords need only the other case of ASCII letters. */
export function eitherCase(terms: Terms, set: CharSet, isUnicode = true): CharSet {
  if (isUnicode && (set.at(-1) ?? 0) > 0x80) {
    terms.spend(200 + set.length);
    return foldCase(set, true);
  }
  const shifted = (letters: CharSet, by: number): CharSet => intersect(set, letters).map((char) => char + by);
  const both = unite([set, shifted([65, 91], 32), shifted([97, 123], -32)]);
  // The Kelvin sign and the long s.
  const wide = (hasChar(both, 107) ? 'K' : '') + (hasChar(both, 115) ? 'ſ' : '');
  return isUnicode && wide ? unite([both, charsOf(wide)]) : both;
}

/** @param refuse Takes offsets into `source`. */
export function readRustRegex(terms: Terms, source: string, outerFlags: string, refuse: Refuse): Term {
  const cursor = new Cursor(source, refuse);
  let flags = `u${outerFlags}`;
  const skipBlanks = (): void => {
    while (flags.includes('x') && cursor.take(/\s+|#.*/y));
  };
  const folded = (set: CharSet): CharSet => (flags.includes('i') ? eitherCase(terms, set, flags.includes('u')) : set);
  const negated = (isNegated: unknown, set: CharSet): CharSet => (isNegated ? complement(folded(set)) : set);

  function property(at: number, written: string): CharSet {
    const name = written.replace(/^\w+[=:]|\s/g, '').replace(/(^|_)[a-z]/g, (start) => start.toUpperCase());
    for (const spelling of /^\w+$/.test(name)
      ? [name, `${/^scx|^script_e/i.test(written) ? 'scx' : 'sc'}=${name}`]
      : []) {
      try {
        return propertyChars(spelling);
      } catch {
        // It may be a script.
      }
    }
    throw refuse('invalid', at, `${cursor.nameFrom(at)} is no Unicode property. Check its spelling`);
  }

  /** One character as its code point, or the set of a class escape. */
  function member(): number | CharSet {
    const { at } = cursor;
    if (!cursor.take(/\\/y)) return cursor.takeChar('] to close the class');
    const hex = cursor.take(/[xuU]\{([\da-fA-F]{1,8})\}|x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})/y);
    if (hex) return cursor.codePoint(at, hex.slice(1).join(''));
    const [, sign, braced, single] = cursor.take(/([pP])(?:\{([^}]*)\}|(\w))/y) ?? [];
    const letter = sign ?? cursor.take(/[dsw]/iy)?.[0];
    if (letter) {
      const set = sign ? property(at, braced ?? single) : perlClass(letter.toLowerCase(), flags.includes('u'));
      terms.spend(set.length);
      return negated(letter < 'a', set);
    }
    const char = cursor.takeChar('\\\\ for a backslash');
    const text = String.fromCodePoint(char);
    if (text in CONTROLS || !/[a-zA-Z\d]/.test(text)) return CONTROLS[text] ?? char;
    const kind = /\d/.test(text) ? 'backreference' : /[bBAz]/.test(text) ? 'anchor' : 'escape';
    throw refuse('unsupported', at, `the ${kind} \\${text} is not supported. Write the characters that it stands for`);
  }

  function classItem(): CharSet {
    const { at } = cursor;
    const [, negation, name] = cursor.peek(/\[:(\^?)([a-z]+):]/y) ?? [];
    if (Object.hasOwn(ASCII_CLASSES, name ?? '') && cursor.take(/.*?]/y))
      return negated(negation, asciiWhere(ASCII_CLASSES[name]));
    if (cursor.take(/\[/y)) return cursor.nested(characterClass);
    const first = member();
    if (typeof first !== 'number') return first;
    const last = cursor.take(/-(?![\]-])/y) ? member() : first;
    if (typeof last !== 'number') throw refuse('invalid', at, 'a range cannot end in a class. Write \\- for a hyphen');
    return cursor.range(at, first, last);
  }

  function characterClass(): CharSet {
    const isNegated = cursor.take(/\^/y);
    const union = (sets: CharSet[]): CharSet => {
      for (skipBlanks(); !cursor.peek(/]|&&|--|~~/y); skipBlanks()) sets.push(classItem());
      return folded(unite(sets));
    };
    let set = union([charsOf(cursor.take(/]|-+/y)?.[0] ?? '')]);
    while (!cursor.take(/]/y)) {
      const operator = cursor.take(/../y)?.[0];
      const other = union([]);
      terms.spend(set.length);
      const kept = intersect(set, operator === '&&' ? other : complement(other));
      set = operator === '~~' ? unite([kept, intersect(other, complement(set))]) : kept;
    }
    return isNegated ? complement(set) : set;
  }

  function group(at: number): Term {
    const outer = flags;
    const [, on, off = '', end] = cursor.take(/\?([imsuxU]*)(?:-([imsuxU]+))?([:)])/y) ?? [];
    if (end) flags = [...new Set(flags + on)].filter((flag) => !off.includes(flag)).join('');
    if (end === ')') return terms.empty;
    if (!end && !cursor.take(/\?P?<[\w.[\]]+>/y) && cursor.take(/\?<?./y)) {
      const kind = /[=!]/.test(source[cursor.at - 1]) ? 'lookaround' : 'group';
      throw refuse('unsupported', at, `the ${kind} ${cursor.nameFrom(at)} is not supported. Use & and ~ on terminals`);
    }
    const term = cursor.nested(() => alternatives(false));
    if (!cursor.take(/\)/y)) throw refuse('invalid', at, 'this group is never closed. Add ) or write \\(');
    flags = outer;
    return term;
  }

  function atom(): Term {
    const { at } = cursor;
    if (cursor.take(/\(/y)) return group(at);
    if (cursor.take(/\[/y)) return terms.chars(characterClass());
    if (cursor.take(/\./y)) return terms.chars(flags.includes('s') ? ANY_CHAR : complement([10, 11]));
    if (cursor.peek(/[$^]/y))
      throw refuse('unsupported', at, `the anchor ${source[at]} is not supported here. Remove it`);
    if (cursor.peek(/[*+?{]/y)) throw refuse('invalid', at, `${source[at]} repeats nothing. Escape it to match it`);
    const found = member();
    // The flag changes nothing in \d, \s and \w.
    const isCaseless = /^\\[dsw]/i.test(source.slice(at, at + 2));
    const set = typeof found === 'number' ? [found, found + 1] : found;
    return terms.chars(isCaseless ? set : folded(set));
  }

  function alternatives(isWhole: boolean): Term {
    const options: Term[] = [];
    do {
      const items: Term[] = [];
      for (skipBlanks(); !cursor.peek(/[|)]|$/y); skipBlanks()) {
        // A terminal matches whole, so anchors at its ends say nothing.
        const isAtStart = items.every((item) => item === terms.empty);
        if (isWhole && ((isAtStart && cursor.take(/\^|\\A/y)) || cursor.take(/(?:\$|\\z)(?=\||$)/y))) continue;
        let item = atom();
        skipBlanks();
        for (let levels = 1, counts = cursor.quantifier(); counts; counts = cursor.quantifier()) {
          cursor.checkNesting(levels++);
          cursor.take(/\?/y);
          item = terms.repeat(item, ...counts);
        }
        items.push(item);
      }
      options.push(terms.sequence(items));
    } while (cursor.take(/\|/y));
    return factored(terms, options);
  }

  const term = alternatives(true);
  if (cursor.at < source.length) throw refuse('invalid', cursor.at, 'this ) closes nothing. Write \\) to match it');
  return term;
}
