/**
 * The words of a menu inside a set's item. A word that no rival has is as the original menu says; a watched one is
 * admitted only if some way on from it ends in a new value. Each is looked at once, as a set may have hundreds.
 */

import { admits, type Node, type WordMenu } from '../../../fsm/graph/node.ts';
import type { WordState } from '../../../fsm/lexer/word-state.ts';

const UNKNOWN = 0;
const UNWATCHED = -1;

export class WatchedMenu implements WordMenu {
  readonly first: number;
  readonly last: number;
  /** Undefined if no word is left. */
  readonly nearest: number | undefined;
  readonly isNearestUnavoidable: boolean | undefined;
  readonly #lexer: WordState;
  readonly #plain: WordMenu;
  readonly #isWatched: (index: number) => boolean;
  readonly #after: (index: number) => Node | undefined;
  /** For each watched word, its bytes with those of what follows. */
  readonly #bytes: number[];
  #maxBytesToFinish: number | undefined = undefined;

  /** @param after Undefined for a word that leads only to refused values. */
  constructor(
    lexer: WordState,
    plain: WordMenu,
    isWatched: (index: number) => boolean,
    after: (index: number) => Node | undefined,
  ) {
    this.first = plain.first;
    this.last = plain.last;
    this.isNearestUnavoidable = plain.isNearestUnavoidable;
    this.#lexer = lexer;
    this.#plain = plain;
    this.#isWatched = isWatched;
    this.#after = after;
    this.#bytes = new Array(lexer.words.length).fill(UNKNOWN);
    let leastBytes = Infinity;
    for (const index of plain.isNearestUnavoidable ? [plain.nearest as number] : lexer.order) {
      const bytes = admits(plain, index) ? this.#plainBytes(index) : Infinity;
      if (bytes >= leastBytes || this.#watchedBytes(index) === Infinity) continue;
      this.nearest = index;
      leastBytes = bytes;
    }
  }

  /** On demand, since it searches on from every watched word. */
  get maxBytesToFinish(): number {
    this.#maxBytesToFinish ??= this.#lexer.order.reduce(
      (most, index) => (admits(this, index) ? Math.max(most, this.#watchedBytes(index)) : most),
      this.#plain.maxBytesToFinish,
    );
    return this.#maxBytesToFinish;
  }

  admits(index: number): boolean {
    return this.#plain.admits(index) && this.#watchedBytes(index) < Infinity;
  }

  after(index: number): Node {
    return this.#after(index) as Node;
  }

  bytesWith(index: number): number {
    const bytes = this.#watchedBytes(index);
    return bytes === UNWATCHED ? this.#plainBytes(index) : bytes;
  }

  #plainBytes(index: number): number {
    return this.#lexer.words[index].length + this.#plain.after(index).bytesToFinish;
  }

  #watchedBytes(index: number): number {
    if (this.#bytes[index] === UNKNOWN) {
      this.#bytes[index] = this.#isWatched(index)
        ? this.#lexer.words[index].length + (this.#after(index)?.bytesToFinish ?? Infinity)
        : UNWATCHED;
    }
    return this.#bytes[index];
  }
}
