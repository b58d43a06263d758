/**
 * An object with hundreds of keys offers most of them again after each member, and so does a set of constants. Where
 * their paths through the trie meet tokens is the same each time, so that is kept, and only the menu is asked again.
 */

import type { WordState } from '../../../fsm/lexer/word-state.ts';
import { OWN_END, SUBTREE_START } from '../../../wasm/trie/layout.ts';
import type { TokenSuffixes } from './token-suffixes.ts';

/** A prefix of the trie at which tokens or a word end. */
export interface WordStop {
  readonly prefix: number;
  readonly lexer: WordState;
}

const known = new WeakMap<WordState, { readonly root: TokenSuffixes; stops: WordStop[] | undefined }>();

/** Undefined the first time, since most lists of words are walked only once. */
export function wordStopsOf(root: TokenSuffixes, start: WordState): readonly WordStop[] | undefined {
  const entry = known.get(start);
  if (entry?.root !== root) known.set(start, { root, stops: undefined });
  else entry.stops ??= findStops(root, start);
  return known.get(start)?.stops;
}

function findStops({ trie, prefix: root }: TokenSuffixes, start: WordState): WordStop[] {
  const stops: WordStop[] = [];
  const walk = (from: number, { children }: WordState): void => {
    for (const lexer of children) {
      const prefix = trie.child(from, lexer.byte);
      if (prefix < 0) continue;
      if (lexer.accepting || trie.prefixes[prefix + SUBTREE_START] < trie.prefixes[prefix + OWN_END])
        stops.push({ prefix, lexer });
      walk(prefix, lexer);
    }
  };
  walk(root, start);
  return stops;
}
