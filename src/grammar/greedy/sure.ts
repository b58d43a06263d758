/**
 * Finds the uses of terminals after which the shortest way to the end might not be open to greedy lexing. Each becomes
 * a terminal of its own that costs `UNSURE` bytes. So shortest ways avoid them where they can, and a distance below
 * `UNSURE` proves that the output can be finished.
 */

import type { Terms } from '../../../fsm/terms/terms.ts';
import { Distances } from '../rules/distances.ts';
import { COMPLETE, type Terminal } from '../rules/table.ts';
import type { Separation } from './separation.ts';

export const UNSURE = 2 ** 36;

/** A use of a terminal, and one that may not be able to follow it. */
export type Conflict = readonly [symbol: number, next: number];

/** By rule, the terminals that stand first on the shortest ways on from its end. */
function closingFollow(terms: Terms, distances: Distances): Set<number>[] {
  const { symbolAt, ruleAt, productions, terminals } = distances.table;
  const follow = productions.map(() => new Set<number>());
  const heirs = productions.map((): number[] => []);
  const pending: [number, number][] = [];
  for (const [at, symbol] of symbolAt.entries()) {
    if (symbol === COMPLETE || terminals[symbol] || distances.bytesFrom[at] === Infinity) continue;
    // Going round a loop is never shortest.
    if (symbol === ruleAt[at] && symbolAt[at - 1] === COMPLETE) continue;
    const next = distances.firstTerminal(at + 1);
    if (next === COMPLETE) heirs[ruleAt[at]].push(symbol);
    else pending.push([symbol, next]);
  }
  for (const [rule, next] of pending) {
    if (follow[rule].has(next)) continue;
    follow[rule].add(next);
    terms.spend(heirs[rule].length);
    for (const heir of heirs[rule]) pending.push([heir, next]);
  }
  return follow;
}

/** Changes the table, and gives its distances and the conflicts. */
export function markUnsure(terms: Terms, plain: Distances, separation: Separation): [Distances, Conflict[]] {
  const { table } = plain;
  const { symbolAt, ruleAt, terminals } = table;
  const twins = new Map<number, number>();
  const conflicts: Conflict[] = [];
  const isPlain = (symbol: number): boolean => (terminals[symbol]?.bytes ?? UNSURE) < UNSURE;
  for (let distances = plain; ; distances = new Distances(terms, table)) {
    const follow = closingFollow(terms, distances);
    const unsure: number[] = [];
    for (const [at, symbol] of symbolAt.entries()) {
      if (!terminals[symbol]?.lexer || !isPlain(symbol) || distances.bytesFrom[at] === Infinity) continue;
      const first = distances.firstTerminal(at + 1);
      const nexts = first === COMPLETE ? [...follow[ruleAt[at]]] : [first];
      terms.spend(nexts.length);
      const barred = nexts.filter((next) => isPlain(next) && !separation.isSure(symbol, next, true));
      for (const next of barred) conflicts.push([symbol, next]);
      if (barred.length > 0) unsure.push(at);
    }
    if (unsure.length === 0) return [distances, conflicts];
    for (const at of unsure) {
      const terminal = terminals[symbolAt[at]] as Terminal;
      const twin = twins.get(symbolAt[at]) ?? table.addTerminal({ ...terminal, bytes: UNSURE + terminal.bytes });
      twins.set(symbolAt[at], twin);
      symbolAt[at] = twin;
    }
  }
}
