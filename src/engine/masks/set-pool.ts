/** Turns what a walk found into token sets, one object for equal sets: many lexer states allow the same tokens. */

import type { TokenTrie } from '../../../tokenizer/trie.ts';
import {
  FOUND_BITS_AT,
  FOUND_HASH,
  FOUND_LIST_AT,
  ROOT_PREFIX,
  SUBTREE_END,
  SUBTREE_START,
  TOO_MANY_TO_LIST,
} from '../../../wasm/trie/layout.ts';
import { listed, MAX_LISTED, memoryOfSet, setWithout, type TokenSet, tokenSet, tokensOfSet } from './token-set.ts';

/** Ranges of a trie's entries, in ascending order, as their boundaries. */
export type Runs = readonly number[];

const UNION_MEMORY_BYTES = 300;

export class SetPool {
  memoryBytes = 0;
  readonly #wordCount: number;
  #sets = new Map<number, TokenSet>();
  #exchanged = new Map<TokenSet, [whole: TokenSet, part: TokenSet, result: TokenSet]>();

  constructor(wordCount: number) {
    this.#wordCount = wordCount;
  }

  forget(): void {
    this.#sets = new Map();
    this.#exchanged = new Map();
    this.memoryBytes = 0;
  }

  /** What the last walk of the trie found. */
  found({ block: { ints } }: TokenTrie, tokenCount: number): TokenSet | undefined {
    if (tokenCount === 0) return undefined;
    const isListed = tokenCount !== TOO_MANY_TO_LIST;
    const at = isListed ? FOUND_LIST_AT : ints[FOUND_BITS_AT];
    const length = isListed ? tokenCount : this.#wordCount;
    // Small enough to need no boxing.
    const hash = ints[FOUND_HASH] >> 2;
    const known = this.#sets.get(hash);
    if (known && (isListed ? hasList(known, ints, at, length) : hasBits(known, ints, at))) return known;
    const set = isListed
      ? tokenSet(listOf(ints, at, length), this.#wordCount)
      : { tokens: undefined, bits: new Uint32Array(ints.buffer, 4 * at, length).slice() };
    this.#sets.set(hash, set);
    this.memoryBytes += memoryOfSet(set);
    return set;
  }

  /** The same tokens, with the small sets as one. */
  united(sets: readonly TokenSet[]): TokenSet[] {
    const small = listed([...new Set(sets.flatMap(({ tokens, bits }) => (bits ? [] : (tokens ?? []))))]);
    this.memoryBytes += UNION_MEMORY_BYTES + memoryOfSet(small);
    return [...sets.filter(({ bits }) => bits), ...(small.tokens?.length ? [small] : [])];
  }

  /** A set with one part of it exchanged for a smaller one. */
  exchange(
    whole: TokenSet | undefined,
    part: TokenSet | undefined,
    smaller: TokenSet | undefined,
  ): TokenSet | undefined {
    if (!whole || !part || part === smaller) return whole;
    const known = smaller && this.#exchanged.get(smaller);
    if (known?.[0] === whole && known[1] === part) return known[2];
    const kept = new Set(smaller && tokensOfSet(smaller));
    const set = setWithout(
      [whole],
      tokensOfSet(part).filter((token) => !kept.has(token)),
      this.#wordCount,
    );
    if (smaller) this.#exchanged.set(smaller, [whole, part, set]);
    this.memoryBytes += memoryOfSet(set);
    return set;
  }

  /** The tokens of the runs, as a list if they are few and as bits if they are many. */
  unshared({ tokens, prefixes }: TokenTrie, runs: Runs): TokenSet {
    let count = 0;
    for (let i = 0; i < runs.length; i += 2) count += runs[i + 1] - runs[i];
    if (count <= MAX_LISTED) {
      const list = new Array<number>(count);
      for (let i = runs.length - 2; i >= 0; i -= 2)
        for (let entry = runs[i + 1] - 1; entry >= runs[i]; entry--) list[--count] = tokens[entry];
      return { tokens: list, bits: undefined };
    }
    // With most of the vocabulary in the runs, it is quicker to mark the rest and invert.
    const [start, end] = [prefixes[ROOT_PREFIX + SUBTREE_START], prefixes[ROOT_PREFIX + SUBTREE_END]];
    const inverts = runs[0] < end && count > (end - start) / 2;
    const bits = mark(new Uint32Array(this.#wordCount), tokens, inverts ? [start].concat(runs, end) : runs);
    for (let word = 0; inverts && word < bits.length; word++) bits[word] = ~bits[word];
    if (inverts) bits[bits.length - 1] &= -1 >>> ((start - end) & 31);
    return { tokens: undefined, bits };
  }
}

function mark(bits: Uint32Array, tokens: Int32Array, runs: Runs): Uint32Array {
  for (let i = 0; i < runs.length; i += 2) {
    for (let entry = runs[i]; entry < runs[i + 1]; entry++) bits[tokens[entry] >>> 5] |= 1 << tokens[entry];
  }
  return bits;
}

function hasList({ tokens }: TokenSet, ints: Int32Array, at: number, length: number): boolean {
  if (tokens?.length !== length) return false;
  for (let i = 0; i < length; i++) if (tokens[i] !== ints[at + i]) return false;
  return true;
}

function hasBits({ tokens, bits }: TokenSet, ints: Int32Array, at: number): boolean {
  if (tokens || !bits) return false;
  for (let i = 0; i < bits.length; i++) if ((bits[i] | 0) !== ints[at + i]) return false;
  return true;
}

function listOf(ints: Int32Array, at: number, length: number): number[] {
  const list = new Array<number>(length);
  for (let i = 0; i < length; i++) list[i] = ints[at + i];
  return list;
}
