/** Heads over a fixed list of words: a trie that grows from the sorted list as it is visited. */
import type { Bytes } from './bytes.ts';
import { Head, stepBytes } from './head.ts';

/** The words that share a prefix of `depth` bytes: `order[from .. to]` are their indexes in `words`. */
export class WordHead extends Head {
  readonly words: readonly Bytes[];
  readonly order: readonly number[];
  readonly from: number;
  readonly to: number;
  readonly depth: number;
  /** The last byte of the prefix. */
  readonly byte: number;
  /** At the root, the lengths of the shortest word and of the longest. */
  shortest = Infinity;
  longest = 0;
  #children: WordHead[] | undefined = undefined;

  private constructor(words: readonly Bytes[], order: readonly number[], from: number, to: number, depth: number) {
    super();
    // Heads inside a lone word are not kept, so they are known by their place.
    this.id = -1 - from - depth * words.length;
    this.words = words;
    this.order = order;
    this.from = from;
    this.to = to;
    this.depth = depth;
    const first = from < to ? words[order[from]] : undefined;
    this.byte = depth > 0 ? (first as Bytes).charCodeAt(depth - 1) : 0;
    this.accepting = first?.length === depth;
    this.size = (first?.length ?? 0) - depth;
  }

  /** @param words Distinct words. */
  static of(words: readonly Bytes[]): WordHead {
    const order = words.map((_, index) => index).sort((a, b) => (words[a] < words[b] ? -1 : 1));
    const root = new WordHead(words, order, 0, words.length, 0);
    for (const { length } of words) {
      root.shortest = Math.min(root.shortest, length);
      root.longest = Math.max(root.longest, length);
    }
    return root;
  }

  /** The index of the first word here: the one that ends here, if the head is accepting. */
  get index(): number {
    return this.order[this.from];
  }

  get children(): readonly WordHead[] {
    if (this.#children) return this.#children;
    const { words, order, to, depth } = this;
    if (to - this.from === 1) return this.accepting ? [] : [new WordHead(words, order, this.from, to, depth + 1)];
    const children: WordHead[] = [];
    for (let start = this.from + Number(this.accepting); start < to; ) {
      const byte = words[order[start]].charCodeAt(depth);
      let end = start + 1;
      while (end < to && words[order[end]].charCodeAt(depth) === byte) end++;
      children.push(new WordHead(words, order, start, end, depth + 1));
      start = end;
    }
    // A copy has no spare capacity, and these are many.
    this.#children = children.slice();
    return this.#children;
  }

  step(byte: number): WordHead | null {
    const { words, order, from, to, depth } = this;
    if (to - from === 1)
      return this.size > 0 && words[order[from]].charCodeAt(depth) === byte
        ? new WordHead(words, order, from, to, depth + 1)
        : null;
    for (const child of this.children) if (child.byte === byte) return child;
    return null;
  }

  /** Whether a word goes on from here with exactly these bytes. */
  has(rest: Bytes): boolean {
    if (this.to - this.from > 1) return stepBytes(this, rest)?.accepting === true;
    return this.size === rest.length && this.words[this.index].endsWith(rest);
  }

  closing(index = this.index): Bytes {
    return this.words[index].slice(this.depth);
  }
}

/** What `base` reads, but for the words. Both end with a terminator, so no word is the prefix of a text. */
export class ExceptHead extends Head {
  readonly base: Head;
  readonly words: WordHead;
  readonly #closing: Bytes;

  constructor(base: Head, words: WordHead, closing: Bytes) {
    super();
    this.id = words.id;
    this.base = base;
    this.words = words;
    this.#closing = closing;
    this.size = closing.length;
  }

  step(byte: number): Head | null {
    const words = this.words.step(byte);
    const next = this.base.step(byte);
    return words ? except(next, words) : next;
  }

  closing(): Bytes {
    return this.#closing;
  }
}

function closingOutside(base: Head, words: WordHead): Bytes | undefined {
  if (words.accepting) return undefined;
  const plain = base.closing();
  if (!words.has(plain)) return plain;
  // Leave the words at once if that is possible, trying letters first.
  for (let i = 0; i < 256; i++) {
    const byte = (i + 97) & 255;
    const next = words.step(byte) ? null : base.step(byte);
    if (next) return String.fromCharCode(byte) + next.closing();
  }
  for (const child of words.children) {
    const next = base.step(child.byte);
    const rest = next ? closingOutside(next, child) : undefined;
    if (rest !== undefined) return String.fromCharCode(child.byte) + rest;
  }
  return undefined;
}

/** `base` without the words, or null if that leaves nothing. */
export function except(base: Head | null, words: WordHead): Head | null {
  if (!base || words.from === words.to) return base;
  const closing = closingOutside(base, words);
  return closing === undefined ? null : new ExceptHead(base, words, closing);
}
