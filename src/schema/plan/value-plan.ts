/** What is generated for one value: its constants, its lexemes, and a plan for each kind of array and object. */

import { toBytes } from '../../../fsm/bytes.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import type { Conjunction } from '../normalise/algebra.ts';
import type { Scalar } from '../read/clauses.ts';
import type { ArrayPlan } from './array-plan.ts';
import type { ObjectPlan } from './object-plan.ts';

export interface ValuePlan {
  readonly constants: Scalar[];
  /** Lexer states after the opening quote. */
  readonly strings: LexerState[];
  readonly numbers: LexerState[];
  readonly arrays: ArrayPlan[];
  readonly objects: ObjectPlan[];
  /** It is part of a `$ref` cycle. */
  readonly cyclic: boolean;
  /** The constants as they are written, once something has needed them. */
  words: WordState | undefined;
}

/** What its items and the values of its keys can be. */
export function membersOf({ arrays, objects }: ValuePlan): Conjunction[] {
  const items = arrays.flatMap(({ places }) => places.flat());
  const regions = objects.flatMap(({ regions, owed }) => regions.concat(...owed));
  const named = objects.flatMap(({ values }) => values.flatMap((value) => value ?? []));
  return [...named, ...[...items, ...regions].map(({ value }) => value)];
}

/** Strings as they are written after an opening quote. */
export function quotedWords(strings: readonly Scalar[]): WordState {
  return WordState.of(strings.map((string) => toBytes(JSON.stringify(string).slice(1))));
}
