/**
 * Finds where tokens leave a lexeme that has no terminator. With `[a-z]+` before `(`, the token `if(` leaves after `if`.
 * A token that stays inside is allowed already, so where else it might leave is never asked.
 */

import { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import {
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
  type TokenTrie,
} from '../../../../tokenizer/trie.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';
import {
  type Exits,
  exitsOf,
  type Leaving,
  leaveBy,
  MAX_LEAVINGS,
  type ScanTables,
  TOO_MANY_EXITS,
} from './leavings.ts';
import { type ByteSet, bytesAfterAll, holdsAny, mayLeave } from './subtrees.ts';

/** A walk gives up where this many tokens can both leave and go on, since each of them is read in several ways. */
const MAX_TORN_TOKENS = 2000;
const SCAN_MEMORY_BYTES = 300;

const scansByLexer = new WeakMap<LexerState, Map<ByteSet, WeakMap<TokenSuffixes, Exits>>>();

/** The exits of a lexeme by the bytes that can follow it, whether or not it could go on with them. */
export function scanExits(tables: ScanTables, suffixes: TokenSuffixes, lexer: LexerState, follow: ByteSet): Exits {
  const byFollow = scansByLexer.get(lexer) ?? new Map();
  const scans = byFollow.get(follow) ?? new WeakMap();
  let scan = scans.get(suffixes);
  if (!scan) {
    const walk = new ExitWalk(suffixes.trie, follow);
    walk.below(suffixes.prefix, lexer, false);
    scan = walk.hasGivenUp ? TOO_MANY_EXITS : exitsOf(tables, suffixes, walk.leavings);
    scansByLexer.set(lexer, byFollow.set(follow, scans.set(suffixes, scan)));
    tables.lexicon.terms.memoryBytes += SCAN_MEMORY_BYTES;
  }
  return scan;
}

class ExitWalk {
  readonly leavings: Leaving[] = [];
  #tornTokens = 0;
  readonly #trie: TokenTrie;
  readonly #follow: ByteSet;

  constructor(trie: TokenTrie, follow: ByteSet) {
    this.#trie = trie;
    this.#follow = follow;
  }

  get hasGivenUp(): boolean {
    return this.leavings.length > MAX_LEAVINGS || this.#tornTokens > MAX_TORN_TOKENS;
  }

  below(prefix: number, lexer: LexerState, mayEnd: boolean): void {
    const first = this.#trie.open(prefix);
    const { prefixes } = this.#trie;
    let leaving: Leaving | undefined;
    for (let child = first, last = prefixes[prefix + CHILDREN_END]; child < last; child += PREFIX_INTS) {
      const byte = prefixes[child];
      const next = lexer.step(byte);
      const staysInside = next !== null && this.#visit(prefixes, child, next);
      if (!mayEnd || staysInside || this.#follow.has[byte] === 0) continue;
      leaving = leaveBy(this.leavings, leaving, prefixes, prefix, child, lexer);
      if (next !== null) this.#tornTokens += prefixes[child + SUBTREE_END] - prefixes[child + SUBTREE_START];
    }
  }

  /** Says whether every token from the prefix on is known to be allowed as it stays inside. */
  #visit(prefixes: Int32Array, prefix: number, lexer: LexerState): boolean {
    const set = lexer instanceof LexerSet ? lexer : undefined;
    if (prefixes[prefix + OWN_END] === prefixes[prefix + SUBTREE_END]) return !set || set.hasSure;
    if (!set && bytesAfterAll(lexer, prefixes, prefix) >= 0) return true;
    if (set) for (const wide of set.wide) if (bytesAfterAll(wide, prefixes, prefix) >= 0) return true;
    const follow = this.#follow;
    if (this.hasGivenUp || !holdsAny(prefixes, prefix, follow.low, follow.high)) return false;
    const lone = !set ? lexer : set.members.length === 1 ? set.members[0].state : undefined;
    if (!lone || mayLeave(lone, follow, false, prefixes, prefix)) this.below(prefix, lexer, lexer.accepting);
    return false;
  }
}
