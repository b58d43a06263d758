/** The undeclared keys of an object that come from one region, and how to find distinct ones among them. */

import type { Bytes } from '../../../fsm/bytes.ts';
import { CaptureState } from '../../../fsm/lexer/capture-state.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { WordSet } from '../../../fsm/lexer/word-set.ts';
import type { ValueNodes } from './context.ts';

export class ExtraKeys {
  /** Tells the regions of one object apart, and from its named keys, whose indexes are lower. */
  readonly index: number;
  readonly lexer: LexerState;
  readonly value: ValueNodes;
  /** Distinct keys, short ones first, as many as have been asked for. */
  readonly #samples: Bytes[] = [];
  #sampled = new WordSet();

  constructor(index: number, lexer: LexerState, value: ValueNodes) {
    this.index = index;
    this.lexer = lexer;
    this.value = value;
  }

  /** The first `count` keys that are free, or all of them. Their order is always the same. */
  firstFree(count: number, isFree: (key: Bytes) => boolean): Bytes[] {
    const keys: Bytes[] = [];
    for (let i = 0; keys.length < count && (i < this.#samples.length || this.#addSample()); i++)
      if (isFree(this.#samples[i])) keys.push(this.#samples[i]);
    return keys;
  }

  #addSample(): boolean {
    const watch = { words: [this.#sampled], wordOf: undefined, bytesAfter: () => Infinity };
    const key = CaptureState.start(this.lexer, watch)?.closing();
    if (key === undefined) return false;
    this.#samples.push(key);
    this.#sampled = this.#sampled.with(key);
    return true;
  }
}
