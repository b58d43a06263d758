/** What the readers of open lexemes ask of the mask that is being built. */

import type { Node } from '../../../../fsm/graph/node.ts';
import type { TokenSet } from '../token-set.ts';
import type { TokenSuffixes } from '../token-suffixes.ts';

export interface MaskSink {
  enter(suffixes: TokenSuffixes, node: Node): void;
  /** Adds tokens that stop at most this many bytes before `next`. */
  add(tokens: TokenSet, bytes: number, next: Node): void;
  /** Adds the tokens that end at a prefix, at most this many bytes before the end of the output. */
  take(suffixes: TokenSuffixes, prefix: number, bytes: number): void;
}
