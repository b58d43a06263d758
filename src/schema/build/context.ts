/** What the builders of one schema share. Arrays and objects hold values, and reach their builders through it. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import type { WordState } from '../../../fsm/lexer/word-state.ts';
import type { Lexicon, Punctuation } from '../lexemes/lexicon.ts';
import type { Conjunction } from '../normalise/algebra.ts';

/** A JSON value at one depth of the output. */
export interface ValueNodes {
  /** Its shortest text, at most; Infinity if it has none. */
  readonly bytesToFinish: number;
  /** Its constants, if it has any. */
  readonly words: WordState | undefined;
  /** The value, and then `next`. */
  before(next: Node): Node;
}

export interface BuildContext {
  readonly graph: Graph;
  readonly lexicon: Lexicon;
  readonly punctuation: Punctuation;
  readonly maxDepth: number | undefined;
  /** @param depth The arrays and objects around the value. */
  value(conjunction: Conjunction, depth: number): ValueNodes;
}
