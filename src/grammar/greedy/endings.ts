/** The lexer sets at which a terminal can be complete, whatever its text. */

import { FIRST_WIDE_BYTE, toBytes } from '../../../fsm/bytes.ts';
import { nextCharsOf } from '../../../fsm/lexer/byte-mask.ts';
import type { LexerSet } from '../../../fsm/lexer/lexer-set.ts';
import { type LexerState, stepBytes } from '../../../fsm/lexer/lexer-state.ts';
import { hasChar } from '../../../fsm/terms/char-set.ts';
import { factors, type Term, type Terms } from '../../../fsm/terms/terms.ts';

const MAX_SETS = 3000;
const MAX_EXACT_COUNT = 16;

/** A term with at least these texts, and few states: its large counts are open. */
export function relaxed(terms: Terms, term: Term): Term {
  terms.spend(1);
  if (term.maxChars <= MAX_EXACT_COUNT) return term;
  const parts = (term.kind === 'concat' ? factors(term) : term.parts).map((part) => relaxed(terms, part));
  if (term.kind === 'concat') return terms.sequence(parts);
  if (term.kind === 'or') return terms.or(parts);
  if (term.kind !== 'repeat') return term;
  const { min, max } = term;
  return terms.repeat(parts[0], min > MAX_EXACT_COUNT ? 1 : min, max > MAX_EXACT_COUNT ? Infinity : max);
}

/** A character for each way in which the set can go on while `own` does. */
function probesOf(set: LexerSet, own: LexerState, wideSeen: Set<string>): number[] {
  const taken = nextCharsOf(own)?.taken ?? [];
  const probes = new Set([FIRST_WIDE_BYTE]);
  const wide: (readonly number[])[] = [];
  let key = '';
  for (const { terminal, state } of set.members) {
    const { starts = [], taken: other = [] } = nextCharsOf(state) ?? {};
    for (let i = 0; starts[i] < FIRST_WIDE_BYTE; i++) probes.add(starts[i]);
    if (!(other[other.length - 1] > FIRST_WIDE_BYTE && taken[taken.length - 1] > FIRST_WIDE_BYTE)) continue;
    wide.push(starts);
    key += `${terminal.symbol}:${state.key()} `;
  }
  // A class such as \w has hundreds of ranges, and is the same beside every keyword.
  if (!wideSeen.has(key) && wide.length > 1) for (const starts of wide) for (const start of starts) probes.add(start);
  else if (!wideSeen.has(key)) for (const start of nextCharsOf(own)?.wideProbes ?? []) probes.add(start);
  wideSeen.add(key);
  return [...probes].filter((char) => hasChar(taken, char));
}

/** Undefined if a lazy terminal can cut it short, or if the sets are too many. */
export function endingsOf(start: LexerSet, symbol: number): LexerSet[] | undefined {
  const reached = new Set([start]);
  const wideSeen = new Set<string>();
  for (const set of reached) {
    const own = set.stateOf(symbol) as LexerState;
    for (const char of probesOf(set, own, wideSeen)) {
      const bytes = toBytes(String.fromCodePoint(char));
      if (!stepBytes(own, bytes)) continue;
      const next = stepBytes(set, bytes) as LexerSet | null;
      if (!next?.stateOf(symbol) || reached.add(next).size > MAX_SETS) return undefined;
    }
  }
  return [...reached].filter((set) => set.stateOf(symbol)?.accepting);
}
