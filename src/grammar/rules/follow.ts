/** What can follow each symbol anywhere in a grammar. Sets are the bits of a bigint: of terminals, or of first bytes. */

import type { Terms } from '../../../fsm/terms/terms.ts';
import type { Distances } from './distances.ts';
import { COMPLETE } from './table.ts';

/** Adds each symbol's set to those of its heirs, until nothing changes. */
export function inherit(terms: Terms, sets: bigint[], heirs: readonly number[][]): bigint[] {
  const pending = new Set(sets.keys());
  for (const symbol of pending) {
    pending.delete(symbol);
    terms.spend(heirs[symbol].length >> 2);
    for (const heir of heirs[symbol]) {
      const united = sets[heir] | sets[symbol];
      if (united !== sets[heir]) pending.add(heir);
      sets[heir] = united;
    }
  }
  return sets;
}

/** By symbol, the union of `own` over the terminals that it can start with, and over those that can follow it. */
export function firstAndFollow(terms: Terms, distances: Distances, own: readonly bigint[]): [bigint[], bigint[]] {
  const { symbolAt, ruleAt, productions } = distances.table;
  const openers = productions.map((): number[] => []);
  const closers = productions.map((): number[] => []);
  for (const start of productions.flat()) {
    for (let at = start; symbolAt[at] !== COMPLETE; at++) {
      openers[symbolAt[at]].push(ruleAt[at]);
      if (!distances.canSkip(at)) break;
    }
  }
  const first = inherit(terms, [...own], openers);
  const follow = own.map(() => 0n);
  for (let at = symbolAt.length - 1, ahead = 0n, isLast = true; at >= 0; at--) {
    const symbol = symbolAt[at];
    if (symbol === COMPLETE) [ahead, isLast] = [0n, true];
    else {
      follow[symbol] |= ahead;
      if (isLast) closers[ruleAt[at]].push(symbol);
      ahead = distances.canSkip(at) ? ahead | first[symbol] : first[symbol];
      isLast &&= distances.canSkip(at);
    }
  }
  return [first, inherit(terms, follow, closers)];
}
