/** The undeclared keys of an object that come from one region, and how to find distinct ones among them. */

import type { Bytes } from '../../../fsm/bytes.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { ExceptState, except, WordState } from '../../../fsm/lexer/word-state.ts';
import type { ValueNodes } from './context.ts';

export class ExtraKeys {
  readonly value: ValueNodes;
  /** Some distinct keys, shortest first: as many as were asked for, or all that there are. */
  readonly samples: Bytes[] = [];
  /** Null if every key of the region is a declared one. */
  readonly lexer: LexerState | null;
  /** The node at such a key, by what follows its value: every place in an object shares it. */
  readonly nodes = new Map<Node, Node>();
  readonly #base: LexerState | null;
  readonly #named: WordState;

  constructor(base: LexerState | null, named: WordState, value: ValueNodes, samples: number) {
    this.#base = value.bytesToFinish < Infinity ? base : null;
    this.#named = named;
    this.value = value;
    this.lexer = except(this.#base, named);
    for (
      let lexer = this.lexer;
      lexer && this.samples.length < samples;
      lexer = except(base, this.#without(this.samples))
    ) {
      this.samples.push(lexer.closing());
    }
    this.samples.sort((a, b) => a.length - b.length);
  }

  /** The lexer state for a key that is none of `seen`. It closes with a sample if it can, as those were measured. */
  lexerWithout(seen: readonly Bytes[]): LexerState | null {
    const sample = this.samples.find((key) => !seen.includes(key));
    if (seen.length === 0 && (sample === undefined || sample.length >= (this.lexer as LexerState).bytesToFinish))
      return this.lexer;
    const words = this.#without(seen);
    return sample === undefined ? except(this.#base, words) : new ExceptState(this.#base as LexerState, words, sample);
  }

  #without(seen: readonly Bytes[]): WordState {
    return WordState.of([...this.#named.words, ...seen]);
  }
}
