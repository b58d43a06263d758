/**
 * A scan from that of a state which soon becomes the same. In a text that may not hold `cat`, the state after `ca`
 * differs from the start only on the tokens that begin with `t`, so only those are walked.
 */

import type { LexerState } from '../../../../fsm/lexer/lexer-state.ts';
import { TextState, textState } from '../../../../fsm/lexer/text-state.ts';
import { filterStartOf } from '../../../../fsm/terms/word-filter.ts';
import {
  CHILDREN_END,
  OWN_END,
  PREFIX_INTS,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
} from '../../../../tokenizer/trie.ts';
import { NO_BYTES, type Scanner } from '../scanner.ts';
import { setWithout, type TokenSet } from '../token-set.ts';

/** Defined inside a word that a filter watches for. */
export function widerStateOf(lexer: LexerState): LexerState | undefined {
  if (!(lexer instanceof TextState && lexer.term)) return undefined;
  const start = filterStartOf(lexer.term);
  return (start && textState(lexer.terms, lexer.encoding, start)) ?? undefined;
}

/** @param wider A state that takes every text that `lexer` does. */
export function insideLike(scanner: Scanner, lexer: LexerState, wider: LexerState): TokenSet {
  const { root, wordCount } = scanner;
  const { trie } = root;
  const barred: number[] = [];
  const walk = (prefix: number, own: LexerState, other: LexerState): void => {
    const first = trie.open(prefix);
    const { prefixes, tokens } = trie;
    for (let child = first; child < prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS) {
      const next = own.step(prefixes[child]);
      const beside = other.step(prefixes[child]);
      if (next === beside || !beside) continue;
      const end = prefixes[child + SUBTREE_END];
      if (!next) for (let entry = prefixes[child + SUBTREE_START]; entry < end; entry++) barred.push(tokens[entry]);
      else if (prefixes[child + OWN_END] < end) walk(child, next, beside);
    }
  };
  walk(ROOT_PREFIX, lexer, wider);
  const { inside } = scanner.scan(root, wider, undefined, NO_BYTES);
  return setWithout(inside ? [inside] : [], barred, wordCount);
}
