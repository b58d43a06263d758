/** What one mask has spent on the exits of open lexemes. Past a limit, it scans whole states instead. */

import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import { scanExits } from './exit-scans.ts';
import type { Exit, Exits, ScanTables } from './leavings.ts';
import type { ByteSet } from './subtrees.ts';

/** In tokens that were copied. */
const MAX_EFFORT = 60_000;
const EFFORT_OF_EXIT = 12;

export class Effort {
  readonly #tables: ScanTables;
  #spent = 0;

  constructor(tables: ScanTables) {
    this.#tables = tables;
  }

  get isSpent(): boolean {
    return this.#spent > MAX_EFFORT;
  }

  affords({ exits, joinedTokens }: Exits): boolean {
    this.#spent += joinedTokens + EFFORT_OF_EXIT * exits.length;
    return !this.isSpent;
  }

  /** None once the effort is spent. */
  exitsOf(suffixes: TokenSuffixes, lexer: LexerState, follow: ByteSet): readonly Exit[] {
    const scan = this.isSpent ? undefined : scanExits(this.#tables, suffixes, lexer, follow);
    return scan && this.affords(scan) ? scan.exits : [];
  }

  /** Leaves some for the mask's other lexemes. */
  renew(): void {
    this.#spent = MAX_EFFORT / 2;
  }
}
