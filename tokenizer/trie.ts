/**
 * Tokens, or what remains of them, as a trie in flat arrays. Each place in it is a prefix that some tokens share. The
 * children of a prefix are adjacent, and so are the tokens of its subtree. It gets its children when it is first
 * opened: most of a vocabulary is never walked, only summarised.
 */
import { describe } from './byte-groups.ts';

/** Token `t` is `bytes[offsets[t] .. offsets[t + 1]]`. */
export interface TokenBytes {
  readonly bytes: Uint8Array;
  readonly offsets: Uint32Array;
}

/** The integers that `prefixes` holds for each prefix. A prefix is named by the index of its first, its last byte. */
export const PREFIX_INTS = 10;
/** The empty prefix. */
export const ROOT_PREFIX = 0;
/** Its own tokens are `tokens[SUBTREE_START .. OWN_END]`, and those further below run on to `SUBTREE_END`. */
export const SUBTREE_START = 1;
export const OWN_END = 2;
export const SUBTREE_END = 3;
/** The groups of characters in its subtree's tokens after their first byte, as two words. */
export const GROUPS_BELOW_LOW = 4;
export const GROUPS_BELOW_HIGH = 5;
/** The most bytes below it. */
export const BYTES_BELOW = 6;
const DEPTH = 7;
const FIRST_CHILD = 8;
/** Just past its last child, once it is open. */
export const CHILDREN_END = 9;

/** The integers that `facts` holds for each entry: its groups after the first byte, its start and its shape. */
export const FACT_INTS = 4;
const FACT_START = 2;
/** From the lowest bits up: its length in bytes, its length in characters, and its first byte, or 256 for none. */
export const FACT_SHAPE = 3;
export const LENGTH_MASK = 2047;
export const CHARS_SHIFT = 11;
export const FIRST_BYTE_SHIFT = 22;

const SMALL_RANGE = 32;
const buckets = /* @__PURE__ */ new Int32Array(514);

export class TokenTrie {
  /** Replaced when it grows, so read it after `open`. An older one stays right about the prefixes that it has. */
  prefixes: Int32Array;
  /** The token of each entry, in the order of the trie. */
  readonly tokens: Int32Array;
  /** By entry, in the order given. */
  readonly facts: Int32Array;
  readonly #bytes: Uint8Array;
  /** Where each entry of `tokens` is in `facts`. */
  readonly #places: Int32Array;
  #usedInts = PREFIX_INTS;

  /**
   * Takes over `tokens`.
   * @param starts Where each entry's part of its token starts in the bytes; without it, the entries are all the tokens, whole.
   */
  constructor({ bytes, offsets }: TokenBytes, tokens: Int32Array, starts?: readonly number[]) {
    this.tokens = tokens;
    this.#bytes = bytes;
    this.#places = new Int32Array(tokens.length);
    this.facts = new Int32Array(FACT_INTS * tokens.length);
    this.prefixes = new Int32Array(PREFIX_INTS);
    this.prefixes[SUBTREE_END] = tokens.length;
    this.prefixes[BYTES_BELOW] = this.#describeEntries(offsets, starts);
    if (this.prefixes[BYTES_BELOW] > LENGTH_MASK) {
      throw new RangeError(`The vocabulary has a token of over ${LENGTH_MASK} bytes. Mark it as special.`);
    }
  }

  /** The trie of all tokens, each the entry of its id. Those without bytes are the root's own. */
  static of(source: TokenBytes): TokenTrie {
    return new TokenTrie(source, new Int32Array(source.offsets.length - 1));
  }

  /** Closes every prefix. */
  forget(): void {
    this.prefixes = this.prefixes.slice(0, PREFIX_INTS);
    this.prefixes[FIRST_CHILD] = 0;
    this.#usedInts = PREFIX_INTS;
  }

  /** Makes the prefix's children if it has none yet, and gives the first. */
  open(prefix: number): number {
    return this.prefixes[prefix + FIRST_CHILD] || this.#branch(prefix);
  }

  /** The child of `prefix` by `byte`, or -1. */
  child(prefix: number, byte: number): number {
    const first = this.open(prefix);
    const { prefixes } = this;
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
    const { prefixes } = this;
    return prefixes[prefix + SUBTREE_START] < prefixes[prefix + OWN_END]
      ? this.tokens[prefixes[prefix + OWN_END] - 1]
      : -1;
  }

  /** The tokens that end at a prefix or below it. */
  tokensFrom(prefix: number): Int32Array {
    return this.tokens.subarray(this.prefixes[prefix + SUBTREE_START], this.prefixes[prefix + SUBTREE_END]);
  }

  /** Where in the bytes an entry goes on below a prefix that it passes through. */
  restOf(entry: number, prefix: number): number {
    return this.facts[this.#places[entry] + FACT_START] + this.prefixes[prefix + DEPTH];
  }

  /** Fills in the facts, and gives the length of the longest entry. */
  #describeEntries(offsets: Uint32Array, starts: readonly number[] | undefined): number {
    const { tokens, facts } = this;
    const bytes = this.#bytes;
    const places = this.#places;
    let longest = 0;
    for (let entry = 0; entry < tokens.length; entry++) {
      if (!starts) tokens[entry] = entry;
      const start = starts ? starts[entry] : offsets[entry];
      const length = offsets[tokens[entry] + 1] - start;
      const place = FACT_INTS * entry;
      places[entry] = place;
      facts[place + FACT_START] = start;
      facts[place + FACT_SHAPE] =
        length |
        (describe(bytes, start, start + length, facts, place) << CHARS_SHIFT) |
        ((length > 0 ? bytes[start] : 256) << FIRST_BYTE_SHIFT);
      longest = Math.max(longest, length);
    }
    return longest;
  }

  #branch(prefix: number): number {
    const start = this.prefixes[prefix + SUBTREE_START];
    const end = this.prefixes[prefix + SUBTREE_END];
    const depth = this.prefixes[prefix + DEPTH];
    const from = prefix === ROOT_PREFIX ? start : this.prefixes[prefix + OWN_END];
    const keys = keysOf(this.#bytes, this.facts, this.#places, from, end, depth);
    if (keys.length > SMALL_RANGE) countingSort(keys, this.tokens, this.#places, from);
    else insertionSort(keys, this.tokens, this.#places, from);
    const first = this.#usedInts;
    const needed = first + Math.min(keys.length, 256) * PREFIX_INTS;
    if (needed > this.prefixes.length) {
      const larger = new Int32Array(Math.ceil(1.5 * needed) + 32 * PREFIX_INTS);
      larger.set(this.prefixes);
      this.prefixes = larger;
    }
    let at = 0;
    while (keys[at] === 0) at++;
    this.prefixes[prefix + OWN_END] = from + at;
    for (; at < keys.length; this.#usedInts += PREFIX_INTS) at = this.#addChild(keys, at, from, depth + 1);
    this.prefixes[prefix + FIRST_CHILD] = first;
    this.prefixes[prefix + CHILDREN_END] = this.#usedInts;
    return first;
  }

  /** Makes a prefix of the entries that share the byte of `keys[first]`, and gives the index after them. */
  #addChild(keys: number[], first: number, from: number, depth: number): number {
    const { prefixes, facts } = this;
    const child = this.#usedInts;
    const byte = (keys[first] - 1) >> 1;
    let at = first;
    let own = 0;
    let low = 0;
    let high = 0;
    let longest = 0;
    for (; at < keys.length && (keys[at] - 1) >> 1 === byte; at++) {
      const place = this.#places[from + at];
      own += keys[at] & 1;
      low |= facts[place];
      high |= facts[place + 1];
      longest = Math.max(longest, facts[place + FACT_SHAPE] & LENGTH_MASK);
    }
    prefixes[child] = byte;
    prefixes[child + SUBTREE_START] = from + first;
    prefixes[child + OWN_END] = from + first + own;
    prefixes[child + SUBTREE_END] = from + at;
    prefixes[child + GROUPS_BELOW_LOW] = low;
    prefixes[child + GROUPS_BELOW_HIGH] = high;
    prefixes[child + BYTES_BELOW] = longest - depth;
    prefixes[child + DEPTH] = depth;
    return at;
  }
}

/** Sorts by the next byte, and among equals puts first the entries that end with it. 0 is for one that has no byte. */
function keysOf(
  bytes: Uint8Array,
  facts: Int32Array,
  places: Int32Array,
  from: number,
  end: number,
  depth: number,
): number[] {
  const keys = new Array<number>(end - from);
  for (let entry = from; entry < end; entry++) {
    const left = (facts[places[entry] + FACT_SHAPE] & LENGTH_MASK) - depth;
    keys[entry - from] = left === 0 ? 0 : 2 * bytes[facts[places[entry] + FACT_START] + depth] + Math.min(left, 2);
  }
  return keys;
}

function insertionSort(keys: number[], tokens: Int32Array, places: Int32Array, from: number): void {
  for (let i = 1; i < keys.length; i++) {
    const key = keys[i];
    const token = tokens[from + i];
    const place = places[from + i];
    let j = i;
    for (; j > 0 && keys[j - 1] > key; j--) {
      keys[j] = keys[j - 1];
      tokens[from + j] = tokens[from + j - 1];
      places[from + j] = places[from + j - 1];
    }
    keys[j] = key;
    tokens[from + j] = token;
    places[from + j] = place;
  }
}

// Each long loop below has a function to itself: the optimiser compiles a running loop before it has seen what follows.
function countingSort(keys: number[], tokens: Int32Array, places: Int32Array, from: number): void {
  const end = from + keys.length;
  buckets.fill(0);
  count(keys);
  for (let key = 1; key < buckets.length; key++) buckets[key] += buckets[key - 1];
  scatter(keys, tokens.slice(from, end), places.slice(from, end), tokens.subarray(from), places.subarray(from));
  for (let key = 0, start = 0; start < keys.length; start = buckets[key++])
    if (start < buckets[key]) keys.fill(key, start, buckets[key]);
}

function count(keys: number[]): void {
  for (let i = 0; i < keys.length; i++) buckets[keys[i] + 1]++;
}

function scatter(
  keys: number[],
  tokens: Int32Array,
  places: Int32Array,
  toTokens: Int32Array,
  toPlaces: Int32Array,
): void {
  for (let i = 0; i < keys.length; i++) {
    const to = buckets[keys[i]]++;
    toTokens[to] = tokens[i];
    toPlaces[to] = places[i];
  }
}
