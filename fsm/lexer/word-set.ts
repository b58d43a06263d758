/**
 * An immutable set of words as a trie. Adding a word copies one path and shares the rest, so an output can remember
 * thousands of keys, and every earlier state keeps its own set.
 */
import type { Bytes } from '../bytes.ts';

const NO_CHILDREN: readonly WordSet[] = [];

/** The words that share a prefix. */
export class WordSet {
  /** The last byte of the prefix. */
  readonly byte: number;
  /** The prefix is a word itself. */
  readonly accepting: boolean;
  readonly #depth: number;
  /** A lone word stands for its whole path. */
  readonly #below: readonly WordSet[] | Bytes;

  constructor(byte = 0, depth = 0, accepting = false, below: readonly WordSet[] | Bytes = NO_CHILDREN) {
    this.byte = byte;
    this.accepting = accepting;
    this.#depth = depth;
    this.#below = below;
  }

  static of(words: Iterable<Bytes>): WordSet {
    let set = new WordSet();
    for (const word of words) set = set.with(word);
    return set;
  }

  static #lone(word: Bytes, depth: number): WordSet {
    return new WordSet(word.charCodeAt(depth - 1), depth, depth === word.length, word);
  }

  get isEmpty(): boolean {
    return !this.accepting && this.#below.length === 0;
  }

  get children(): readonly WordSet[] {
    const below = this.#below;
    if (typeof below !== 'string') return below;
    return this.accepting ? NO_CHILDREN : [WordSet.#lone(below, this.#depth + 1)];
  }

  step(byte: number): WordSet | undefined {
    for (const child of this.children) if (child.byte === byte) return child;
    return undefined;
  }

  /** Whether a word goes on from here with exactly these bytes. */
  has(rest: Bytes): boolean {
    let set: WordSet | undefined = this;
    for (let i = 0; set && i < rest.length; set = set.step(rest.charCodeAt(i++))) {
      const below = set.#below;
      if (typeof below === 'string') return below.length === this.#depth + rest.length && below.endsWith(rest);
    }
    return set?.accepting === true;
  }

  /** The whole set, with one more word. */
  with(word: Bytes): WordSet {
    const path: WordSet[] = [];
    let set: WordSet | undefined = this;
    for (; set && path.length < word.length; set = set.step(word.charCodeAt(path.length - 1))) path.push(set);
    let copy = set ? new WordSet(set.byte, path.length, true, set.children) : WordSet.#lone(word, path.length);
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const { byte, accepting, children } = path[depth];
      const replaced = copy.byte;
      copy = new WordSet(byte, depth, accepting, [...children.filter((child) => child.byte !== replaced), copy]);
    }
    return copy;
  }
}
