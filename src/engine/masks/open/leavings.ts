/** The places at which tokens leave a lexeme without a terminator, and the suffixes that they hand on. */

import { LexerSet } from '../../../../fsm/lexer/lexer-set.ts';
import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { kept, NONE } from '../../../../fsm/steady.ts';
import { SUBTREE_END, SUBTREE_START } from '../../../../tokenizer/trie.ts';
import type { Scanner } from '../scanner.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';

/** With more places to leave than this, tokens leave nearly everywhere, and a walk gives up. */
export const MAX_LEAVINGS = 3000;
/** Suffixes with more tokens than this stay where they are in the trie, and are worth a shared scan. */
export const MANY_TOKENS = 256;
const MAX_JOINED_TOKENS = 12_000;
const MAX_UNJOINED = 2;

/** The children of a prefix by which tokens leave, with the state at which the lexeme ends. */
export interface Leaving {
  readonly prefix: number;
  readonly lexer: LexerState;
  readonly children: number[];
  tokenCount: number;
  /** The children as text, kept since many scans share one leaving. */
  key: string | undefined;
}

export interface Exit {
  readonly suffixes: TokenSuffixes;
  /** The state at which the lexeme ends. */
  readonly lexer: LexerState;
  /** The suffixes are a copy of those that leave. Otherwise they include some that the lexeme goes on with. */
  readonly isJoined: boolean;
}

export interface Exits {
  readonly exits: readonly Exit[];
  /** Infinity where tokens leave in too many places, and `exits` is not complete. */
  readonly joinedTokens: number;
}

export interface ScanTables {
  readonly scanner: Scanner;
  readonly lexicon: { readonly terms: { memoryBytes: number } };
}

export const TOO_MANY_EXITS: Exits = { exits: NONE, joinedTokens: Infinity };
const NO_EXITS: Exits = { exits: NONE, joinedTokens: 0 };

/** Adds a child to the leaving of its prefix. The first child makes that, and adds it to `all`. */
export function leaveBy(
  all: Leaving[],
  leaving: Leaving | undefined,
  prefixes: Int32Array,
  prefix: number,
  child: number,
  lexer: LexerState,
): Leaving {
  const tokenCount = prefixes[child + SUBTREE_END] - prefixes[child + SUBTREE_START];
  if (!leaving) return all[all.push({ prefix, lexer, children: [child], tokenCount, key: undefined }) - 1];
  leaving.children.push(child);
  leaving.tokenCount += tokenCount;
  return leaving;
}

export function exitsOf(tables: ScanTables, suffixes: TokenSuffixes, leavings: readonly Leaving[]): Exits {
  if (leavings.length === 0) return NO_EXITS;
  const exits: Exit[] = [];
  let joinedTokens = 0;
  const groups = leavings.length > MAX_UNJOINED ? byOutcome(leavings) : [leavings];
  for (let i = 0; i < groups.length; i++) {
    const group = groups[i];
    if (group.length <= MAX_UNJOINED) {
      for (const { prefix, lexer } of group)
        exits.push({ suffixes: tables.scanner.suffixesAt(suffixes, prefix), lexer, isJoined: false });
      continue;
    }
    for (let j = 0; j < group.length; j++) joinedTokens += group[j].tokenCount;
    if (joinedTokens > MAX_JOINED_TOKENS) return TOO_MANY_EXITS;
    exits.push({ suffixes: join(tables, suffixes, group), lexer: group[0].lexer, isJoined: true });
  }
  return { exits: kept(exits), joinedTokens };
}

/** The small leavings that give the parser the same, and each large one alone. */
function byOutcome(leavings: readonly Leaving[]): Leaving[][] {
  const groups = new Map<unknown, Leaving[]>();
  for (let i = 0; i < leavings.length; i++) {
    const leaving = leavings[i];
    const outcome = leaving.lexer instanceof LexerSet ? leaving.lexer.outcome : 0;
    const key = leaving.tokenCount > MANY_TOKENS ? leaving : outcome;
    if (!groups.get(key)?.push(leaving)) groups.set(key, [leaving]);
  }
  return [...groups.values()];
}

/** Small exits as one trie, so that `",` and `.",` are walked as one `,`. */
function join(tables: ScanTables, { trie, family }: TokenSuffixes, leavings: readonly Leaving[]): TokenSuffixes {
  let key = 'open';
  for (let i = 0; i < leavings.length; i++) {
    leavings[i].key ??= ` ${leavings[i].children}`;
    key += leavings[i].key;
  }
  let suffixes = family.get(key);
  if (!suffixes) {
    // A remainder that two exits leave is copied once.
    const tokenAt = new Map<number, number>();
    for (const { prefix, children } of leavings)
      for (const child of children)
        for (let entry = trie.prefixes[child + SUBTREE_START]; entry < trie.prefixes[child + SUBTREE_END]; entry++)
          tokenAt.set(trie.restOf(entry, prefix), trie.tokens[entry]);
    suffixes = tables.scanner.join([...tokenAt.values()], [...tokenAt.keys()]);
    family.set(key, suffixes);
    tables.lexicon.terms.memoryBytes += key.length;
  }
  return suffixes;
}
