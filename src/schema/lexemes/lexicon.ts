/** The lexemes of JSON as lexer states, and patterns as terms. One lexicon serves every schema over a vocabulary. */

import { BACKSLASH, QUOTE, SPACE, toBytes } from '../../../fsm/bytes.ts';
import { ConstraintError } from '../../../fsm/errors.ts';
import { type ByteSequence, type CharEncoding, sequenceOf, UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, TextState, textState, withLength } from '../../../fsm/lexer/text-state.ts';
import { type CharSet, charsOf, complement, hasChar } from '../../../fsm/terms/char-set.ts';
import { substringTerm } from '../../../fsm/terms/substring.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { search, wholeMatch } from '../../regex/to-term.ts';
import { type NumberRange, numberState } from './number-state.ts';

const MAX_INDENT = 64;

const ESCAPED: CharSet = [0, SPACE, QUOTE, QUOTE + 1, BACKSLASH, BACKSLASH + 1];
const ESCAPED_CHARS = /* @__PURE__ */ Array.from({ length: BACKSLASH + 1 }, (_, char) => char).filter((char) =>
  hasChar(ESCAPED, char),
);
const bytesIn = (...positions: string[]): ByteSequence => sequenceOf(positions.map(charsOf));
const encode = (text: string): string => toBytes(JSON.stringify(text).slice(1, -1));
let escapeSequences: ByteSequence[] | undefined;

/** JSON.stringify's encoding and no other, so that different bytes are different strings. */
const CANONICAL: CharEncoding = {
  slot: 1,
  plain: /* @__PURE__ */ complement(ESCAPED),
  terminator: QUOTE,
  escapes(set) {
    escapeSequences ??= ESCAPED_CHARS.map((char) => bytesIn(...encode(String.fromCharCode(char))));
    return escapeSequences.filter((_, i) => hasChar(set, ESCAPED_CHARS[i]));
  },
  encode,
};

const HEX = '0123456789abcdefABCDEF';

/** Every escape, for a string that may hold any character. Surrogates come in pairs. */
const LIBERAL: CharEncoding = {
  ...CANONICAL,
  slot: 2,
  escapes: () => [
    bytesIn('\\', '"\\/bfnrt'),
    bytesIn('\\', 'u', HEX.replace(/d/gi, ''), HEX, HEX, HEX),
    bytesIn('\\', 'u', 'dD', '01234567', HEX, HEX),
    bytesIn('\\', 'u', 'dD', '89abAB', HEX, HEX, '\\', 'u', 'dD', 'cdefCDEF', HEX, HEX),
  ],
};

const CONTROL_CHARS = /* @__PURE__ */ ESCAPED_CHARS.slice(0, SPACE);
let controlSequences: ByteSequence[] | undefined;

/** For a string with a pattern: a control character may also be any `\u00XX`, as other writers of JSON have it. */
const PATTERNED: CharEncoding = {
  ...CANONICAL,
  slot: 6,
  escapes(set) {
    controlSequences ??= CONTROL_CHARS.map((char) =>
      bytesIn(...'\\u00', HEX[char >> 4], HEX[char & 15] + HEX[char & 15].toUpperCase()),
    );
    return [...CANONICAL.escapes(set), ...controlSequences.filter((_, char) => hasChar(set, char))];
  },
};

/** What stands around an object's keys and values. A key's opening quote goes with the mark before it. */
export interface ObjectMarks {
  readonly firstKey: LexerState;
  readonly nextKey: LexerState;
  readonly colon: LexerState;
  readonly closeObject: LexerState;
}

/** Punctuation with the whitespace around it. */
export interface Punctuation extends ObjectMarks {
  readonly space: LexerState;
  readonly quote: LexerState;
  readonly comma: LexerState;
  readonly closeArray: LexerState;
}

export class Lexicon {
  readonly terms: Terms;
  /** By their kind, then by their source, which can be long and is best looked up as it is. */
  readonly #made = new Map<string, Map<string, unknown>>();

  constructor(terms: Terms) {
    this.terms = terms;
  }

  forget(): void {
    for (const ofKind of this.#made.values())
      for (const made of ofKind.values()) (made as Partial<LexerState> | null)?.forget?.();
    this.#made.clear();
    this.terms.forget();
  }

  search(pattern: string): Term {
    return this.#once('search', pattern, () => search(this.terms, pattern));
  }

  regex(source: string, flags = ''): Term {
    return this.#once(`regex${flags}`, source, () => wholeMatch(this.terms, source, flags));
  }

  substring(text: string): Term {
    return this.#once('substring', text, () => substringTerm(this.terms, text));
  }

  number(range: NumberRange): LexerState | null {
    const { min, max, integer, steps, avoid } = range;
    return this.#once('number', `${min} ${max} ${integer} ${steps} ${avoid}`, () => numberState(this.terms, range));
  }

  /** The lexer state after a string's opening quote. */
  string(term: Term, min: number, max: number, canonical: boolean): LexerState | null {
    const encoding = canonical ? CANONICAL : term === this.terms.anything ? LIBERAL : PATTERNED;
    return withLength(textState(this.terms, encoding, term), min, max);
  }

  /** The same strings, from the start, with only `JSON.stringify`'s escapes. */
  inOneSpelling(lexer: LexerState): LexerState {
    const { base, min, max } = lexer instanceof CountedState ? lexer : { base: lexer, min: 0, max: Infinity };
    if (!(base instanceof TextState) || (base.encoding !== LIBERAL && base.encoding !== PATTERNED)) return lexer;
    return this.string(base.term as Term, min, max, true) as LexerState;
  }

  /** @param keyQuote Empty for bare keys, which read their own colon. */
  punctuation(source: string, flags: string, keyQuote = '"'): Punctuation {
    return this.#once(`punctuation${keyQuote}${flags}`, source, () => {
      const { terms } = this;
      const space =
        source === 'compact'
          ? terms.empty
          : source === 'flexible'
            ? flexibleSpace(terms)
            : blanksOf(terms, this.regex(source, flags));
      if (space === terms.never) {
        throw new ConstraintError(
          'invalid',
          '#',
          `Invalid option whitespace: ${JSON.stringify(source)} matches no JSON whitespace. Use 'flexible', 'compact' or a regex over spaces, tabs and line breaks.`,
        );
      }
      const lexer = (pattern: string): LexerState => {
        const parts = [...pattern].map((char) => (char === '_' ? space : terms.text(char)));
        return textState(terms, UTF8, terms.sequence(parts)) as LexerState;
      };
      return {
        space: lexer('_'),
        quote: lexer('"'),
        firstKey: lexer(`_${keyQuote}`),
        nextKey: lexer(`_,_${keyQuote}`),
        colon: lexer(keyQuote ? '_:_' : '_'),
        comma: lexer('_,_'),
        closeObject: lexer('_}'),
        closeArray: lexer('_]'),
      };
    });
  }

  #once<Value>(kind: string, key: string, make: () => Value): Value {
    let made = this.#made.get(kind)?.get(key) as Value | undefined;
    if (made === undefined) {
      made = make();
      this.#made.set(kind, (this.#made.get(kind) ?? new Map()).set(key, made));
      this.terms.memoryBytes += 100 + 2 * key.length;
    }
    return made;
  }
}

/** Written as a term, since the first use of the regex parser takes several milliseconds. */
function flexibleSpace(terms: Terms): Term {
  const indent = terms.repeat(terms.chars(charsOf(' \t')), 0, MAX_INDENT);
  return terms.or([terms.empty, terms.text(' '), terms.concat(terms.text('\n'), indent)]);
}

/** The term with each of its sets cut down to JSON's whitespace, so that `\s*` cannot break the JSON around it. */
function blanksOf(terms: Terms, term: Term): Term {
  if (!term.simple) {
    throw new ConstraintError(
      'unsupported',
      '#',
      'Unsupported option whitespace: it has a lookahead. Write it without one.',
    );
  }
  const parts = term.parts.map((part) => blanksOf(terms, part));
  if (term.kind === 'chars')
    return terms.chars(charsOf([...' \t\n\r'].filter((char) => hasChar(term.set, char.charCodeAt(0))).join('')));
  if (term.kind === 'repeat') return terms.repeat(parts[0], term.min, term.max);
  return term.kind === 'or' ? terms.or(parts) : terms.sequence(parts);
}
