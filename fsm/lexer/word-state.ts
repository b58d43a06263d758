/** States over a fixed list of words: a trie that grows from the sorted list as it is visited. */

import type { Bytes } from '../bytes.ts';
import { mapped } from '../steady.ts';
import { LexerState, stepBytes } from './lexer-state.ts';

/** The words that share a prefix of `depth` bytes: `order[from .. to]` are their indexes in `words`. */
export class WordState extends LexerState {
  readonly accepting: boolean;
  readonly bytesToFinish: number;
  readonly words: readonly Bytes[];
  readonly order: readonly number[];
  readonly from: number;
  readonly to: number;
  readonly depth: number;
  /** The last byte of the prefix. */
  readonly byte: number;
  /** At the root, the lengths of the shortest word and of the longest. */
  shortestBytes = 0;
  longestBytes = 0;
  #children: WordState[] | undefined = undefined;

  private constructor(words: readonly Bytes[], order: readonly number[], from: number, to: number, depth: number) {
    super();
    this.words = words;
    this.order = order;
    this.from = from;
    this.to = to;
    this.depth = depth;
    const first = from < to ? words[order[from]] : undefined;
    this.byte = depth > 0 ? (first as Bytes).charCodeAt(depth - 1) : 0;
    this.accepting = first?.length === depth;
    this.bytesToFinish = (first?.length ?? 0) - depth;
  }

  /** @param distinct No word stands in it twice. */
  static of(distinct: readonly Bytes[]): WordState {
    // Callers' lists come in several forms.
    const words = mapped(distinct, (word) => word);
    const order = mapped(words, (_, index) => index).sort((a, b) => (words[a] < words[b] ? -1 : 1));
    const root = new WordState(words, order, 0, words.length, 0);
    root.shortestBytes = root.bytesToFinish;
    for (const { length } of words) {
      root.shortestBytes = Math.min(root.shortestBytes, length);
      root.longestBytes = Math.max(root.longestBytes, length);
    }
    return root;
  }

  /** States inside a lone word are not kept, so they are known by their place. Below zero, so no other state has it. */
  get id(): number {
    return -1 - (this.depth * this.words.length + this.from);
  }

  /** The index of the first word here: the one that ends here, if the state is accepting. */
  get index(): number {
    return this.order[this.from];
  }

  get children(): readonly WordState[] {
    if (this.#children) return this.#children;
    const { words, order, to, depth } = this;
    if (to - this.from === 1) return this.accepting ? [] : [new WordState(words, order, this.from, to, depth + 1)];
    const children: WordState[] = [];
    for (let start = this.from + Number(this.accepting); start < to; ) {
      const byte = words[order[start]].charCodeAt(depth);
      let end = start + 1;
      while (end < to && words[order[end]].charCodeAt(depth) === byte) end++;
      children.push(new WordState(words, order, start, end, depth + 1));
      start = end;
    }
    // A copy has no spare capacity, and these are many.
    this.#children = children.slice();
    return this.#children;
  }

  step(byte: number): WordState | null {
    const { words, order, from, to, depth } = this;
    if (to - from === 1)
      return this.bytesToFinish > 0 && words[order[from]].charCodeAt(depth) === byte
        ? new WordState(words, order, from, to, depth + 1)
        : null;
    for (const child of this.children) if (child.byte === byte) return child;
    return null;
  }

  /** The state after some bytes, none of which but the last ends a word; undefined if that is not so. */
  within(bytes: Uint8Array, start: number, end: number): WordState | undefined {
    let lexer: WordState | null = this;
    let at = start;
    for (; lexer && at < end && lexer.to - lexer.from > 1 && !lexer.accepting; at++) lexer = lexer.step(bytes[at]);
    if (!lexer || at === end) return lexer ?? undefined;
    const { words, order, from, to, depth } = lexer;
    const word = words[order[from]];
    if (depth + end - at > word.length) return undefined;
    for (let i = at; i < end; i++) if (word.charCodeAt(depth + i - at) !== bytes[i]) return undefined;
    return new WordState(words, order, from, to, depth + end - at);
  }

  /** Whether a word goes on from here with exactly these bytes. */
  has(rest: Bytes): boolean {
    if (this.to - this.from > 1) return stepBytes(this, rest)?.accepting === true;
    return this.bytesToFinish === rest.length && this.words[this.index].endsWith(rest);
  }

  closing(index = this.index): Bytes {
    return this.words[index].slice(this.depth);
  }
}

/** What `base` reads, but for the words. Both end with a terminator, so no word is the prefix of a text. */
export class ExceptState extends LexerState {
  readonly id: number;
  readonly accepting = false;
  readonly bytesToFinish: number;
  readonly base: LexerState;
  readonly words: WordState;
  readonly #closing: Bytes;

  constructor(base: LexerState, words: WordState, closing: Bytes) {
    super();
    this.id = words.id;
    this.base = base;
    this.words = words;
    this.#closing = closing;
    this.bytesToFinish = closing.length;
  }

  step(byte: number): LexerState | null {
    const words = this.words.step(byte);
    const next = this.base.step(byte);
    return words ? except(next, words) : next;
  }

  closing(): Bytes {
    return this.#closing;
  }
}

function closingOutside(base: LexerState, words: WordState): Bytes | undefined {
  if (words.accepting) return undefined;
  const plain = base.closing();
  if (!words.has(plain)) return plain;
  // Leave the words at once if that is possible, trying letters first.
  for (const byte of base.alphabet) {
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
export function except(base: LexerState | null, words: WordState): LexerState | null {
  if (!base || words.from === words.to) return base;
  const closing = closingOutside(base, words);
  return closing === undefined ? null : new ExceptState(base, words, closing);
}
