/** The lexemes of JSON as heads, and patterns as terms. One lexicon serves every schema over a vocabulary. */
import { toBytes } from '../../fsm/bytes.ts';
import { type CharSet, charsOf, complement, hasChar } from '../../fsm/char-set.ts';
import { ConstraintError } from '../../fsm/errors.ts';
import type { Head } from '../../fsm/head.ts';
import { type ByteSequence, type Spelling, sequenceOf, UTF8 } from '../../fsm/spelling.ts';
import type { Term, Terms } from '../../fsm/terms.ts';
import { textHead, withLength } from '../../fsm/text-head.ts';
import { search, wholeMatch } from '../regex/to-term.ts';
import { type NumberRange, numberHead } from './number-head.ts';

const MAX_INDENT = 64;

const ESCAPED: CharSet = [0, 32, 34, 35, 92, 93];
const ESCAPED_CHARS = /* @__PURE__ */ Array.from({ length: 93 }, (_, char) => char).filter((char) =>
  hasChar(ESCAPED, char),
);
const bytesIn = (...positions: string[]): ByteSequence => sequenceOf(positions.map(charsOf));
const spell = (text: string): string => toBytes(JSON.stringify(text).slice(1, -1));
let escapeSequences: ByteSequence[] | undefined;

/** JSON.stringify's spelling and no other, so that different bytes are different strings. */
const CANONICAL: Spelling = {
  slot: 1,
  plain: /* @__PURE__ */ complement(ESCAPED),
  terminator: 34,
  escapes(set) {
    escapeSequences ??= ESCAPED_CHARS.map((char) => bytesIn(...spell(String.fromCharCode(char))));
    return escapeSequences.filter((_, i) => hasChar(set, ESCAPED_CHARS[i]));
  },
  spell,
};

const HEX = '0123456789abcdefABCDEF';

/** Every escape, for a string that may hold any character. Surrogates come in pairs. */
const LIBERAL: Spelling = {
  ...CANONICAL,
  slot: 2,
  escapes: () => [
    bytesIn('\\', '"\\/bfnrt'),
    bytesIn('\\', 'u', HEX.replace(/d/gi, ''), HEX, HEX, HEX),
    bytesIn('\\', 'u', 'dD', '01234567', HEX, HEX),
    bytesIn('\\', 'u', 'dD', '89abAB', HEX, HEX, '\\', 'u', 'dD', 'cdefCDEF', HEX, HEX),
  ],
};

/** Punctuation with the whitespace around it. A key's opening quote goes with the punctuation before it. */
export interface Punctuation {
  readonly space: Head;
  readonly quote: Head;
  readonly firstKey: Head;
  readonly nextKey: Head;
  readonly colon: Head;
  readonly comma: Head;
  readonly closeObject: Head;
  readonly closeArray: Head;
}

export class Lexicon {
  readonly terms: Terms;
  readonly #made = new Map<string, unknown>();

  constructor(terms: Terms) {
    this.terms = terms;
  }

  forget(): void {
    for (const made of this.#made.values()) (made as Partial<Head> | null)?.forget?.();
    this.#made.clear();
    this.terms.forget();
  }

  search(pattern: string): Term {
    return this.#once(`search ${pattern}`, () => search(this.terms, pattern));
  }

  regex(source: string, flags = ''): Term {
    return this.#once(`regex ${flags} ${source}`, () => wholeMatch(this.terms, source, flags));
  }

  number(range: NumberRange): Head | null {
    const { min, max, integer, steps, avoid } = range;
    return this.#once(`number ${min} ${max} ${integer} ${steps} ${avoid}`, () => numberHead(this.terms, range));
  }

  /** The head after a string's opening quote. */
  string(term: Term, min: number, max: number, canonical: boolean): Head | null {
    const spelling = canonical || term !== this.terms.anything ? CANONICAL : LIBERAL;
    return withLength(textHead(this.terms, spelling, term), min, max);
  }

  punctuation(source: string, flags: string): Punctuation {
    return this.#once(`punctuation ${flags} ${source}`, () => {
      const { terms } = this;
      const wanted = source === 'compact' ? '' : source === 'flexible' ? `| |\\n[ \\t]{0,${MAX_INDENT}}` : source;
      const space = blanksOf(terms, this.regex(wanted, flags));
      if (space === terms.never) {
        throw new ConstraintError(
          'invalid',
          '#',
          `Invalid option whitespace: ${JSON.stringify(source)} matches no JSON whitespace. Use 'flexible', 'compact' or a regex over spaces, tabs and line breaks.`,
        );
      }
      const head = (layout: string): Head => {
        const parts = [...layout].map((char) => (char === '_' ? space : terms.text(char)));
        return textHead(terms, UTF8, terms.sequence(parts)) as Head;
      };
      return {
        space: head('_'),
        quote: head('"'),
        firstKey: head('_"'),
        nextKey: head('_,_"'),
        colon: head('_:_'),
        comma: head('_,_'),
        closeObject: head('_}'),
        closeArray: head('_]'),
      };
    });
  }

  #once<Value>(key: string, make: () => Value): Value {
    let made = this.#made.get(key) as Value | undefined;
    if (made === undefined) {
      made = make();
      this.#made.set(key, made);
      this.terms.bytes += 100 + 2 * key.length;
    }
    return made;
  }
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
