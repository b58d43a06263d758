/** Runs the kernels' walk for a lexer state: it gives them its rows and safe tokens, and makes room when they run out. */

import { QUOTE } from '../../../fsm/bytes.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import {
  BYTES_BELOW,
  DEPTH,
  FOUND_MAX_BYTES,
  MANY_CHARS,
  OUT_OF_ROOM,
  ROOT_PREFIX,
} from '../../../wasm/trie/layout.ts';
import { LexerRows, MAX_ROW_COUNT } from './lexer-rows.ts';
import { deadlyGroupsOf, isTerminated, type SafeGroups, safeGroupsOf } from './safe-groups.ts';

export interface WalkResult {
  /** How many tokens the kernels have listed, or `TOO_MANY_TO_LIST`. */
  readonly tokenCount: number;
  readonly maxBytesToFinish: number;
  /** The prefixes where the lexeme can end. */
  readonly exits: readonly number[];
}

export class TrieWalker {
  readonly #trie: TokenTrie;
  readonly #rows: LexerRows;
  #exits: number[] = [];

  constructor(trie: TokenTrie) {
    const rows = new LexerRows(trie.block);
    this.#trie = trie;
    this.#rows = rows;
    trie.block.host = { learn: (row, byte) => rows.learn(row, byte), exit: (prefix) => void this.#exits.push(prefix) };
  }

  /** @param excluded Prefixes whose subtrees are left out. */
  walk(prefix: number, lexer: LexerState, excluded: readonly number[], findsExits: boolean): WalkResult {
    const { block } = this.#trie;
    // No loop or safe token runs over a closing quote, so only an exclusion elsewhere could hide in what they skip.
    const isAtQuotes = excluded.every((each) => block.ints[each] === QUOTE);
    // Nor is a child of the prefix ever skipped.
    const canSkip = isAtQuotes || excluded.every((each) => block.ints[each + DEPTH] === block.ints[prefix + DEPTH] + 1);
    const safe =
      prefix === ROOT_PREFIX && isAtQuotes
        ? usefulSafeGroupsOf(lexer, findsExits, block.ints[prefix + BYTES_BELOW])
        : undefined;
    const marked = new Set(excluded);
    for (const each of marked) block.ints[each + DEPTH] *= -1;
    try {
      for (;;) {
        this.#exits = [];
        const tokenCount = safe
          ? this.#walkFromSafeTokens(lexer, safe, findsExits)
          : this.#walkAll(prefix, lexer, findsExits, canSkip);
        if (tokenCount !== OUT_OF_ROOM) {
          const bytes = Math.max(block.ints[FOUND_MAX_BYTES], safe?.maxBytesToFinish ?? 0);
          return { tokenCount, maxBytesToFinish: bytes < MAX_ROW_COUNT ? bytes : Infinity, exits: this.#exits };
        }
        if (this.#rows.isFull) this.#rows.makeRoom();
        else block.grow();
      }
    } finally {
      for (const each of marked) block.ints[each + DEPTH] *= -1;
      this.#rows.finishWalk();
    }
  }

  #walkAll(prefix: number, lexer: LexerState, findsExits: boolean, canSkip: boolean): number {
    const row = this.#rows.start(lexer);
    return this.#trie.block.kernels.walk(prefix, row, findsExits, canSkip);
  }

  #walkFromSafeTokens(lexer: LexerState, { outside, maxChars, isExact }: SafeGroups, findsExits: boolean): number {
    const safeTokens = this.#trie.tokensWithout(outside.low, outside.high);

    const row = this.#rows.start(lexer);
    const maxBytes = Math.min(isExact ? Infinity : maxChars, MAX_ROW_COUNT);
    const { kernels } = this.#trie.block;
    return kernels.walkFromSafeTokens(
      row,
      findsExits,
      safeTokens,
      Math.min(maxChars, MANY_CHARS),
      outside.low,
      outside.high & ~deadlyGroupsOf(lexer),
      maxBytes,
    );
  }
}

/** Whether a walk can start from the tokens that the lexer survives, and gains by it. */
function usefulSafeGroupsOf(lexer: LexerState, findsExits: boolean, longestBytes: number): SafeGroups | undefined {
  const safe = safeGroupsOf(lexer);
  // A text without a terminator has exits inside its safe tokens.
  if (!safe || safe.maxChars < (safe.isExact ? 1 : 3) || (findsExits && !isTerminated(lexer))) return undefined;
  // Characters are counted only so far.
  return safe.maxChars < MANY_CHARS || safe.maxChars >= longestBytes ? safe : undefined;
}
