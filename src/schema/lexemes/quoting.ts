/** The lexers and words for the strings of a spelling, each from just after its opening mark. */

import { BACKSLASH, type Bytes, isBroken, SPACE, toBytes } from '../../../fsm/bytes.ts';
import { type CharEncoding, sequenceOf, UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, type TextState, textState, withLength } from '../../../fsm/lexer/text-state.ts';
import { ExceptState } from '../../../fsm/lexer/word-state.ts';
import { charsOf, complement, hasChar } from '../../../fsm/terms/char-set.ts';
import { enclosed, endingIn, textWithout } from '../../../fsm/terms/compose.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import { endsOf, type StringSpelling } from './spelling.ts';

/** The strings that a term matches, with `min` to `max` characters. */
export interface Strings {
  readonly term: Term;
  readonly min: number;
  readonly max: number;
}

export interface Quoting {
  readonly open: string;
  /** The mark after the lexer or word; empty where they read it themselves. */
  readonly close: string;
  lexer(strings: Strings): LexerState | null;
  /** Undefined for a string that cannot be written so. */
  word(value: string): Bytes | undefined;
  /** The opposite of `word`, where strings have one spelling. */
  value(word: Bytes): string;
}

const decoder = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

export const fromBytes = (bytes: Bytes): string => decoder.decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));

export const noneOf = (terms: Terms, texts: readonly string[]): Term =>
  terms.not(terms.or(texts.map((text) => terms.text(text))));

/** What a plan's lexer for JSON stands for. */
export function stringsOf(terms: Terms, lexer: LexerState): Strings {
  if (lexer instanceof ExceptState) {
    const strings = stringsOf(terms, lexer.base);
    const others = lexer.words.words.map((word) => JSON.parse(`"${fromBytes(word)}`));
    return { ...strings, term: terms.and([strings.term, noneOf(terms, others)]) };
  }
  const { base, min, max } = lexer instanceof CountedState ? lexer : { base: lexer, min: 0, max: Infinity };
  return { term: (base as TextState).term as Term, min, max };
}

/** JSON's escapes inside this quote. A loose text has no terminator, and may hold bare quotes and controls. */
export function escaping(quote: string, isLoose = false): CharEncoding {
  const marks = isLoose ? '\\' : `\\${quote}`;
  const escaped = marks + String.fromCharCode(...Array(SPACE).keys());
  const plain = complement(charsOf(isLoose ? marks : escaped));
  const escapeOf = (char: string): string => (char < ' ' ? JSON.stringify(char).slice(1, -1) : `\\${char}`);
  return {
    // After JSON's own.
    slot: isLoose ? 3 : quote === '"' ? 4 : 5,
    plain,
    terminator: isLoose ? -1 : quote.charCodeAt(0),
    escapes: (set) =>
      [...escaped]
        .filter((char) => hasChar(set, char.charCodeAt(0)))
        .map((char) => sequenceOf([...escapeOf(char)].map(charsOf))),
    encode: (text) =>
      toBytes(
        [...text].map((char) => (hasChar(plain, char.codePointAt(0) as number) ? char : escapeOf(char))).join(''),
      ),
  };
}

/** A text that just stops. Its last state is not `DONE`, which takes no length bounds. */
function openEnded(terms: Terms, encoding: CharEncoding, { term, min, max }: Strings): LexerState | null {
  const end = terms.state('end', (state) => {
    state.nullable = true;
    state.open = () => ({ starts: [0], targets: [terms.never] });
  });
  const unending = term.kind === 'not' ? term : terms.concat(enclosed(terms, term), end);
  return withLength(textState(terms, encoding, unending), min, max);
}

/** A text with its end as a part of the lexeme. */
export function closedBy(terms: Terms, term: Term, close: string): LexerState | null {
  return textState(terms, UTF8, terms.concat(enclosed(terms, term), terms.text(close)));
}

/** Keeps a string from ending early: it holds none of the ends, nor a start of one that its own end would finish. */
function guardsOf(terms: Terms, own: StringSpelling, rivals: readonly StringSpelling[]) {
  const ends = rivals.flatMap(endsOf);
  const overlaps = ends.flatMap((end) =>
    [...end].flatMap((_, length) => {
      const rest = end.slice(length);
      return length > 0 && endsOf(own).some((text) => text.startsWith(rest) || rest.startsWith(text))
        ? [end.slice(0, length)]
        : [];
    }),
  );
  return {
    term: terms.and([textWithout(terms, ends), terms.not(endingIn(terms, overlaps))]),
    allows: (value: string): boolean =>
      !isBroken(value) && !ends.some((end) => value.includes(end)) && !overlaps.some((end) => value.endsWith(end)),
  };
}

/** Any string, with any escape: one that Python does not know stands for itself. */
function anyEscaped(terms: Terms, { close, before }: StringSpelling): Term {
  const unit = (except: string): Term =>
    terms.or([
      terms.chars(complement(charsOf(`\\${close}${except}`))),
      terms.concat(terms.chars([BACKSLASH, BACKSLASH + 1]), terms.anyChar),
    ]);
  const quotes = (min: number): Term => terms.repeat(terms.text(close), min, Infinity);
  if (!before) return terms.concat(terms.repeat(unit(''), 0, Infinity), terms.text(close));
  const pieces = terms.or([unit(''), terms.concat(quotes(1), unit(before.join('')))]);
  return terms.concat(terms.repeat(pieces, 0, Infinity), quotes(0));
}

function escapedQuotings(terms: Terms, spelling: StringSpelling, hasOneSpelling: boolean): Quoting[] {
  const { open, close, before } = spelling;
  const strict = escaping(close);
  const isFree = ({ term, min, max }: Strings): boolean =>
    !hasOneSpelling && term === terms.anything && min === 0 && max === Infinity;
  const value = (word: Bytes): string =>
    fromBytes(word.slice(0, -1)).replace(/\\(u....|.)/g, (all, char) =>
      char === close ? char : JSON.parse(`"${all}"`),
    );
  // Masks take a capture of any text at all to end at a double quote.
  const notAny =
    hasOneSpelling && close !== '"' ? terms.repeat(terms.chars([1, 0x110000]), 0, Infinity) : terms.anything;
  const quotings: Quoting[] = [
    {
      open,
      close: '',
      value,
      word: (text) => (isBroken(text) ? undefined : strict.encode(text) + close),
      lexer(strings) {
        if (isFree(strings)) return before ? null : textState(terms, UTF8, anyEscaped(terms, spelling));
        return withLength(textState(terms, strict, terms.and([strings.term, notAny])), strings.min, strings.max);
      },
    },
  ];
  if (!before) return quotings;
  const loose = escaping(close, true);
  const guards = guardsOf(terms, spelling, [spelling]);
  return quotings.concat({
    open,
    close,
    value,
    word: (text) => (guards.allows(text) ? loose.encode(text) : undefined),
    lexer: (strings) =>
      isFree(strings)
        ? textState(terms, UTF8, anyEscaped(terms, spelling))
        : openEnded(terms, loose, { ...strings, term: terms.and([strings.term, guards.term]) }),
  });
}

/**
 * @param hasOneSpelling The strings are keys or a set's items, which are captured: equal strings have equal bytes, and
 * a lexer reads its own end unless that is a special token.
 */
export function quotingsOf(
  terms: Terms,
  spellings: readonly StringSpelling[],
  hasOneSpelling: boolean,
  isSpecial: (text: string) => boolean,
): Quoting[] {
  return spellings.flatMap((spelling): Quoting[] => {
    if (spelling.escapes) return escapedQuotings(terms, spelling, hasOneSpelling);
    const { open, close } = spelling;
    const rivals = spellings.filter((other) => other.open === open);
    const guards = guardsOf(terms, spelling, rivals);
    const ownEnd = hasOneSpelling && !isSpecial(close) ? close : '';
    const lexer = ({ term, min, max }: Strings): LexerState | null => {
      const guarded = terms.and([term, guards.term]);
      return ownEnd
        ? closedBy(terms, terms.and([guarded, terms.repeat(terms.anyChar, min, max)]), close)
        : openEnded(terms, UTF8, { term: guarded, min, max });
    };
    return [
      {
        open,
        close: ownEnd ? '' : close,
        lexer,
        word: (text) => (guards.allows(text) ? toBytes(text + ownEnd) : undefined),
        value: (word) => fromBytes(word.slice(0, word.length - toBytes(ownEnd).length)),
      },
    ];
  });
}
