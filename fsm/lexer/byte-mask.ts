/** Sets of bytes as the bits of a bigint, which unite and compare in one operation. */

import { BYTE_SYMBOLS, FIRST_WIDE_BYTE } from '../bytes.ts';
import type { CharSet } from '../terms/char-set.ts';
import { edgesOf } from '../terms/derivative.ts';
import type { Edges } from '../terms/terms.ts';
import type { LexerState } from './lexer-state.ts';
import { CountedState, TextState } from './text-state.ts';

export type ByteMask = bigint;

const taken = new WeakMap<LexerState, ByteMask>();

/** For a state between two characters of a text, the edges that lead on, with null for those that lead nowhere. */
export function liveEdgesOf(lexer: LexerState): { starts: Edges['starts']; isLive: boolean[] } | undefined {
  const base = lexer instanceof CountedState ? lexer.base : lexer;
  if (!(base instanceof TextState && base.term)) return undefined;
  const { starts, targets } = edgesOf(base.terms, base.term);
  return { starts, isLive: targets.map((target) => target !== base.terms.never) };
}

/** The bytes that a state of UTF-8 text can go on with. */
export function bytesTakenBy(lexer: LexerState): ByteMask {
  let mask = taken.get(lexer);
  if (mask !== undefined) return mask;
  mask = 0n;
  let byte = 0;
  const { starts, isLive } = liveEdgesOf(lexer) ?? { starts: [0, BYTE_SYMBOLS], isLive: [true] };
  for (const [i, start] of starts.entries()) {
    if (!isLive[i]) continue;
    const end = starts[i + 1] > FIRST_WIDE_BYTE ? BYTE_SYMBOLS : starts[i + 1];
    for (byte = Math.max(byte, Math.min(start, FIRST_WIDE_BYTE)); byte < end; byte++)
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
