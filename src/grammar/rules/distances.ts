/** How far each symbol and position is from its end, in bytes of a short text, and what stands first on that way. */

import type { Terms } from '../../../fsm/terms/terms.ts';
import { COMPLETE, END, type Table } from './table.ts';

export class Distances {
  readonly table: Table;
  /** By symbol. Infinity for one that cannot end. */
  readonly bytesOf: number[];
  /** By position: to the end of its production. */
  readonly bytesFrom: number[];
  /** By rule: its shortest production. */
  readonly #shortest: number[] = [];

  /** @param bytesOfTerminal Stands in for what each terminal says of itself. */
  constructor(terms: Terms, table: Table, bytesOfTerminal?: number) {
    const { symbolAt, ruleAt, productions, terminals } = table;
    this.table = table;
    const bytesOf = terminals.map((terminal) => (terminal ? (bytesOfTerminal ?? terminal.bytes) : Infinity));
    const users = productions.map((): number[] => []);
    const pending = new Set(productions.flat().reverse());
    for (const start of pending) for (let at = start; symbolAt[at] !== COMPLETE; at++) users[symbolAt[at]].push(start);
    for (const start of pending) {
      pending.delete(start);
      let bytes = 0;
      let at = start;
      while (symbolAt[at] !== COMPLETE && bytes < Infinity) bytes += bytesOf[symbolAt[at++]];
      terms.spend((at - start) >> 2);
      const rule = ruleAt[start];
      if (bytes >= bytesOf[rule]) continue;
      bytesOf[rule] = bytes;
      this.#shortest[rule] = start;
      terms.spend(users[rule].length >> 2);
      for (const user of users[rule]) pending.add(user);
    }
    this.bytesOf = bytesOf;
    this.bytesFrom = symbolAt.map(() => 0);
    for (let at = symbolAt.length - 1; at >= 0; at--)
      if (symbolAt[at] !== COMPLETE) this.bytesFrom[at] = bytesOf[symbolAt[at]] + this.bytesFrom[at + 1];
  }

  /** Whether the position stands before a rule that can be empty. */
  canSkip(position: number): boolean {
    const symbol = this.table.symbolAt[position];
    return symbol > END && this.bytesOf[symbol] === 0;
  }

  /** The first terminal of the short text from a position, or `COMPLETE` if that text is empty. */
  firstTerminal(position: number): number {
    const { symbolAt, terminals } = this.table;
    for (let at = position; ; at = this.#shortest[symbolAt[at]]) {
      while (this.canSkip(at)) at++;
      if (symbolAt[at] === COMPLETE || terminals[symbolAt[at]]) return symbolAt[at];
    }
  }

  /** Adds the position and those that empty rules lead on to. Says whether they reach the production's end. */
  waitFrom(from: number, positions: number[]): boolean {
    for (let at = from; this.table.symbolAt[at] !== COMPLETE; at++) {
      positions.push(at);
      if (!this.canSkip(at)) return false;
    }
    return true;
  }
}
