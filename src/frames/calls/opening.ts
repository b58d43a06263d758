/**
 * Tells a call from text by how the output begins. Without a tag, a call begins only once a real tool's name is
 * written: `{"name": "weather"` is one, and `{"name": "Ada"` is an answer.
 */

import { patternOf, usualText } from '../pieces.ts';
import { escapeRegex } from '../token-text.ts';
import { type CallSyntax, spellName } from './syntax.ts';

/** Past this, which takes thousands of tools, text may not start like a call of any name. */
const MAX_PATTERN_LENGTH = 90_000;

export const LEADING_SPACE = '[ \\t\\r\\n]{0,16}';

/** Single characters of a pattern: a class, an escape, or a literal. Then what is not one. */
const ATOMS = /(\(\?:|\{\d+(?:,\d+)?\}|[()|?*+])|\[[^\]]*\]|\\.|./gs;

/** Matches every beginning of what `pattern` matches, as each of its characters may also be the text's end. */
const beginningsOf = (pattern: string) =>
  pattern.replace(ATOMS, (atom, operator) => (operator ? atom : `(?:${atom}|$)`));

export class CallOpening {
  /** Text must not start with a match, as it would be taken for a call. */
  readonly pattern: string;
  readonly #whole: RegExp;
  readonly #head: RegExp;
  readonly #partialHead: RegExp;
  readonly #names: string[];

  constructor(syntax: CallSyntax, names: readonly string[]) {
    const { tag, leads, start, heads, quotesName, beforeArguments } = syntax;
    const tags = tag ? [tag] : leads.filter((lead) => typeof lead === 'string');
    const lead = leads.flatMap((each) => (typeof each === 'string' ? [] : patternOf([each]))).join('|');
    const space = tag ? '' : LEADING_SPACE;
    const head = `${space}(?:${lead})?${patternOf([...start, { anyOf: heads }])}`;
    const tagged = tags.map((each) => space + escapeRegex(each));
    // Without quotes, only what follows a name shows that it has ended.
    const after = quotesName ? '' : usualText(beforeArguments) || '{';
    this.#names = tag ? [] : names.map((name) => spellName(syntax, name) + after);
    const named = tag ? [] : [`${head}(?:${this.#names.map(escapeRegex).join('|')})`];
    const whole = [...tagged, ...named].join('|');
    this.pattern = whole.length <= MAX_PATTERN_LENGTH ? whole : [...tagged, head].join('|');
    this.#whole = new RegExp(`^(?:${whole})`);
    this.#head = new RegExp(`^${head}`);
    this.#partialHead = new RegExp(`^(?:${beginningsOf([...tagged, head].join('|'))})$`);
  }

  /** The start of `text` that makes it a call, if there is one. */
  of(text: string): string | undefined {
    return this.#whole.exec(text)?.[0];
  }

  /** Whether more text could make it one. */
  couldFollow(text: string): boolean {
    const head = this.#head.exec(text)?.[0];
    const isInName = head !== undefined && this.#names.some((name) => name.startsWith(text.slice(head.length)));
    return isInName || this.#partialHead.test(text);
  }
}
