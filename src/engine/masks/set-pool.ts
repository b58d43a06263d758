/** Turns what a walk found into token sets, one object for equal sets: many lexer states allow the same tokens. */
import type { TokenTrie } from '../../../tokenizer/trie.ts';
import { MAX_LISTED, memoryOfSet, type TokenSet, tokenSet } from './token-set.ts';

/** Ranges of a trie's `tokens`, as their boundaries. */
export type Runs = readonly number[];

export class SetPool {
  memoryBytes = 0;
  readonly #whole: TokenTrie;
  readonly #wordCount: number;
  #sets = new Map<number, TokenSet>();

  /** @param whole The trie of every token. */
  constructor(whole: TokenTrie, wordCount: number) {
    this.#whole = whole;
    this.#wordCount = wordCount;
  }

  forget(): void {
    this.#sets = new Map();
    this.memoryBytes = 0;
  }

  /** @param base More tokens, in bits that the result may take over. */
  of(trie: TokenTrie, runs: Runs, base?: Uint32Array): TokenSet | undefined {
    if (runs.length === 0 && !base) return undefined;
    const found = base ? { tokens: undefined, bits: mark(base, trie.tokens, runs) } : this.unshared(trie, runs);
    const content = found.tokens ? new Int32Array(found.tokens) : new Int32Array((found.bits as Uint32Array).buffer);
    const hash = hashOf(content) + Number(!found.tokens);
    const known = this.#sets.get(hash);
    const other = found.tokens ? known?.tokens : known?.bits && new Int32Array(known.bits.buffer);
    if (other?.length === content.length && isSame(content, other)) return known;
    const set = found.tokens
      ? tokenSet(found.tokens, this.#wordCount)
      : { tokens: listBits(content), bits: found.bits };
    this.#sets.set(hash, set);
    this.memoryBytes += memoryOfSet(set);
    return set;
  }

  /** The tokens of the runs, as a list if they are few and as bits if they are many. */
  unshared(trie: TokenTrie, runs: Runs): TokenSet {
    const { tokens } = trie;
    let count = 0;
    for (let i = 0; i < runs.length; i += 2) count += runs[i + 1] - runs[i];
    if (count <= MAX_LISTED) {
      const list = new Array<number>(count);
      for (let i = runs.length - 2; i >= 0; i -= 2)
        for (let entry = runs[i + 1] - 1; entry >= runs[i]; entry--) list[--count] = tokens[entry];
      return { tokens: list, bits: undefined };
    }
    // With most of the vocabulary in the runs, it is quicker to mark the rest and invert.
    const inverts = trie === this.#whole && count > tokens.length / 2;
    const bits = mark(new Uint32Array(this.#wordCount), tokens, inverts ? [0].concat(runs, tokens.length) : runs);
    for (let word = 0; inverts && word < bits.length; word++) bits[word] = ~bits[word];
    if (inverts) bits[bits.length - 1] &= -1 >>> (-tokens.length & 31);
    return { tokens: undefined, bits };
  }
}

function mark(bits: Uint32Array, tokens: Int32Array, runs: Runs): Uint32Array {
  for (let i = 0; i < runs.length; i += 2) {
    for (let entry = runs[i]; entry < runs[i + 1]; entry++) bits[tokens[entry] >>> 5] |= 1 << tokens[entry];
  }
  return bits;
}

/** Even, and small enough to need no boxing. */
function hashOf(content: Int32Array): number {
  let hash = 0;
  for (let i = 0; i < content.length; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ content[i], 0x2c1b3c6d);
  return (hash >> 3) << 1;
}

function isSame(content: Int32Array, other: ArrayLike<number>): boolean {
  for (let i = 0; i < content.length; i++) if (content[i] !== other[i]) return false;
  return true;
}

/** A bitset's tokens, unless they are too many to list. */
function listBits(words: Int32Array): number[] | undefined {
  const list: number[] = [];
  for (let word = 0; word < words.length; word++) {
    for (let rest = words[word]; rest !== 0; rest &= rest - 1) list.push(32 * word + 31 - Math.clz32(rest & -rest));
    if (list.length > MAX_LISTED) return undefined;
  }
  return list;
}
