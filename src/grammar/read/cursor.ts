/** A place in a grammar's text, with what all the readers read alike: counts, nesting and named tokens. */

import type { ConstraintError } from '../../../fsm/errors.ts';
import { type CharSet, intersect, unite } from '../../../fsm/terms/char-set.ts';
import { type Expression, type GrammarHost, type Refuse, refuser, type TokenChoice } from '../syntax.ts';

export const MAX_NESTING = 200;
const MAX_STRING_CHARS = 100_000;
const MAX_COUNT = 1_000_000;
const ALL_IDS: CharSet = [0, 2 ** 32];

const QUANTIFIER = /[*+?]|\{\s*(\d*)\s*(?:(,)\s*(\d*|-1)\s*)?\}/y;

export function otherIds(ids: CharSet): CharSet {
  return intersect([0, ...ids, ALL_IDS[1]], ALL_IDS);
}

export class Cursor {
  at = 0;
  readonly text: string;
  readonly refuse: Refuse;
  #depth = 0;

  constructor(text: string, refuse = refuser(text)) {
    this.text = text;
    this.refuse = refuse;
  }

  /** @param pattern A sticky one. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    if (match) this.at += match[0].length;
    return match;
  }

  /** The next character's code point. */
  takeChar(wanted: string): number {
    return this.expect(/./suy, wanted)[0].codePointAt(0) as number;
  }

  expect(pattern: RegExp, wanted: string): RegExpExecArray {
    const match = this.take(pattern);
    if (!match) throw this.unexpected(wanted);
    return match;
  }

  unexpected(wanted: string): ConstraintError {
    const found = this.peek(/[\w-]{1,40}|./suy)?.[0];
    return this.refuse('invalid', this.at, `found ${found ? JSON.stringify(found) : 'the end'}. Write ${wanted}`);
  }

  /** How a message calls the text from `start` to here. */
  nameFrom(start: number): string {
    const name = this.text.slice(start, Math.min(this.at, start + 40)).replace(/\p{Cc}/gu, ' ');
    return this.at > start + 40 ? `${name}…` : name.trim();
  }

  checkNesting(levels: number): void {
    if (this.#depth + levels > MAX_NESTING)
      throw this.refuse('limit', this.at, `it nests more than ${MAX_NESTING} deep. Give a part a rule of its own`);
  }

  /** The text of a string that starts at `at`, if it is not too long. */
  checked(at: number, literal: string): string {
    if (literal.length <= MAX_STRING_CHARS) return literal;
    throw this.refuse('limit', at, `a string has over ${MAX_STRING_CHARS} characters. Make it a text of a frame`);
  }

  nested<Value>(read: () => Value): Value {
    this.checkNesting(1);
    this.#depth++;
    const value = read();
    this.#depth--;
    return value;
  }

  /** The counts of `*`, `+`, `?` or `{m,n}`, if one comes next. */
  quantifier(): [min: number, max: number] | undefined {
    const { at } = this;
    const [text, min, comma, max] = this.take(QUANTIFIER) ?? [];
    if (!text) return undefined;
    if (text.length === 1) return [Number(text === '+'), text === '?' ? 1 : Infinity];
    if (!min && !comma) throw this.refuse('invalid', at, 'the count is missing. Write {2}, {2,} or {2,5}');
    return this.counts(at, Number(min), !comma ? Number(min) : /^\d/.test(max) ? Number(max) : Infinity);
  }

  counts(at: number, min: number, max: number): [min: number, max: number] {
    if (min > max) throw this.refuse('invalid', at, 'the counts are out of order. Swap them');
    if ((max === Infinity ? min : max) > MAX_COUNT)
      throw this.refuse('limit', at, `a count is over ${MAX_COUNT}. Lower it, or leave it open`);
    return [min, max];
  }

  codePoint(at: number, hex: string): number {
    const char = Number.parseInt(hex, 16);
    if (char > 0x10ffff) throw this.refuse('invalid', at, `U+${hex} is past the last character. Correct it`);
    return char;
  }

  range(at: number, first: number, last: number): CharSet {
    if (first > last) throw this.refuse('invalid', at, 'this range is out of order. Swap its ends');
    return [first, last + 1];
  }

  /** The ids that `<name>`, `<[1,5-9]>`, `<[^1]>` or `<[*]>` stands for. */
  tokenIds(host: GrammarHost): CharSet {
    const { at } = this;
    const [, negation, list] = this.take(/<\[(\^?)(\*|\d+(?:-\d+)?(?:, *\d+(?:-\d+)?)*)\]>/y) ?? [];
    if (list) {
      const ranges = list.split(',').map((range) => range.split('-').map(Number));
      const ids = list === '*' ? ALL_IDS : unite(ranges.map(([first, last = first]) => this.range(at, first, last)));
      return negation ? otherIds(ids) : ids;
    }
    const id = host.tokenNamed(this.expect(/<[^<>\s]+>/y, 'a token as <name> or <[id]>')[0]);
    if (id < 0) throw this.#noSuchToken(at);
    return [id, id + 1];
  }

  tokenExpression(at: number, { part, hasEos }: TokenChoice): Expression {
    const name = this.nameFrom(at);
    if (part) return { kind: 'part', part, at, name };
    if (hasEos) return { kind: 'eos', at, name };
    throw this.#noSuchToken(at);
  }

  #noSuchToken(at: number): ConstraintError {
    return this.refuse('invalid', at, `the vocabulary has no token ${this.nameFrom(at)}. Put a text in quotes`);
  }
}
