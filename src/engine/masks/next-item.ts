/**
 * In a set of strings, scores of tokens such as `.","` end one item and go on to the next. They are unsure, and trying
 * each against the text at every step is slow. But where the items are free strings, no text can use up the values. So a
 * token that only opens the next item is allowed, and one that also ends it fares alike after every text that it does
 * not hold.
 */

import { type Bytes, QUOTE } from '../../../fsm/bytes.ts';
import { maxBytesToFinish, type State, type Thread, threadsOf } from '../../../fsm/graph/state.ts';
import type { CaptureState } from '../../../fsm/lexer/capture-state.ts';
import { DONE } from '../../../fsm/lexer/lexer-state.ts';
import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { isRoomy } from './exclusions.ts';

const OPENS_NEXT_ITEM = /^[^"\\]*"\s*,\s*"[^"]*$/;
/** More than it takes to finish a character, and to differ from the text and from the values in reserve. */
const SPARE_BYTES = 64;

export class NextItems {
  readonly #vocabulary: Vocabulary;
  /** The unsure tokens that were met, which are few, and whether each only opens the next item. */
  readonly #tokens = new Map<number, { text: Bytes; onlyOpens: boolean }>();
  /** For the last item that was asked about, what `bytesAfter` found by trying. */
  readonly #tried = new Map<number, number>();
  #triedIn = -1;

  constructor(vocabulary: Vocabulary) {
    this.#vocabulary = vocabulary;
  }

  /**
   * What closing takes at most after an unsure token, or Infinity if it is not allowed. Undefined if the token has to be
   * tried against this very text.
   */
  bytesAfter({ node, lexer }: Thread, token: number, tryToken: () => State | null): number | undefined {
    if (node.kind !== 'capture' || !node.lexer.watch.isLikeNextItem) return undefined;
    const { base, text: written } = (lexer ?? node.lexer) as CaptureState;
    const { text, onlyOpens } = this.#describe(token);
    if (base.step(QUOTE) !== DONE || !isRoomy(base, text.length) || !isRoomy(node.lexer.base, text.length))
      return undefined;
    // The next item is like this one, and no more are needed after it.
    if (onlyOpens) return 2 * node.bytesToFinish + SPARE_BYTES;
    if (text.includes(written)) return undefined;
    if (this.#triedIn !== node.id) this.#tried.clear();
    this.#triedIn = node.id;
    if (!this.#tried.has(token)) {
      const next = tryToken();
      this.#tried.set(token, next ? 2 * Math.max(...threadsOf(next).map(maxBytesToFinish)) + SPARE_BYTES : Infinity);
    }
    return this.#tried.get(token);
  }

  #describe(token: number): { text: Bytes; onlyOpens: boolean } {
    let found = this.#tokens.get(token);
    if (!found) {
      const { bytes, offsets } = this.#vocabulary;
      const text = String.fromCharCode(...bytes.subarray(offsets[token], offsets[token + 1]));
      found = { text, onlyOpens: OPENS_NEXT_ITEM.test(text) };
      this.#tokens.set(token, found);
    }
    return found;
  }
}
