/**
 * Under a minimum length the closing shrinks with every character, so no subtree of tokens has one closing. But tokens
 * that only loop differ by their number of characters alone: one closing for each number decides them all.
 */

import { stateInside, type Thread } from '../../../fsm/graph/state.ts';
import { CountedState, withLength } from '../../../fsm/lexer/text-state.ts';
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { BYTES_BELOW, CHAR_COUNTS_AT, MANY_CHARS, ROOT_PREFIX, WORD_COUNT } from '../../../wasm/trie/layout.ts';
import { deadlyGroupsOf, type Groups, groupsOutside, PARTIAL_BIT } from '../masks/safe-groups.ts';
import type { TokenSet } from '../masks/token-set.ts';
import type { Closer } from './closer.ts';

export interface ClosingsByLength {
  /** The groups that a token must not hold for its length to decide. */
  readonly outside: Groups;
  /** Those of them that a token can hold and still be allowed. */
  readonly open: Groups;
  /** The tokens that closing takes after so many characters; Infinity where they do not fit the lexeme. */
  readonly tokenCounts: readonly number[];
  /** No token can meet the minimum, so none leaves the lexeme. */
  readonly isFarFromEnd: boolean;
}

/** Undefined unless the thread is working off a minimum length. */
export function closingsByLength(closer: Closer, { node, lexer }: Thread): ClosingsByLength | undefined {
  if (node.kind !== 'lexeme' || !(lexer instanceof CountedState) || !lexer.loop || lexer.min === 0) return undefined;
  const { base, min, max } = lexer;
  const longestBytes = closer.tables.scanner.root.trie.prefixes[ROOT_PREFIX + BYTES_BELOW];
  // A text that can stop anywhere could hand the rest of any token on.
  if (longestBytes >= MANY_CHARS || (base.accepting && min < longestBytes && node.next.kind !== 'end'))
    return undefined;
  const tokenCounts = Array.from({ length: longestBytes + 1 }, (_, chars) => {
    const after = chars <= max ? withLength(base, Math.max(0, min - chars), max - chars) : null;
    return after ? closer.ofThread(stateInside(node, after)).tokenCount : Infinity;
  });
  const { low, high } = groupsOutside(lexer.loop);
  const outside = { low, high: high | PARTIAL_BIT };
  const open = { low, high: outside.high & ~deadlyGroupsOf(lexer) };
  return { outside, open, tokenCounts, isFarFromEnd: base.isFree && min > longestBytes };
}

/** The tokens whose length decides, and lets a closing fit. */
export function tokensOfFittingLength(
  trie: TokenTrie,
  { outside, tokenCounts }: ClosingsByLength,
  tokensLeft: number,
): TokenSet {
  const at = trie.tokensWithout(outside.low, outside.high);
  const { ints } = trie.block;
  const charCounts = new Uint8Array(ints.buffer, 4 * ints[CHAR_COUNTS_AT]);
  const fits = Uint8Array.from(tokenCounts, (count) => Number(count <= tokensLeft));
  const bits = new Uint32Array(ints[WORD_COUNT]);
  for (let word = 0; word < bits.length; word++) {
    let fitting = 0;
    for (let bit = 0; bit < 32; bit++) fitting |= fits[charCounts[32 * word + bit]] << bit;
    bits[word] = fitting & ints[at + word];
  }
  return { tokens: undefined, bits };
}
