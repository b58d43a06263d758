/**
 * Rewrites a pattern as people write it into the strict dialect that regexp-tree parses correctly, and refuses what no
 * automaton can match. Refusals are made here because only here are the offsets those of the user's text.
 */
import type { ConstraintErrorCode } from '../../fsm/errors.ts';

const MAX_PATTERN_LENGTH = 100_000;
const MAX_GROUP_DEPTH = 200;
/** regexp-tree takes quadratic time in the items of one sequence. */
const MAX_SEQUENCE = 6000;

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
const CONTROLS: Record<string, number> = { t: 9, n: 10, v: 11, f: 12, r: 13, b: 8 };

const LEADING_FLAGS = /^\(\?([isu]+)\)/;

/** The flags that a pattern sets for itself, as `(?i)` at its start does. */
export function leadingFlags(source: string): string {
  return LEADING_FLAGS.exec(source)?.[1] ?? '';
}

/** @param anchors Whether `^` and `$` are allowed, as they are in a search. */
export function normalise(source: string, anchors: boolean): string {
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

  function characterClass(): string {
    const start = at++;
    let text = source[at] === '^' ? `[${source[at++]}` : '[';
    const member = (): number | string => {
      if (at >= source.length) throw invalid('this class is never closed. Add ] or write \\[', start);
      return atom();
    };
    while (source[at] !== ']') {
      const offset = at;
      const from = member();
      text += spell(from);
      if (source[at] !== '-' || source[at + 1] === ']') continue;
      at++;
      const to = member();
      const isRange = typeof from === 'number' && typeof to === 'number';
      if (isRange && from > to) throw invalid('this range is out of order. Swap its ends or write \\-', offset);
      text += (isRange ? '-' : spell(45)) + spell(to);
    }
    at++;
    return `${text}]`;
  }

  const isLookahead = (offset: number): boolean => /^\?[=!]/.test(source.slice(offset + 1, offset + 3));
  const open: number[] = [];
  let strict = '';
  let repeatable = false;
  const items = [0];
  while (at < source.length) {
    const char = source[at];
    if (char === '\\' || char === '(') {
      for (const [pattern, name, advice] of REFUSED) {
        const text = peek(pattern)?.[0];
        if (text) throw refuse(name, text, advice);
      }
    }
    const anchor = peek(anchors ? /\\[bBAZzG]/y : /[$^]|\\[bBAZzG]/y)?.[0];
    if (anchor) throw refuse('anchor', anchor, anchors ? 'Use ^, $ or a lookahead' : WHOLE);
    const quantifier = peek(QUANTIFIER);
    if (quantifier) {
      if (!repeatable) throw invalid(`${quantifier[0]} has nothing to repeat. Escape it to match it`);
      if (quantifier[2] && Number(quantifier[1]) > Number(quantifier[2]))
        throw invalid('its counts are out of order. Swap them');
    }
    const syntax = quantifier?.[0] ?? (char === '(' ? peek(GROUP)?.[0] : ')|^$.'.includes(char) ? char : undefined);
    if (char === '(' && open.push(at) > MAX_GROUP_DEPTH) {
      throw new PatternError('limit', at, `its groups nest more than ${MAX_GROUP_DEPTH} deep. Flatten them`);
    }
    const closed = char === ')' ? (open.pop() ?? -1) : undefined;
    if (closed === -1) throw invalid('this ) closes nothing. Write \\) to match it');
    const depth = char === '(' ? open.length - 1 : open.length;
    if (!quantifier && char !== ')') items[depth] = char === '|' ? 0 : items[depth] + 1;
    if (char === '(') items[open.length] = 0;
    if (items[depth] > MAX_SEQUENCE)
      throw new PatternError('limit', at, `it has over ${MAX_SEQUENCE} items in a row. Shorten it`);
    repeatable = !quantifier && !'(|^$'.includes(char);
    if (syntax === undefined) strict += char === '[' ? characterClass() : spell(atom());
    else {
      // regexp-tree cannot repeat a bare lookahead, so each gets a group around it.
      if (char === '(') strict += isLookahead(at) ? `(${syntax}` : '(';
      else strict += closed !== undefined && isLookahead(closed) ? '))' : syntax;
      at += syntax.length;
    }
  }
  if (open.length > 0) throw invalid('this group is never closed. Add ) or write \\(', open.pop());
  return strict;
}

function spell(atom: number | string): string {
  if (typeof atom === 'string') return atom;
  const char = String.fromCodePoint(atom);
  return /[a-zA-Z\d]/.test(char) ? char : `\\u{${atom.toString(16)}}`;
}

function isProperty(text: string): boolean {
  try {
    return Boolean(new RegExp(text, 'u'));
  } catch {
    return false;
  }
}
