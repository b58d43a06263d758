/**
 * Reads a pattern as people write it: JavaScript's syntax, with the slack of a pattern without the flag `u`, such as
 * `\-` and a bare `{`. What no automaton can match is refused at its offset.
 */
import type { ConstraintErrorCode } from '../../fsm/errors.ts';

const MAX_PATTERN_LENGTH = 100_000;
const MAX_GROUP_DEPTH = 200;
/** Each of a row of optional items can be followed by all the later ones, which takes quadratic time. */
const MAX_SEQUENCE = 6000;

/** One character as its code point, a range with both its ends, or a class by its spelling: `.`, `\d` or `\p{L}`. */
export type Member = number | readonly [first: number, last: number] | string;

export type Syntax =
  | { readonly kind: 'chars'; readonly members: readonly Member[]; readonly isNegated: boolean }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Syntax[] }
  | { readonly kind: 'repeat'; readonly body: Syntax; readonly min: number; readonly max: number }
  | { readonly kind: 'lookahead'; readonly body: Syntax; readonly isNegated: boolean }
  | { readonly kind: 'start' | 'end' };

/** A fault at an offset of a pattern. The caller knows where the pattern itself stands. */
export class PatternError extends Error {
  readonly code: ConstraintErrorCode;
  readonly offset: number;

  constructor(code: ConstraintErrorCode, offset: number, message: string) {
    super(message);
    this.code = code;
    this.offset = offset;
  }
}

const LIST_THEM = 'List the alternatives instead';
const WHOLE = 'The match is whole already, so remove it';

/** What is refused outside a class: its spelling, its name and the way out. */
const REFUSED: [RegExp, string, string][] = [
  [/\\[1-9]\d*|\\k[<{']|\(\?P=/y, 'backreference', LIST_THEM],
  [/\(\?<[=!]/y, 'lookbehind', 'Match the text before it, or use a lookahead'],
  [/\(\?(?:R|[-+]?\d+|&|P>)|\\g[<']/y, 'recursion', 'Write the nesting out to a fixed depth'],
  [/\(\?[a-zA-Z]*-?[a-zA-Z]+[:)]/y, 'inline flag', 'Put (?i) or (?s) at the very start, or spell out both cases'],
  [/\(\?[>(#|]/y, 'group', 'Use (?:…)'],
];

const ESCAPE =
  /\\(?:[dDwWsS]|[pP]\{[^}]*\}|u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})|u\{([\da-fA-F]+)\}|u([\da-fA-F]{4})|x([\da-fA-F]{2})|c([a-zA-Z])|(0[0-7]{0,2})|(.))/suy;
const QUANTIFIER = /(?:[*+?]|\{(\d+)(?:,(\d*))?\})\??/y;
const GROUP = /\((?:\?[:=!]|\?P?<[\p{ID_Continue}$]+>)?/uy;
const SIGN_COUNTS: Record<string, [number, number]> = { '*': [0, Infinity], '+': [1, Infinity], '?': [0, 1] };
const HYPHEN = 45;
const CONTROLS: Record<string, number> = { t: 9, n: 10, v: 11, f: 12, r: 13, b: 8 };

const LEADING_FLAGS = /^\(\?([isu]+)\)/;

/** The flags that a pattern sets for itself, as `(?i)` at its start does. */
export function leadingFlags(source: string): string {
  return LEADING_FLAGS.exec(source)?.[1] ?? '';
}

/** @param anchors Whether `^` and `$` are allowed, as they are in a search. */
export function parsePattern(source: string, anchors: boolean): Syntax {
  if (source.length > MAX_PATTERN_LENGTH) {
    throw new PatternError(
      'limit',
      MAX_PATTERN_LENGTH,
      `it is longer than ${MAX_PATTERN_LENGTH} characters. Shorten it`,
    );
  }
  let at = LEADING_FLAGS.exec(source)?.[0].length ?? 0;
  const peek = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    return pattern.exec(source);
  };
  const invalid = (why: string, offset = at): PatternError => new PatternError('invalid', offset, why);
  const refuse = (name: string, text: string, advice: string): PatternError =>
    new PatternError('unsupported', at, `the ${name} ${text} is not supported. ${advice}`);

  /** One character as its code point, or a class escape as its text. */
  function atom(): number | string {
    if (source[at] !== '\\') {
      const char = source.codePointAt(at) as number;
      at += char > 0xffff ? 2 : 1;
      return char;
    }
    const match = peek(ESCAPE);
    if (!match) throw invalid('it ends with a backslash. Write \\\\ to match one');
    const [text, lead, trail, braced, unit, byte, control, octal, other] = match;
    const hex = braced ?? unit ?? byte;
    if (other && /[a-zA-Z\d]/.test(other) && !(other in CONTROLS)) {
      throw refuse('escape', text, 'JavaScript gives it no meaning: write the characters that it stands for');
    }
    if (braced && Number.parseInt(braced, 16) > 0x10ffff)
      throw invalid(`${text} is past the last code point. Correct it`);
    if (/^\\p\{/i.test(text) && !isProperty(text)) throw invalid(`${text} is no Unicode property. Check its spelling`);
    at += text.length;
    if (lead)
      return String.fromCharCode(Number.parseInt(lead, 16), Number.parseInt(trail, 16)).codePointAt(0) as number;
    if (hex) return Number.parseInt(hex, 16);
    if (control) return control.charCodeAt(0) % 32;
    if (octal) return Number.parseInt(octal, 8);
    return other ? (CONTROLS[other] ?? other.codePointAt(0)) : text;
  }

  function characterClass(): Syntax {
    const start = at++;
    const isNegated = source[at] === '^';
    if (isNegated) at++;
    const member = (): number | string => {
      if (at >= source.length) throw invalid('this class is never closed. Add ] or write \\[', start);
      return atom();
    };
    const members: Member[] = [];
    while (source[at] !== ']') {
      const offset = at;
      const first = member();
      if (source[at] !== '-' || source[at + 1] === ']') {
        members.push(first);
        continue;
      }
      at++;
      const last = member();
      if (typeof first !== 'number' || typeof last !== 'number') members.push(first, HYPHEN, last);
      else if (first <= last) members.push([first, last]);
      else throw invalid('this range is out of order. Swap its ends or write \\-', offset);
    }
    at++;
    return { kind: 'chars', members, isNegated };
  }

  function group(depth: number): Syntax {
    const start = at;
    if (depth > MAX_GROUP_DEPTH)
      throw new PatternError('limit', at, `its groups nest more than ${MAX_GROUP_DEPTH} deep. Flatten them`);
    const [opening] = peek(GROUP) as RegExpExecArray;
    at += opening.length;
    const body = choice(depth);
    if (source[at++] !== ')') throw invalid('this group is never closed. Add ) or write \\(', start);
    return /[=!]/.test(opening) ? { kind: 'lookahead', body, isNegated: opening === '(?!' } : body;
  }

  function item(depth: number): Syntax {
    const char = source[at];
    for (const [pattern, name, advice] of char === '\\' || char === '(' ? REFUSED : []) {
      const text = peek(pattern)?.[0];
      if (text) throw refuse(name, text, advice);
    }
    const anchor = peek(anchors ? /\\[bBAZzG]/y : /[$^]|\\[bBAZzG]/y)?.[0];
    if (anchor) throw refuse('anchor', anchor, anchors ? 'Use ^, $ or a lookahead' : WHOLE);
    const quantifier = peek(QUANTIFIER)?.[0];
    if (quantifier) throw invalid(`${quantifier} has nothing to repeat. Escape it to match it`);
    if (char === '(') return repeated(group(depth + 1));
    if (char === '[') return repeated(characterClass());
    if (char !== '^' && char !== '$')
      return repeated({ kind: 'chars', members: [char === '.' ? source[at++] : atom()], isNegated: false });
    at++;
    return { kind: char === '^' ? 'start' : 'end' };
  }

  function repeated(body: Syntax): Syntax {
    const quantifier = peek(QUANTIFIER);
    if (!quantifier) return body;
    const [text, least, most = least] = quantifier;
    const [min, max] = SIGN_COUNTS[text[0]] ?? [Number(least), most ? Number(most) : Infinity];
    if (min > max) throw invalid('its counts are out of order. Swap them');
    at += text.length;
    return { kind: 'repeat', body, min, max };
  }

  function choice(depth: number): Syntax {
    const options: Syntax[] = [];
    for (; ; at++) {
      const parts: Syntax[] = [];
      while (at < source.length && source[at] !== '|' && source[at] !== ')') {
        if (parts.length === MAX_SEQUENCE)
          throw new PatternError('limit', at, `it has over ${MAX_SEQUENCE} items in a row. Shorten it`);
        parts.push(item(depth));
      }
      options.push(parts.length === 1 ? parts[0] : { kind: 'sequence', parts });
      if (source[at] !== '|') return options.length === 1 ? options[0] : { kind: 'choice', parts: options };
    }
  }

  const syntax = choice(0);
  if (at < source.length) throw invalid('this ) closes nothing. Write \\) to match it');
  return syntax;
}

function isProperty(text: string): boolean {
  try {
    return Boolean(new RegExp(text, 'u'));
  } catch {
    return false;
  }
}
