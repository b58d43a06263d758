/**
 * Turns arguments in another spelling into JSON text, as they arrive. It trusts the frame to have kept them well
 * formed. Numbers keep their digits. Each method is a generator that yields when it needs more text.
 */

import {
  bareKeyLength,
  constantsOf,
  endsOf,
  isRaw,
  JSON_STRING,
  memberValues,
  type Spelling,
  type StringSpelling,
  type ValueSpelling,
} from '../../engine/index.ts';
import type { RawValues } from './raw-values.ts';
import { insideQuotes } from './spellings.ts';

type Reading<Result = void> = Generator<void, Result, void>;

const ESCAPE = /^\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[0-7]{1,3}|.)/su;
const UNFINISHED_ESCAPE = /^\\(?:x[\da-fA-F]?|u[\da-fA-F]{0,3}|U[\da-fA-F]{0,7}|[0-7]{1,2})?$/;
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\n': '' };

/** As in Python, where an unknown escape stands for itself. */
function unescaped(sequence: string, isPython: boolean): string {
  const rest = sequence.slice(1);
  if (/^[0-7]/.test(rest)) return String.fromCharCode(Number.parseInt(rest, 8));
  if (/^[xuU]./.test(rest)) return String.fromCodePoint(Number.parseInt(rest.slice(1), 16));
  return CONTROLS[rest] ?? ('\\"\''.includes(rest) || (rest === '/' && !isPython) ? rest : sequence);
}

export class SpelledArguments {
  /** How many characters have been read. */
  length = 0;
  /** After each piece of JSON, the characters read and written so far. */
  readonly #marks: [read: number, written: number][] = [[0, 0]];
  readonly #spelling: Spelling;
  readonly #reading: Reading;
  #text = '';
  #json = '';

  /** @param raw Decides what a value without delimiters is. */
  constructor(spelling: Spelling, raw: RawValues) {
    this.#spelling = spelling;
    this.#reading = this.#members(raw);
  }

  /** Gives the JSON that is sure by now, and the text that was not read: what is undecided, or comes after the end. */
  push(text: string): [json: string, rest: string] {
    this.#text = text;
    this.#json = '';
    this.#reading.next();
    return [this.#json, this.#text];
  }

  /** The place in the JSON that stands for a place in the text. */
  jsonOffsetOf(offset: number): number {
    const marks = this.#marks;
    let index = 0;
    for (let high = marks.length; index < high; ) {
      const middle = (index + high) >>> 1;
      if (marks[middle][0] >= offset) high = middle;
      else index = middle + 1;
    }
    if (index === 0) return offset;
    const [read, written] = marks[index - 1];
    const [end, most] = marks[index] ?? [Infinity, Infinity];
    return end === offset ? most : Math.min(written + offset - read, most);
  }

  readonly #write = (json: string): void => {
    this.#json += json;
    this.#marks.push([this.length, (this.#marks.at(-1) as number[])[1] + json.length]);
  };

  #take(length: number): string {
    const taken = this.#text.slice(0, length);
    this.#text = this.#text.slice(length);
    this.length += length;
    return taken;
  }

  *#sees(word: string): Reading<boolean> {
    while (this.#text.length < word.length && word.startsWith(this.#text)) yield;
    return this.#text.startsWith(word);
  }

  *#takes(word: string): Reading<boolean> {
    const isThere = yield* this.#sees(word);
    if (isThere) this.#take(word.length);
    return isThere;
  }

  /** Takes the text before the first character that `end` matches. */
  *#until(end: RegExp): Reading<string> {
    while (!end.test(this.#text)) yield;
    return this.#take(this.#text.search(end));
  }

  *#members(raw: RawValues): Reading {
    const { before = '', separator = '', assign, close } = this.#spelling.members;
    const values = memberValues(this.#spelling);
    const write = isRaw(values) ? (json: string) => this.#write(raw.pass(json)) : this.#write;
    this.#write('{');
    for (let comma = ''; !(yield* this.#takes(close)); comma = ',') {
      if (comma) yield* this.#takes(separator.replace(/ $/, ''));
      if (comma && (separator.endsWith(' ') || !before)) yield* this.#takes(' ');
      yield* this.#takes(before);
      const key = yield* this.#key(assign, values, [JSON_STRING]);
      write(`${comma}${key}:`);
      if (isRaw(values)) {
        raw.begin(key);
        const { close } = yield* this.#string(values.strings, (text) => write(raw.push(text)));
        this.#write(raw.end());
        this.#take(close.length);
        write(raw.closing);
      } else yield* this.#value(values);
    }
    this.#write(`${raw.settle()}}`);
  }

  /** The key as JSON. It takes the mark after it too. */
  *#key(assign: string, values: ValueSpelling, quotes: readonly StringSpelling[]): Reading<string> {
    let key = '';
    for (const quote of quotes) {
      if (!(yield* this.#takes(quote.open))) continue;
      yield* this.#string([quote], (text) => {
        key += text;
      });
      this.#take(1);
      while (!this.#text.includes(assign)) yield;
      this.#take(this.#text.indexOf(assign) + assign.length);
      return JSON.stringify(key);
    }
    while (bareKeyLength(this.#text, assign, values) < 0) yield;
    key = this.#take(bareKeyLength(this.#text, assign, values));
    this.#take(assign.length);
    return JSON.stringify(key);
  }

  *#value(values: ValueSpelling): Reading {
    yield* this.#until(/[^ \t\r\n]/);
    for (const spelling of values.strings ?? [JSON_STRING]) {
      if (!(yield* this.#takes(spelling.open))) continue;
      this.#write('"');
      yield* this.#string([spelling], (text) => this.#write(insideQuotes(text)));
      this.#take(spelling.close.length);
      return this.#write('"');
    }
    if ('[{'.includes(this.#text[0])) return yield* this.#container();
    const word = yield* this.#until(/[^\w.+-]/);
    const constants = constantsOf(values);
    this.#write(Object.hasOwn(constants, word) ? `${constants[word]}` : word);
  }

  *#container(): Reading {
    const spelling = this.#spelling;
    const quotes = [JSON_STRING, ...(spelling.strings ?? []).filter(({ escapes }) => escapes)];
    const open = this.#take(1);
    const close = open === '[' ? ']' : '}';
    this.#write(open);
    for (;;) {
      yield* this.#until(/[^ \t\r\n]/);
      if (yield* this.#takes(close)) return this.#write(close);
      if (yield* this.#takes(',')) this.#write(',');
      yield* this.#until(/[^ \t\r\n]/);
      if (open === '{') this.#write(`${yield* this.#key(':', spelling, quotes)}:`);
      yield* this.#value(spelling);
    }
  }

  /** Reads up to the first end of any of these kinds of string, and says whose it is. */
  *#string(kinds: readonly StringSpelling[], sink: (text: string) => void): Reading<StringSpelling> {
    const ends = kinds.flatMap((kind) => endsOf(kind).map((end) => ({ kind, end })));
    const isPython = !!this.#spelling.strings?.some(({ open }) => open === "'");
    const isMark = (char: string) => (kinds[0].escapes && char === '\\') || ends.some(({ end }) => end[0] === char);
    for (;;) {
      while (!this.#text) yield;
      let length = 0;
      while (length < this.#text.length && !isMark(this.#text[length])) length++;
      if (length === 0 && kinds[0].escapes && this.#text[0] === '\\') {
        while (UNFINISHED_ESCAPE.test(this.#text)) yield;
        sink(unescaped(this.#take((ESCAPE.exec(this.#text) as string[])[0].length), isPython));
        continue;
      }
      for (const { kind, end } of length ? [] : ends) if (yield* this.#sees(end)) return kind;
      sink(this.#take(length || 1));
    }
  }
}
