/** What the kit needs of an engine under test. A tokenrail `Matcher` is an `EngineMatcher` as it is. */
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { TestGrammar } from './grammars/recogniser.ts';

export type Schema = Record<string, unknown> | boolean;

export type TestSource = { jsonSchema: Schema } | { regex: string } | { choice: readonly string[] };

/** An engine is given a grammar only if `sources` makes one. */
export type AnySource = TestSource | TestGrammar;

export interface EngineMatcher {
  /** Sets bit `t & 31` of word `t >>> 5` for each allowed token `t`, EOS included. The words start as zeros. */
  fillMask(words: Uint32Array): unknown;
  /** Takes a token that the mask allows, never EOS. Returning `false` counts as a fault. */
  advance(token: number): unknown;
  /** Goes back to the empty output. */
  reset(): unknown;
  /** Called once, before the engine is asked for another matcher. */
  dispose?(): unknown;
}

/**
 * Compiles a constraint. It refuses one by returning `undefined` or throwing a `ConstraintError`.
 * It and its matcher's methods may return promises.
 */
export type Engine<Source = TestSource> = (
  source: Source,
  vocabulary: Vocabulary,
) => EngineMatcher | undefined | Promise<EngineMatcher | undefined>;
