/** One way to write an object's keys and the marks between its members. An object keeps to one. */

import { type Bytes, toBytes } from '../../../fsm/bytes.ts';
import { UTF8 } from '../../../fsm/lexer/char-encoding.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { textState } from '../../../fsm/lexer/text-state.ts';
import { charsOf, complement } from '../../../fsm/terms/char-set.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import type { ObjectMarks } from './lexicon.ts';
import { closedBy, fromBytes, type Quoting } from './quoting.ts';
import { bareKey, isRaw, type MemberSpelling, type ValueSpelling } from './spelling.ts';

/** Every key has a word, and a key's lexeme reads its own end. */
export interface KeyStyle extends Pick<Quoting, 'lexer' | 'value'> {
  readonly marks: ObjectMarks;
  word(key: string): Bytes;
}

export function bareKeys(
  terms: Terms,
  marks: ObjectMarks,
  { assign, close }: MemberSpelling,
  values: ValueSpelling,
): KeyStyle {
  const but = (chars: string): Term => terms.chars(complement(charsOf(`${assign[0]}\n\r${chars}`)));
  const opens = (values.strings ?? []).map(({ open }) => open.slice(0, 1)).join('');
  const rest = terms.concat(terms.repeat(but(''), 0, Infinity), but(' '));
  const shape = terms.concat(but(` \t"',${close[0]}${opens}`), terms.repeat(rest, 0, 1));
  return {
    marks,
    lexer: ({ term }) => closedBy(terms, terms.and([term, shape]), assign),
    word: (key) => toBytes(bareKey(key, assign, values, close)),
    value: (word) => fromBytes(word).slice(0, -assign.length),
  };
}

export function memberMarks(terms: Terms, members: MemberSpelling, values: ValueSpelling): ObjectMarks {
  const { before = '', separator = '', close } = members;
  const lexer = (...parts: Term[]): LexerState => textState(terms, UTF8, terms.sequence(parts)) as LexerState;
  // A space before a raw value would be a part of it.
  const space = isRaw(values) ? terms.empty : terms.repeat(terms.text(' '), 0, 1);
  const between = separator.endsWith(' ')
    ? [terms.text(separator.slice(0, -1)), terms.repeat(terms.text(' '), 0, 1)]
    : [terms.text(separator), before ? terms.empty : space];
  return {
    firstKey: lexer(terms.text(before)),
    nextKey: lexer(...between, terms.text(before)),
    colon: lexer(space),
    closeObject: lexer(terms.text(close)),
  };
}
