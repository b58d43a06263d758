/** What the builders of one schema share. Arrays and objects hold values, and reach their builders through it. */

import type { Graph } from '../../../fsm/graph/graph.ts';
import type { Node } from '../../../fsm/graph/node.ts';
import type { Lexicon, Punctuation } from '../lexemes/lexicon.ts';
import type { ValuePlan } from '../plan/value-plan.ts';
import type { SeenSets } from './seen.ts';
import type { Speller } from './speller.ts';

/** A JSON value at one depth of the output. */
export interface ValueNodes {
  /** Its shortest text, at most; Infinity if it has none. */
  readonly bytesToFinish: number;

  /** The value, and then `next`. */
  before(next: Node): Node;
}

export interface BuildContext {
  readonly graph: Graph;
  readonly lexicon: Lexicon;
  readonly punctuation: Punctuation;
  readonly maxDepth: number | undefined;
  readonly takesAnyKeyOrder: boolean;
  /** Undefined for JSON. */
  readonly speller: Speller | undefined;
  readonly seenSets: SeenSets;
  /** The same builders for the items of a set, where equal strings must have equal bytes. */
  readonly withOneSpelling: BuildContext;
  /** @param depth The arrays and objects around the value. */
  value(plan: ValuePlan, depth: number): ValueNodes;
}
