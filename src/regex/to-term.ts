/** A regular expression as a term: either one that the whole text must match, or a search within it. */
/// <reference path="./parser.d.ts" />
import type { Char, CharacterClass, Expression, Repetition } from 'regexp-tree/ast';
import parser from 'regexp-tree/dist/parser/index.js';
import { ANY_CHAR, type CharSet, charsOf, complement, unite, WIDE_SPACES } from '../../fsm/terms/char-set.ts';
import { whole } from '../../fsm/terms/derivative.ts';
import { factors, type Term, type Terms } from '../../fsm/terms/terms.ts';
import { leadingFlags, normalise, PatternError } from './source.ts';
import { foldCase, propertyChars } from './unicode.ts';

/** regexp-tree's own types leave this node out. */
interface UnicodeProperty {
  type: 'UnicodeProperty';
  /** All that stands between the braces, once `restoreProperties` has run. */
  value: string;
  negative: boolean;
}

type Syntax = Expression | UnicodeProperty | null;

const DIGITS: CharSet = [48, 58];
const WORD_CHARS: CharSet = [48, 58, 65, 91, 95, 96, 97, 123];
const SPACES: CharSet = [9, 14, 32, 33, ...WIDE_SPACES];

function parse(source: string, anchors: boolean): Syntax {
  // regexp-tree refuses properties newer than its own list, so it sees `Any` in place of each.
  const properties: string[] = [];
  const strict = normalise(source, anchors).replace(/(\\[pP])\{([^}]*)\}/g, (_, prefix, property) => {
    properties.push(property);
    return `${prefix}{Any}`;
  });
  try {
    const tree = strict === '' ? null : parser.parse(`/${strict}/u`).body;
    restoreProperties(tree, properties);
    return tree;
  } catch (error) {
    throw new PatternError('unsupported', 0, `the parser refuses it (${String(error).split('\n')[0]}). Simplify it`);
  }
}

/** Walks from right to left, without recursion, since a long alternation is a deep tree. */
function restoreProperties(tree: Syntax, properties: string[]): void {
  const pending: unknown[] = [tree];
  for (let left = properties.length; left > 0 && pending.length > 0; ) {
    const node = pending.pop() as Syntax;
    if (node?.type === 'UnicodeProperty') node.value = properties[--left];
    else for (const child of Object.values(node ?? {})) if (typeof child === 'object') pending.push(child);
  }
}

function alternatives(node: Syntax): Syntax[] {
  const options: Syntax[] = [];
  let rest = node;
  for (; rest?.type === 'Disjunction'; rest = rest.left) options.push(rest.right);
  options.push(rest);
  return options;
}

function counts({ quantifier }: Repetition): [number, number] {
  if (quantifier.kind === 'Range') return [quantifier.from, quantifier.to ?? Infinity];
  return [quantifier.kind === '+' ? 1 : 0, quantifier.kind === '?' ? 1 : Infinity];
}

class Translator {
  readonly #terms: Terms;
  readonly #flags: string;
  readonly #folded = new Map<string, CharSet>();
  readonly #translated = new Map<Syntax, Term>();

  constructor(terms: Terms, flags: string) {
    this.#terms = terms;
    this.#flags = flags;
  }

  /** The term for a node anywhere after the first character, where `^` cannot match. */
  later(node: Syntax): Term {
    let term = this.#translated.get(node);
    if (!term) {
      term = this.#translate(node);
      this.#translated.set(node, term);
    }
    return term;
  }

  /** The node at the start of the text, followed by `stillFirst` if it took no character and by `moved` if it did. */
  first(node: Syntax, stillFirst: Term, moved: Term): Term {
    const terms = this.#terms;
    terms.spend(1);
    const plain = this.later(node);
    if (!node || !(hasCaret(node) || (stillFirst !== moved && plain.minChars === 0))) {
      return terms.concat(plain, node ? moved : stillFirst);
    }
    if (node.type === 'Group') return this.first(node.expression, stillFirst, moved);
    if (node.type === 'Disjunction')
      return terms.or(alternatives(node).map((option) => this.first(option, stillFirst, moved)));
    if (node.type === 'Assertion') {
      if (node.kind !== 'Lookahead') return node.kind === '^' ? stillFirst : terms.concat(plain, stillFirst);
      const ahead = this.first(node.assertion, terms.anything, terms.anything);
      return terms.concat(this.#look(ahead, node.negative), stillFirst);
    }
    let [atFirst, after] = [stillFirst, moved];
    if (node.type === 'Alternative') {
      for (const part of [...node.expressions].reverse()) {
        [atFirst, after] = [this.first(part, atFirst, after), terms.concat(this.later(part), after)];
      }
    } else if (node.type === 'Repetition') {
      const [min, max] = counts(node);
      const body = this.later(node.expression);
      const rest = (done: number): Term => terms.concat(terms.repeat(body, Math.max(0, min - done), max - done), moved);
      // Rounds past the required ones must take a character.
      if (max > min) atFirst = terms.or([atFirst, this.first(node.expression, terms.never, rest(min + 1))]);
      for (let done = min; done > 0; done--) atFirst = this.first(node.expression, atFirst, rest(done));
    }
    return atFirst;
  }

  #translate(node: Syntax): Term {
    const terms = this.#terms;
    switch (node?.type) {
      case undefined:
        return terms.empty;
      case 'Alternative':
        return terms.sequence(node.expressions.map((part) => this.later(part)));
      case 'Disjunction':
        return terms.or(alternatives(node).map((option) => this.later(option)));
      case 'Group':
        return this.later(node.expression);
      case 'Repetition':
        return terms.repeat(this.later(node.expression), ...counts(node));
      case 'Assertion':
        if (node.kind !== 'Lookahead') return node.kind === '^' ? terms.never : terms.look(terms.empty);
        return this.#look(terms.concat(this.later(node.assertion), terms.anything), node.negative);
      default:
        return terms.chars(this.#charsOf(node as Char));
    }
  }

  #look(ahead: Term, negative: boolean | undefined): Term {
    const terms = this.#terms;
    const rest = asWholeText(terms, ahead);
    return terms.look(negative ? terms.not(rest) : rest);
  }

  #fold(set: CharSet): CharSet {
    if (!this.#flags.includes('i')) return set;
    const key = set.join();
    if (!this.#folded.has(key)) {
      this.#terms.spend(500);
      this.#folded.set(key, foldCase(set, this.#flags.includes('u')));
    }
    return this.#folded.get(key) as CharSet;
  }

  #charsOf(node: Char | CharacterClass | UnicodeProperty): CharSet {
    if (node.type !== 'CharacterClass') return this.#fold(this.#member(node));
    const members = node.expressions.map((member) =>
      member.type === 'ClassRange' ? [member.from.codePoint, member.to.codePoint + 1] : this.#member(member),
    );
    const set = this.#fold(unite(members));
    return node.negative ? complement(set) : set;
  }

  #member(node: Char | UnicodeProperty): CharSet {
    if (node.type === 'UnicodeProperty') {
      const set = propertyChars(node.value);
      this.#terms.spend(set.length >> 3);
      return node.negative ? complement(set) : set;
    }
    if (node.kind !== 'meta') return [node.codePoint, node.codePoint + 1];
    if (node.value === '.') return this.#flags.includes('s') ? ANY_CHAR : complement(charsOf('\n\r\u2028\u2029'));
    const letter = node.value[1].toLowerCase();
    const set = letter === 'd' ? DIGITS : letter === 's' ? SPACES : this.#fold(WORD_CHARS);
    return letter === node.value[1] ? set : complement(set);
  }
}

function hasCaret(node: Syntax): boolean {
  if (node?.type === 'Assertion') return node.kind === '^' || (node.kind === 'Lookahead' && hasCaret(node.assertion));
  if (node?.type === 'Alternative') return node.expressions.some(hasCaret);
  if (node?.type === 'Disjunction') return alternatives(node).some(hasCaret);
  return (node?.type === 'Group' || node?.type === 'Repetition') && hasCaret(node.expression);
}

/** Where a term speaks of all the remaining text, a closing `$` says nothing, and without it the term is simple. */
function asWholeText(terms: Terms, term: Term): Term {
  const trim = (part: Term): Term => {
    if (part.simple) return part;
    if (part.kind === 'or') return terms.or(part.parts.map(trim));
    if (part.kind !== 'concat') return part.kind === 'look' && part.parts[0] === terms.empty ? terms.empty : part;
    const parts = factors(part);
    const last = parts.pop() as Term;
    if (last === terms.anything && parts.at(-1)?.kind === 'or' && !parts.at(-1)?.simple) {
      const options = (parts.pop() as Term).parts.map((option) => trim(terms.concat(option, last)));
      return terms.sequence([...parts, terms.or(options)]);
    }
    return terms.sequence([...parts, trim(last)]);
  };
  return whole(terms, trim(term));
}

/** The texts that match `source` from first character to last. */
export function wholeMatch(terms: Terms, source: string, flags = ''): Term {
  return asWholeText(terms, new Translator(terms, flags + leadingFlags(source)).later(parse(source, false)));
}

/** The texts in which `source` finds a match, as under the flag `u`. */
export function search(terms: Terms, source: string): Term {
  const syntax = parse(source, true);
  const translator = new Translator(terms, `u${leadingFlags(source)}`);
  const { anything, anyChar } = terms;
  const anywhere = translator.later(syntax);
  if (!hasCaret(syntax)) return asWholeText(terms, terms.sequence([anything, anywhere, anything]));
  const later = terms.sequence([anyChar, anything, anywhere, anything]);
  return asWholeText(terms, terms.or([translator.first(syntax, anything, anything), later]));
}
