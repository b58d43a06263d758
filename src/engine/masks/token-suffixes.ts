/**
 * Some tokens run past the end of a lexeme: `",` closes a string and goes on with a comma. What is left of such tokens
 * is the subtree below a prefix of a trie, to be read by whatever follows. At the root, the suffixes are whole tokens.
 */

import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { ROOT_PREFIX } from '../../../wasm/trie/layout.ts';
import type { Mask, TokenSet } from './token-set.ts';

/** What a lexer state makes of some suffixes. */
export interface Scan {
  /** The tokens that end inside its lexeme, or at its end. */
  readonly inside: TokenSet | undefined;
  /** The lexer's `bytesToFinish` after any of them, at most. */
  readonly maxBytesToFinish: number;
  /** What remains of the tokens that go on past the lexeme. */
  readonly exits: readonly TokenSuffixes[];
}

/** What a common part makes of some suffixes. The mask's bytes count up to the part's end. */
export interface PartScan {
  readonly inside: Mask;
  readonly exits: readonly TokenSuffixes[];
}

export class TokenSuffixes {
  readonly trie: TokenTrie;
  readonly prefix: number;
  /** The other suffixes of this trie: by their prefix, or by a list of prefixes where they were joined. */
  readonly family: Map<number | string, TokenSuffixes>;
  readonly scans = new Map<number | string, Scan>();
  /** By the part's name. Null where the tokens depend on a text that the part remembers. */
  partScans: Map<string, PartScan | null> | undefined = undefined;

  constructor(trie: TokenTrie, prefix = ROOT_PREFIX, family = new Map<number | string, TokenSuffixes>()) {
    this.trie = trie;
    this.prefix = prefix;
    this.family = family;
  }
}
