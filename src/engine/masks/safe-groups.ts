/** The characters that a lexer state loops on or survives, as the groups that the trie's summaries are made of. */

import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState, TextState } from '../../../fsm/lexer/text-state.ts';
import { type CharSet, complement, hasChar, intersect, isSubset, WIDE_SPACES } from '../../../fsm/terms/char-set.ts';
import { type SafeChars, safeCharsOf } from '../../../fsm/terms/safe-chars.ts';
import { GROUP_OF_ASCII } from '../../../tokenizer/byte-groups.ts';
import { BROKEN, PARTIAL, PARTIAL_BYTES, WIDE_CHAR, WIDE_SPACE } from '../../../wasm/trie/layout.ts';

/** Groups of characters, as the trie's summaries have them. */
export interface Groups {
  readonly low: number;
  readonly high: number;
}

export { PARTIAL_BYTES };

export const PARTIAL_BIT = 1 << PARTIAL;

const WIDE_CHARS = /* @__PURE__ */ complement([0, 0x80, ...WIDE_SPACES]);
const outside = new WeakMap<CharSet, Groups>();

function groupsWhere(isAscii: (char: number) => boolean, wide: boolean, wideSpace: boolean): Groups {
  const words = [0, (wide ? (1 << WIDE_CHAR) | PARTIAL_BIT : 0) | (wideSpace ? 1 << WIDE_SPACE : 0) | (1 << BROKEN)];
  for (let char = 0; char < 0x80; char++)
    if (isAscii(char)) words[GROUP_OF_ASCII[char] >> 5] |= 1 << GROUP_OF_ASCII[char];
  return { low: words[0], high: words[1] };
}

/** The groups that hold any character outside the set. */
export function groupsOutside(set: CharSet): Groups {
  return outside.get(set) ?? findGroupsOutside(set);
}

function findGroupsOutside(set: CharSet): Groups {
  const groups = groupsWhere((char) => !hasChar(set, char), !isSubset(WIDE_CHARS, set), !isSubset(WIDE_SPACES, set));
  outside.set(set, groups);
  return groups;
}

/** Whether the groups hold an ASCII byte's own. Those of other bytes are in the summaries of their tokens. */
export function holdsByte({ low, high }: Groups, byte: number): boolean {
  const group = GROUP_OF_ASCII[byte];
  return byte < 0x80 && (((group < 32 ? low : high) >> group) & 1) === 1;
}

/** The groups in which any of these bytes can start a character. */
export function groupsOfBytes(bytes: CharSet): Groups {
  const isWide = (bytes.at(-1) ?? 0) > 0x80;
  return groupsWhere((byte) => hasChar(bytes, byte), isWide, isWide);
}

/** `SafeChars` as groups: a lexer state survives up to `maxChars` characters of those other than `outside`. */
export interface SafeGroups {
  readonly outside: Groups;
  readonly maxChars: number;
  /** Its `bytesToFinish` after any such text, even one that stops inside a character, at most. */
  readonly maxBytesToFinish: number;
  /** No longer such text is alive. */
  readonly isExact: boolean;
}

const safeByState = new WeakMap<TextState, { chars: SafeChars; outside: Groups } | undefined>();

export function safeGroupsOf(lexer: LexerState): SafeGroups | undefined {
  const { base, min, max } = lexer instanceof CountedState ? lexer : { base: lexer, min: 0, max: Infinity };
  if (!(base instanceof TextState) || !base.term) return undefined;
  const { isFree, term, loop } = base;
  if (!safeByState.has(base)) {
    const chars = safeCharsOf(base.terms, term);
    safeByState.set(base, chars && { chars, outside: groupsOutside(intersect(chars.set, base.encoding.plain)) });
  }
  // Under a minimum length, only a loop is known to keep the lexer state alive.
  const known =
    min > 0 && !isFree
      ? loop && { chars: { maxChars: Infinity, maxBytesToFinish: term.sampleBytes }, outside: groupsOutside(loop) }
      : safeByState.get(base);
  if (!known) return undefined;
  const { maxChars, maxBytesToFinish } = known.chars;
  return {
    outside: known.outside,
    maxChars: Math.min(maxChars, max - maxBytesToFinish),
    maxBytesToFinish: Math.max(lexer.bytesToFinish, maxBytesToFinish + 1) + PARTIAL_BYTES,
    isExact: isFree,
  };
}

/** What no string of JSON holds unescaped. */
const CONTROLS = /* @__PURE__ */ [...'\0\t\n\r'].reduce(
  (bits, char) => bits | (1 << GROUP_OF_ASCII[char.charCodeAt(0)]),
  0,
);

export function isTerminated(lexer: LexerState): boolean {
  return (lexer instanceof CountedState ? lexer.base : (lexer as TextState)).encoding.terminator >= 0;
}

/** The groups, of the high word, that a text's lexeme never holds. */
export function deadlyGroupsOf(lexer: LexerState): number {
  return (1 << BROKEN) | (isTerminated(lexer) ? CONTROLS : 0);
}
