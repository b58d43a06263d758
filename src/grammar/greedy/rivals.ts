/**
 * Which terminals may ever be lexed together. Those that follow one terminal are; and where two rivals can match the
 * same text, so are those that follow either. Erring towards more rivals costs only speed.
 */

import { bitsOf, bytesTakenBy } from '../../../fsm/lexer/byte-mask.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import type { Term, Terms } from '../../../fsm/terms/terms.ts';
import type { Distances } from '../rules/distances.ts';
import { firstAndFollow } from '../rules/follow.ts';
import type { Terminal } from '../rules/table.ts';
import { differEarly } from './outlasting.ts';

/** The work is quadratic, so with more terminals than this, all count as rivals. */
const MAX_TERMINALS = 400;

/** For each of the symbols, a bit for each of them that is its rival. */
export function findRivals(terms: Terms, distances: Distances, symbols: readonly number[]): bigint[] {
  const { terminals, ruleAt } = distances.table;
  const all = (1n << BigInt(symbols.length)) - 1n;
  if (symbols.length > MAX_TERMINALS) return symbols.map(() => all);
  const own = terminals.map(() => 0n);
  for (const [i, symbol] of symbols.entries()) own[symbol] = 1n << BigInt(i);
  const [first, follow] = firstAndFollow(terms, distances, own);
  const shapes = symbols.map((symbol) => {
    const { term, lexer } = terminals[symbol] as Terminal;
    return { term: term as Term, bytes: bytesTakenBy(lexer as LexerState) };
  });
  const mayOverlap = (a: (typeof shapes)[0], b: typeof a): boolean =>
    a.term.minChars <= b.term.maxChars &&
    b.term.minChars <= a.term.maxChars &&
    !differEarly(a.term, b.term) &&
    (a.bytes & b.bytes) !== 0n;

  const rivals = symbols.map((symbol) => own[symbol]);
  const pending = new Set(symbols.keys());
  const groups = new Set<bigint>();
  const meet = (group: bigint): void => {
    if (groups.has(group)) return;
    groups.add(group);
    for (const i of bitsOf(group)) {
      if (group & ~rivals[i]) pending.add(i);
      rivals[i] |= group;
    }
  };
  meet(first[ruleAt[0]]);
  for (const i of pending) {
    pending.delete(i);
    terms.spend(symbols.length >> 3);
    const alike = bitsOf(rivals[i]).filter((other) => mayOverlap(shapes[i], shapes[other]));
    meet(alike.reduce((group, other) => group | follow[symbols[other]], 0n));
  }
  return rivals;
}
