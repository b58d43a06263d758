/**
 * Tokens, or what remains of them, as a trie in one flat array. Each place in it is a prefix that some tokens share.
 * The children of a prefix are adjacent, and so are the tokens of its subtree. It gets its children when it is first
 * opened: most of a vocabulary is never walked, only summarised. ../wasm/trie/layout.ts names the fields.
 */

import {
  BROKEN,
  BYTES_BELOW,
  CHILDREN_END,
  DEPTH,
  ENTRY_TO_START,
  FIRST_CHILD,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OFFSETS_AT,
  OWN_END,
  PREFIX_INTS,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
  WORD_COUNT,
} from '../wasm/trie/layout.ts';
import { GROUP_OF_ASCII } from './byte-groups.ts';
import type { TrieBlock } from './trie-block.ts';

export {
  BYTES_BELOW,
  CHILDREN_END,
  GROUPS_BELOW_HIGH,
  GROUPS_BELOW_LOW,
  OWN_END,
  PREFIX_INTS,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
} from '../wasm/trie/layout.ts';

const MAX_TOKEN_BYTES = 2047;
const LARGE_SUBTREE_TOKENS = 256;
/** One character of each such group. All are in the high word. */
const ESCAPED_IN_JSON = '"\\\n\r\t\0';

export class TokenTrie {
  readonly block: TrieBlock;
  /** Where the bitset of the tokens that hold none of some groups is, by those groups. */
  readonly safeTokens: Map<string, number>;

  constructor(block: TrieBlock, safeTokens = new Map<string, number>()) {
    if (block.ints[ROOT_PREFIX + BYTES_BELOW] > MAX_TOKEN_BYTES)
      throw new RangeError(`The vocabulary has a token of over ${MAX_TOKEN_BYTES} bytes. Mark it as special.`);
    this.block = block;
    this.safeTokens = safeTokens;
  }

  /** Replaced when it grows, so read it after `open`. An older one stays right about the prefixes that it has. */
  get prefixes(): Int32Array {
    return this.block.ints;
  }

  /** The token of each entry. Opening a prefix reorders the entries below it. */
  get tokens(): Int32Array {
    return this.block.ints;
  }

  /** Closes every prefix, and drops what was joined. */
  forget(): void {
    this.block.reset();
    this.safeTokens.clear();
  }

  /** Makes the prefix's children if it has none yet, and gives the first. */
  open(prefix: number): number {
    const { block } = this;
    while (block.ints[prefix + FIRST_CHILD] === 0 && block.kernels.branch(prefix) === 0) block.grow();
    return block.ints[prefix + FIRST_CHILD];
  }

  /** Does ahead what nearly every constraint needs: opens the large prefixes, and finds the tokens of free texts. */
  openCommonParts(): void {
    const unopened = [ROOT_PREFIX];
    for (const prefix of unopened) {
      for (let child = this.open(prefix); child < this.prefixes[prefix + CHILDREN_END]; child += PREFIX_INTS)
        if (this.tokensFrom(child).length > LARGE_SUBTREE_TOKENS) unopened.push(child);
    }
    for (const outside of ['', ESCAPED_IN_JSON]) {
      const groups = [...outside].map((char) => GROUP_OF_ASCII[char.charCodeAt(0)]);
      this.tokensWithout(
        0,
        groups.reduce((high, group) => high | (1 << group), 1 << BROKEN),
      );
    }
  }

  /** The child of `prefix` by `byte`, or -1. */
  child(prefix: number, byte: number): number {
    if (this.block.ints[prefix + BYTES_BELOW] === 0) return -1;
    const first = this.open(prefix);
    const prefixes = this.block.ints;
    const count = ((prefixes[prefix + CHILDREN_END] - first) / PREFIX_INTS) | 0;
    // Children have distinct bytes, in order, which pins the place down where they are many.
    let low = Math.max(0, byte - (256 - count));
    let high = Math.min(count, byte + 1);
    while (low < high) {
      const middle = (low + high) >> 1;
      const child = first + middle * PREFIX_INTS;
      if (prefixes[child] === byte) return child;
      if (prefixes[child] < byte) low = middle + 1;
      else high = middle;
    }
    return -1;
  }

  /** The token that ends at a prefix, or -1. Of several with equal bytes, the last: byte fallbacks come first. */
  tokenAt(prefix: number): number {
    const { ints } = this.block;
    return ints[prefix + SUBTREE_START] < ints[prefix + OWN_END] ? ints[ints[prefix + OWN_END] - 1] : -1;
  }

  /** The tokens that end at a prefix or below it. */
  tokensFrom(prefix: number): Int32Array {
    const { ints } = this.block;
    return ints.subarray(ints[prefix + SUBTREE_START], ints[prefix + SUBTREE_END]);
  }

  /** Where in the vocabulary's bytes an entry goes on below a prefix that it passes through. */
  restOf(entry: number, prefix: number): number {
    const { ints } = this.block;
    const toStart = ints[prefix + ENTRY_TO_START];
    return ints[toStart === 0 ? ints[OFFSETS_AT] + ints[entry] : entry + toStart] + ints[prefix + DEPTH];
  }

  /**
   * A new root, for some suffixes of tokens.
   * @param starts Where each token's suffix starts in the vocabulary's bytes.
   */
  join(tokens: readonly number[], starts: readonly number[]): number {
    const root = this.block.allocate(PREFIX_INTS + 2 * tokens.length);
    const entries = root + PREFIX_INTS;
    const { ints } = this.block;
    ints.fill(0, root, entries);
    ints.set(tokens, entries);
    ints.set(starts, entries + tokens.length);
    ints[root + SUBTREE_START] = ints[root + OWN_END] = entries;
    ints[root + SUBTREE_END] = entries + tokens.length;
    ints[root + GROUPS_BELOW_LOW] = ints[root + GROUPS_BELOW_HIGH] = -1;
    ints[root + ENTRY_TO_START] = tokens.length;
    for (let i = 0, ends = ints[OFFSETS_AT] + 1; i < tokens.length; i++)
      ints[root + BYTES_BELOW] = Math.max(ints[root + BYTES_BELOW], ints[ends + tokens[i]] - starts[i]);
    return root;
  }

  /** The place of the bitset of the tokens that hold none of these groups; llguidance calls such a set a slice. */
  tokensWithout(low: number, high: number): number {
    const key = `${low} ${high}`;
    let at = this.safeTokens.get(key);
    if (at === undefined) {
      at = this.block.allocate(this.block.ints[WORD_COUNT]);
      this.block.kernels.findSafeTokens(at, low, high);
      this.safeTokens.set(key, at);
    }
    return at;
  }
}
