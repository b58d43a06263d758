/**
 * What is generated for one value: its constants, its lexemes, and a plan for each kind of array and object. Plans hold
 * nothing of the schema's clauses, so a compiled constraint does not keep those alive.
 */

import { toBytes } from '../../../fsm/bytes.ts';
import type { LexerState } from '../../../fsm/lexer/lexer-state.ts';
import { WordState } from '../../../fsm/lexer/word-state.ts';
import type { Term } from '../../../fsm/terms/terms.ts';
import type { Conjunction } from '../normalise/algebra.ts';
import { NAMED, type Shape } from '../normalise/shape.ts';
import type { Scalar } from '../read/clauses.ts';

/** The planner makes it empty, so that plans can refer to each other, and fills it once the output can reach it. */
export interface ValuePlan {
  constants: readonly Scalar[];
  /** Lexer states after the opening quote. */
  strings: readonly LexerState[];
  numbers: readonly LexerState[];
  arrays: readonly ArrayPlan[];
  objects: readonly ObjectPlan[];
  /** It is part of a `$ref` cycle. */
  readonly cyclic: boolean;
  /** No schema speaks of it. */
  readonly isAny: boolean;
  /** No schema speaks of it, or none says anything. */
  readonly allowsAll: boolean;
  /** The constants as they are written, once something has needed them. */
  words: WordState | undefined;
}

export type PlanOf = (conjunction: Conjunction) => ValuePlan;

/** What is kept of an array's or an object's shape. */
export interface ContainerShape {
  /** Inclusive bounds on its members. */
  readonly min: number;
  readonly max: number;
  /** Some schema named its type. */
  readonly isNamed: boolean;
}

export interface Item {
  readonly value: ValuePlan;
  /** A bit for each entry of `contains` that it counts for. */
  readonly hits: number;
}

export interface ArrayPlan {
  readonly shape: ContainerShape;
  readonly max: number;
  /** The items for each index; the last list serves all further ones. */
  readonly places: readonly (readonly Item[])[];
  readonly contains: readonly { readonly min: number; readonly max: number }[];
  /** Unset again where a set is past a limit and is skipped. */
  isUnique: boolean;
}

/** Keys that the schema does not name, and that all take the same values. */
export interface Region {
  readonly names: Term;
  readonly value: ValuePlan;
}

export interface ObjectPlan {
  readonly shape: ContainerShape;
  /** Every key that the schema names, in order. No extra key spells one of them. */
  readonly keys: readonly string[];
  /** Undefined for a key that is never generated. */
  readonly values: readonly (ValuePlan | undefined)[];
  readonly isRequired: readonly boolean[];
  readonly regions: readonly Region[];
  /** For each list, an extra key of its own must come from one of these regions. */
  readonly owed: readonly (readonly Region[])[];
  /** The schema says nothing of its keys. */
  readonly isAnyObject: boolean;
  /** The place where the schema allows any extra key in so many words, if none is generated for lack of a depth. */
  readonly unheededOpening: string | undefined;
  /** The keys as they are written, once something has needed them. */
  words: WordState | undefined;
}

export function containerShapeOf({ min, max, standing }: Shape): ContainerShape {
  return { min, max, isNamed: standing === NAMED };
}

/** What its items and the values of its keys can be. */
export function membersOf({ arrays, objects }: ValuePlan): ValuePlan[] {
  const items = arrays.flatMap(({ places }) => places.flat());
  const regions = objects.flatMap(({ regions, owed }) => regions.concat(...owed));
  const named = objects.flatMap(({ values }) => values.flatMap((value) => value ?? []));
  return [...named, ...[...items, ...regions].map(({ value }) => value)];
}

/** Strings as they are written after an opening quote. */
export function quotedWords(strings: readonly Scalar[]): WordState {
  return WordState.of(strings.map((string) => toBytes(JSON.stringify(string).slice(1))));
}
