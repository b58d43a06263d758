/** A place in a token trie. It stands for the tokens below it, of which the bytes above it have been read. */
import type { Head } from '../../fsm/head.ts';
import type { TokenTrie } from '../../tokenizer/trie.ts';
import type { TokenSet } from './token-set.ts';

/** What a head makes of the tokens of a view. */
export interface Scan {
  /** The tokens that end inside the head's lexeme, or at its end. */
  readonly inside: TokenSet | undefined;
  /** The size of the head after any of them, at most. */
  readonly worst: number;
  /** What remains of the tokens that go on past the lexeme. */
  readonly exits: readonly View[];
}

export class View {
  readonly trie: TokenTrie;
  readonly node: number;
  /** The views of this trie, by node, and those made of several of its nodes, by their list. */
  readonly family: Map<number | string, View>;
  readonly scans = new Map<Head | string, Scan>();

  constructor(trie: TokenTrie, node = 0, family = new Map<number | string, View>()) {
    this.trie = trie;
    this.node = node;
    this.family = family;
  }
}
