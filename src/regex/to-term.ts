/** A regular expression as a term: either one that the whole text must match, or a search within it. */
import { mapped } from '../../fsm/steady.ts';
import { ANY_CHAR, type CharSet, charsOf, complement, unite, WIDE_SPACES } from '../../fsm/terms/char-set.ts';
import { whole } from '../../fsm/terms/derivative.ts';
import { factors, type Term, type Terms } from '../../fsm/terms/terms.ts';
import { leadingFlags, type Member, parsePattern, type Syntax } from './parse.ts';
import { foldCase, propertyChars } from './unicode.ts';

const DIGITS: CharSet = [48, 58];
const WORD_CHARS: CharSet = [48, 58, 65, 91, 95, 96, 97, 123];
const SPACES: CharSet = [9, 14, 32, 33, ...WIDE_SPACES];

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
    if (!(hasCaret(node) || (stillFirst !== moved && plain.minChars === 0))) return terms.concat(plain, moved);
    let [atFirst, after] = [stillFirst, moved];
    switch (node.kind) {
      case 'choice':
        return terms.or([...node.parts].reverse().map((option) => this.first(option, stillFirst, moved)));
      case 'end':
        return terms.concat(plain, stillFirst);
      case 'lookahead': {
        const ahead = this.first(node.body, terms.anything, terms.anything);
        return terms.concat(this.#look(ahead, node.isNegated), stillFirst);
      }
      case 'sequence':
        for (const part of [...node.parts].reverse())
          [atFirst, after] = [this.first(part, atFirst, after), terms.concat(this.later(part), after)];
        return atFirst;
      case 'repeat': {
        const { min, max } = node;
        const body = this.later(node.body);
        const rest = (done: number): Term =>
          terms.concat(terms.repeat(body, Math.max(0, min - done), max - done), moved);
        // Rounds past the required ones must take a character.
        if (max > min) atFirst = terms.or([atFirst, this.first(node.body, terms.never, rest(min + 1))]);
        for (let done = min; done > 0; done--) atFirst = this.first(node.body, atFirst, rest(done));
        return atFirst;
      }
      case 'start':
      case 'chars':
        return stillFirst;
    }
  }

  #translate(node: Syntax): Term {
    const terms = this.#terms;
    switch (node.kind) {
      case 'sequence':
        return terms.sequence(node.parts.map((part) => this.later(part)));
      case 'choice':
        return terms.or([...node.parts].reverse().map((option) => this.later(option)));
      case 'repeat':
        return terms.repeat(this.later(node.body), node.min, node.max);
      case 'start':
        return terms.never;
      case 'end':
        return terms.look(terms.empty);
      case 'lookahead':
        return this.#look(terms.concat(this.later(node.body), terms.anything), node.isNegated);
      case 'chars': {
        const sets = mapped(node.members, (member) => this.#charsOf(member));
        const set = this.#fold(sets.length === 1 ? sets[0] : unite(sets));
        return terms.chars(node.isNegated ? complement(set) : set);
      }
    }
  }

  #look(ahead: Term, isNegated: boolean): Term {
    const terms = this.#terms;
    const rest = asWholeText(terms, ahead);
    return terms.look(isNegated ? terms.not(rest) : rest);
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

  #charsOf(member: Member): CharSet {
    if (typeof member === 'number') return [member, member + 1];
    if (typeof member !== 'string') return [member[0], member[1] + 1];
    if (member === '.') return this.#flags.includes('s') ? ANY_CHAR : complement(charsOf('\n\r\u2028\u2029'));
    const letter = member[1].toLowerCase();
    let set = letter === 'd' ? DIGITS : SPACES;
    if (letter === 'w') set = this.#fold(WORD_CHARS);
    if (letter === 'p') {
      set = propertyChars(member.slice(3, -1));
      this.#terms.spend(set.length >> 3);
    }
    return letter === member[1] ? set : complement(set);
  }
}

function hasCaret(node: Syntax): boolean {
  if ('parts' in node) return node.parts.some(hasCaret);
  return 'body' in node ? hasCaret(node.body) : node.kind === 'start';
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
  return asWholeText(terms, new Translator(terms, flags + leadingFlags(source)).later(parsePattern(source, false)));
}

/** The texts in which `source` finds a match, as under the flag `u`. */
export function search(terms: Terms, source: string): Term {
  const syntax = parsePattern(source, true);
  const translator = new Translator(terms, `u${leadingFlags(source)}`);
  const { anything, anyChar } = terms;
  const anywhere = translator.later(syntax);
  if (!hasCaret(syntax)) return asWholeText(terms, terms.sequence([anything, anywhere, anything]));
  const later = terms.sequence([anyChar, anything, anywhere, anything]);
  return asWholeText(terms, terms.or([translator.first(syntax, anything, anything), later]));
}
