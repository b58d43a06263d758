/** What Lark writes in another syntax than its own: strings, regexes, and JSON after a directive. */

import { charsOf } from '../../../fsm/terms/char-set.ts';
import { substringTerm } from '../../../fsm/terms/substring.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import type { Cursor } from './cursor.ts';
import { eitherCase, readRustRegex } from './rust-regex.ts';

const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|[bfnrt"'/\\])/y;
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };

/** The text of the string at the cursor. */
export function readString(cursor: Cursor): string {
  const start = cursor.at;
  cursor.expect(/"/y, 'a string');
  let text = '';
  while (!cursor.take(/"/y)) {
    const { at } = cursor;
    if (cursor.peek(/[\r\n]|$/y)) throw cursor.refuse('invalid', start, 'this " is never closed. Close it on its line');
    const [whole, ...digits] = cursor.take(/[^"\\\r\n]+/y) ?? cursor.expect(ESCAPE, 'an escape such as \\n or \\\\');
    const hex = digits.join('');
    if (hex) text += String.fromCodePoint(cursor.codePoint(at, hex));
    else text += whole[0] === '\\' ? (CONTROLS[whole[1]] ?? whole[1]) : whole;
  }
  return cursor.checked(start, text);
}

/**
 * `"text"`, `"text"i` or `"a".."z"`.
 * @param charTerms Keeps the term of each character that has been read.
 */
export function readLiteral(terms: Terms, cursor: Cursor, charTerms: Map<string, Term>): Term {
  const { at } = cursor;
  const text = readString(cursor);
  const flag = cursor.take(/i?/y)?.[0];
  const termOf = (char: string): Term => {
    const term = charTerms.get(char + flag) ?? terms.chars(flag ? eitherCase(terms, charsOf(char)) : charsOf(char));
    charTerms.set(char + flag, term);
    return term;
  };
  if (flag || !cursor.take(/[ \t]*\.\.[ \t]*/y)) return terms.sequence([...text].map(termOf));
  const ends = [text, readString(cursor)];
  if (ends.some((end) => [...end].length !== 1))
    throw cursor.refuse('invalid', at, 'a range needs one character at each end. Write it as "a".."z"');
  return terms.chars(cursor.range(at, charsOf(ends[0])[0], charsOf(ends[1])[0]));
}

export function readRegex(terms: Terms, cursor: Cursor): Term {
  const start = ++cursor.at;
  while (cursor.take(/[^/\\]+|\\./sy));
  const source = cursor.text.slice(start, cursor.at);
  const flags = cursor.take(/\/([imsuxl]*)/y)?.[1];
  if (flags === undefined) throw cursor.refuse('invalid', start - 1, 'this regex is never closed. Add /');
  if (flags.includes('l')) throw cursor.refuse('unsupported', start - 1, 'the flag l is not supported. Remove it');
  return readRustRegex(terms, source, flags, (code, offset, why) => cursor.refuse(code, start + offset, why));
}

/** The JSON object or boolean at the cursor. */
export function readJson(cursor: Cursor): unknown {
  cursor.take(/\s*/y);
  const { at } = cursor;
  let depth = 0;
  do {
    const piece = cursor.take(depth > 0 ? /[^"{}]+|[{}]|"(?:[^"\\]|\\.)*"/y : /\{|true|false/y)?.[0];
    if (!piece) break;
    depth += Number(piece === '{') - Number(piece === '}');
  } while (depth > 0);
  try {
    return JSON.parse(cursor.text.slice(at, cursor.at));
  } catch {
    throw cursor.refuse('invalid', at, 'this is not a JSON object. Check its quotes, commas and braces');
  }
}

/** The term of `%regex {…}`. */
export function readSubstring(terms: Terms, cursor: Cursor): Term {
  const { at } = cursor;
  const [[key, value] = [], other] = Object.entries(readJson(cursor) as object);
  if (!other && typeof value === 'string') {
    if (key === 'substring_chars') return substringTerm(terms, value);
    if (key === 'substring_words')
      return substringTerm(terms, value.match(/\s+|[\p{Alpha}\p{N}_]+|[^\s\p{Alpha}\p{N}_]+/gu) ?? []);
  }
  if (!other && key === 'substring_chunks' && Array.isArray(value) && value.every((chunk) => typeof chunk === 'string'))
    return substringTerm(terms, value);
  throw cursor.refuse('unsupported', at, '%regex takes one of substring_chars, substring_words and substring_chunks');
}
