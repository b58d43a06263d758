/** Sets of bytes as the bits of a bigint, which unite and compare in one operation. */

import { BYTE_SYMBOLS, FIRST_WIDE_BYTE } from '../bytes.ts';
import type { CharSet } from '../terms/char-set.ts';
import { edgesOf } from '../terms/derivative.ts';
import type { Term } from '../terms/terms.ts';
import { DONE, type LexerState } from './lexer-state.ts';
import { CountedState, TextState } from './text-state.ts';

export type ByteMask = bigint;

const taken = new WeakMap<LexerState, ByteMask>();

export interface NextChars {
  readonly taken: CharSet;
  /** Where the state's edges start, and beyond ASCII, one character for each target. */
  readonly starts: readonly number[];
  readonly wideProbes: readonly number[];
}

const nextChars = new WeakMap<LexerState, NextChars>();

/** For a state between two characters of a text: the characters that may lead on. */
export function nextCharsOf(lexer: LexerState): NextChars | undefined {
  const base = lexer instanceof CountedState ? lexer.base : lexer;
  if (!(base instanceof TextState && base.term)) return undefined;
  let known = nextChars.get(base);
  if (!known) {
    const { starts, targets } = edgesOf(base.terms, base.term);
    const set: number[] = [];
    const wide = new Map<Term, number>();
    for (let i = 0; i < starts.length; i++) {
      if (Number(targets[i] !== base.terms.never) !== (set.length & 1)) set.push(starts[i]);
      if (starts[i] > FIRST_WIDE_BYTE && !wide.has(targets[i])) wide.set(targets[i], starts[i]);
    }
    known = { taken: set, starts, wideProbes: [...wide.values()] };
    nextChars.set(base, known);
  }
  return known;
}

/** The bytes that a state of UTF-8 text can go on with. */
export function bytesTakenBy(lexer: LexerState): ByteMask {
  let mask = taken.get(lexer);
  if (mask !== undefined) return mask;
  mask = 0n;
  const chars = lexer === DONE ? [] : (nextCharsOf(lexer)?.taken ?? [0, BYTE_SYMBOLS]);
  for (let i = 0, byte = 0; i < chars.length && byte < BYTE_SYMBOLS; i += 2) {
    const end = chars[i + 1] > FIRST_WIDE_BYTE ? BYTE_SYMBOLS : chars[i + 1];
    for (byte = Math.min(chars[i], FIRST_WIDE_BYTE); byte < end; byte++)
      if (lexer.step(byte)) mask |= 1n << BigInt(byte);
  }
  taken.set(lexer, mask);
  return mask;
}

export function maskOfBytes(bytes: readonly number[]): ByteMask {
  return bytes.reduce((mask, byte) => mask | (1n << BigInt(byte)), 0n);
}

/** The indexes of the bits that are set. */
export function bitsOf(mask: bigint): number[] {
  const digits = mask.toString(2);
  const bits: number[] = [];
  for (let i = digits.length - 1; i >= 0; i--) if (digits[i] === '1') bits.push(digits.length - 1 - i);
  return bits;
}

export function setOfMask(mask: ByteMask): CharSet {
  return bitsOf(mask ^ (mask << 1n));
}
