/** One walk of a lexer state down a token trie. It takes whole subtrees where it can. */

import { FIRST_WIDE_BYTE, QUOTE } from '../../../fsm/bytes.ts';
import { DONE, type LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { CountedState } from '../../../fsm/lexer/text-state.ts';
import type { CharSet } from '../../../fsm/terms/char-set.ts';
import { hasGroupOf } from '../../../tokenizer/byte-groups.ts';
import {
  BYTES_BELOW,
  CHILDREN_END,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OWN_END,
  PREFIX_INTS,
  SUBTREE_END,
  SUBTREE_START,
  type TokenTrie,
} from '../../../tokenizer/trie.ts';
import { groupsOfBytes, groupsOutside, PARTIAL_BYTES } from './safe-groups.ts';
import type { SafeTokens } from './safe-tokens.ts';

export class TrieWalk {
  /** The entries of the trie's `tokens` that stay inside, as boundaries of runs. */
  readonly runs: number[] = [];
  /** The prefixes where the lexeme can end. */
  readonly exits: number[] = [];
  maxBytesToFinish = 0;
  /** No loop or safe token runs over a closing quote, so only an exclusion elsewhere could hide in what they skip. */
  readonly canSkip: boolean;
  readonly #trie: TokenTrie;
  readonly #excluded: readonly number[] | undefined;
  readonly #followLow: number;
  readonly #followHigh: number;
  readonly #hasFollow: boolean;
  #loop: CharSet | undefined = undefined;
  #outsideLow = 0;
  #outsideHigh = 0;

  constructor(trie: TokenTrie, excluded: readonly number[] | undefined, follow: CharSet | undefined) {
    const groups = follow && groupsOfBytes(follow);
    this.#trie = trie;
    this.#excluded = excluded;
    this.canSkip = !excluded?.some((prefix) => trie.prefixes[prefix] !== QUOTE);
    this.#hasFollow = follow !== undefined;
    this.#followLow = groups ? groups.low : -1;
    this.#followHigh = groups ? groups.high : -1;
  }

  below(prefix: number, lexer: LexerState): void {
    const first = this.#trie.open(prefix);
    const { prefixes } = this.#trie;
    for (let child = first, last = prefixes[prefix + CHILDREN_END]; child < last; child += PREFIX_INTS) {
      const next = lexer.step(prefixes[child]);
      if (next !== null) this.#visit(prefixes, child, next);
    }
  }

  /** Like `below`, where all the text of the prefix is safe, and only the tokens that `safe` lacks are left to find. */
  besides(safe: SafeTokens, prefix: number, lexer: LexerState, depth: number): void {
    const first = this.#trie.open(prefix);
    const { prefixes } = this.#trie;
    const low = safe.open.low | (this.#hasFollow ? this.#followLow : 0);
    const high = safe.open.high | (this.#hasFollow ? this.#followHigh : 0);
    for (let child = first, last = prefixes[prefix + CHILDREN_END]; child < last; child += PREFIX_INTS) {
      const byte = prefixes[child];
      const leaves = depth >= safe.maxChars || (byte < FIRST_WIDE_BYTE && hasGroupOf(low, high, byte));
      const mayLeave =
        (prefixes[child + GROUPS_BELOW_LOW] & low) | (prefixes[child + GROUPS_BELOW_HIGH] & high) ||
        depth + prefixes[child + BYTES_BELOW] >= safe.maxChars;
      const next = leaves || mayLeave ? lexer.step(byte) : null;
      if (next === null) continue;
      if (leaves) this.#visit(prefixes, child, next);
      else {
        this.#take(prefixes[child + SUBTREE_START], prefixes[child + OWN_END], next.bytesToFinish);
        if (prefixes[child + OWN_END] === prefixes[child + SUBTREE_END]) continue;
        if (next.accepting) this.exits.push(child);
        this.besides(safe, child, next, depth + 1);
      }
    }
  }

  #take(start: number, end: number, bytesToFinish: number): void {
    const { runs } = this;
    if (start === end) return;
    if (runs.length > 0 && runs[runs.length - 1] === start) runs[runs.length - 1] = end;
    else runs.push(start, end);
    if (bytesToFinish > this.maxBytesToFinish) this.maxBytesToFinish = bytesToFinish;
  }

  #visit(prefixes: Int32Array, prefix: number, lexer: LexerState): void {
    if (this.#excluded?.includes(prefix)) return;
    const ownEnd = prefixes[prefix + OWN_END];
    const end = prefixes[prefix + SUBTREE_END];
    if (ownEnd === end) this.#take(prefixes[prefix + SUBTREE_START], end, lexer.bytesToFinish);
    else if (lexer.loop !== undefined && this.canSkip && this.#loopsOver(lexer, prefixes, prefix))
      this.#take(prefixes[prefix + SUBTREE_START], end, lexer.bytesToFinish + PARTIAL_BYTES);
    else {
      this.#take(prefixes[prefix + SUBTREE_START], ownEnd, lexer.bytesToFinish);
      if (lexer.accepting) this.exits.push(prefix);
      if (lexer !== DONE) this.below(prefix, lexer);
    }
  }

  #loopsOver(lexer: LexerState, prefixes: Int32Array, prefix: number): boolean {
    if (lexer.loop !== this.#loop) {
      const { low, high } = groupsOutside(lexer.loop as CharSet);
      this.#loop = lexer.loop;
      this.#outsideLow = low;
      this.#outsideHigh = high;
    }
    // Where the lexer state can end, a byte that can follow it is an exit, and must be found.
    const mayEnd = lexer.accepting || (lexer instanceof CountedState && lexer.base.accepting);
    const low = mayEnd ? this.#outsideLow | this.#followLow : this.#outsideLow;
    const high = mayEnd ? this.#outsideHigh | this.#followHigh : this.#outsideHigh;
    return (
      ((prefixes[prefix + GROUPS_BELOW_LOW] & low) | (prefixes[prefix + GROUPS_BELOW_HIGH] & high)) === 0 &&
      prefixes[prefix + BYTES_BELOW] <= lexer.maxLoopChars
    );
  }
}
