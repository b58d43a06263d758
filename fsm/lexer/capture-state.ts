/**
 * For a lexeme whose text decides what may follow it, as a key that must not come again does. Only a few texts are
 * special, the watched ones: each may be refused, or may make the way to the end longer. All the others are alike, so a
 * state that has left the watched texts behind can be masked and closed as its base is.
 */

import type { Bytes } from '../bytes.ts';
import { unboxed } from '../steady.ts';
import { LexerState, newStateId } from './lexer-state.ts';
import type { WordSet } from './word-set.ts';

export interface Watch {
  readonly words: readonly WordSet[];
  /** Where several texts mean one value, as `1` and `1.0` do, the word that stands for a text. */
  readonly wordOf: ((text: Bytes) => Bytes) | undefined;
  /** The text is a whole item, in JSON, of a set whose items are all of one kind. */
  readonly isLikeNextItem?: boolean;
  /** The way to the end after a watched text; Infinity if the text is refused. */
  bytesAfter(text: Bytes): number;
}

const NOTHING: readonly WordSet[] = [];

/** Reads like `base`, and remembers what it read. It accepts where `base` does, though the text may then be refused. */
export class CaptureState extends LexerState {
  readonly id = newStateId();
  readonly accepting: boolean;
  bytesToFinish: number;
  readonly base: LexerState;
  readonly text: Bytes;
  readonly watch: Watch;
  /** The watched words that the text may still become. */
  readonly watched: readonly WordSet[];
  /** Set where every way on is watched. `bytesToFinish` then covers all the way to the end of the output. */
  closesWatched = false;
  #closing: Bytes | undefined = undefined;

  private constructor(base: LexerState, text: Bytes, watch: Watch, watched: readonly WordSet[]) {
    super();
    this.base = base;
    this.text = text;
    this.watch = watch;
    this.watched = watched;
    this.accepting = base.accepting;
    this.bytesToFinish = base.bytesToFinish;
  }

  /** Null if every text of `base` is refused. */
  static start(base: LexerState, watch: Watch): CaptureState | null {
    const watched = watch.words.filter((words) => !words.isEmpty);
    return new CaptureState(base, '', watch, watched).#ifLive();
  }

  step(byte: number): CaptureState | null {
    const base = this.base.step(byte);
    if (!base) return null;
    let { watched } = this;
    if (watched.length > 0 && !this.watch.wordOf) {
      watched = NOTHING;
      for (const words of this.watched) {
        const onward = words.step(byte);
        if (onward) watched = [...watched, onward];
      }
    }
    return new CaptureState(base, this.text + String.fromCharCode(byte), this.watch, watched).#ifLive();
  }

  /** What follows is costly to build, and never starts with a byte that a number can hold. */
  mayEndBefore(byte: number): boolean {
    return this.accepting && !(this.watch.wordOf && this.base.alphabet.includes(byte));
  }

  closing(): Bytes {
    return this.#closing ?? this.base.closing();
  }

  override key(): string {
    return this.watched.length > 0 ? JSON.stringify(this.text) : this.base.key();
  }

  /** Whether the text is watched once these bytes are added. */
  #isWatched(rest: Bytes): boolean {
    const word = this.watch.wordOf?.(this.text + rest) ?? rest;
    return this.watched.some((words) => words.has(word));
  }

  /** Searches breadth first for a closing that is not watched, and else takes a watched one that is not refused. */
  #ifLive(): CaptureState | null {
    if (this.watched.length === 0 || !this.#isWatched(this.base.closing())) return this;
    const { text, watch } = this;

    const watchedClosings = new Set([this.base.closing()]);
    const queue: [LexerState, Bytes][] = [[this.base, '']];
    // Digits beyond a double's precision make endless texts of one value.
    const visited = new Set<string>();
    for (const [lexer, read] of queue) {
      for (const byte of lexer.alphabet) {
        const next = lexer.step(byte);
        if (!next) continue;
        const further = read + String.fromCharCode(byte);
        const closing = further + next.closing();
        if (!this.#isWatched(closing)) return this.#closedBy(closing, 0);
        const place = watch.wordOf ? `${next.id} ${watch.wordOf(text + closing)}` : further;
        if (visited.has(place)) continue;
        visited.add(place);
        watchedClosings.add(closing);
        queue.push([next, further]);
      }
    }
    this.closesWatched = true;
    for (const closing of watchedClosings) {
      const bytesAfter = watch.bytesAfter(text + closing);
      if (bytesAfter < Infinity) return this.#closedBy(closing, bytesAfter);
    }
    return null;
  }

  #closedBy(closing: Bytes, bytesAfter: number): this {
    this.#closing = closing;
    this.bytesToFinish = unboxed(closing.length + bytesAfter);
    return this;
  }
}
