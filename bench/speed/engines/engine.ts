/** What the replay needs of an engine. Each adapter takes the cheapest way that its package offers to a full mask. */

import type { TokenizerJson } from '../../support/tokenizers.ts';

export interface Engine {
  /** Gives a way to start sequences, each with the length that it will have. */
  compile(schema: object): Compiled | Promise<Compiled>;
  /** The same for a grammar in the dialect that the engine reads. */
  compileGrammar?(grammar: string): Compiled | Promise<Compiled>;
  /** Whether an error is the engine declining the schema, and not a crash. */
  isRefusal(error: unknown): boolean;
  /** Runs outside the clock before each mask, where a model would write new logits. */
  refillLogits?(): void;
}

export interface Compiled {
  start(length: number): Sequence | Promise<Sequence>;
  dispose?(): void;
}

export interface Sequence {
  /** Computes the whole mask, and reads this token's place in it. */
  allows(token: number): boolean;
  advance(token: number): void;
  dispose?(): void;
}

/** Loads the engine's code, untimed. The function it gives is the timed preparation. */
export type LoadEngine = (json: TokenizerJson, eos: number) => Promise<() => Engine | Promise<Engine>>;

export const isBitSet = (word: number, token: number): boolean => ((word >>> (token & 31)) & 1) === 1;

/** Every token's spelling in tokenizer.json, by id. */
export function spellingsOf(json: TokenizerJson): string[] {
  const spellings: string[] = [];
  const { vocab } = json.model;
  for (const spelling of Object.keys(vocab)) spellings[vocab[spelling]] = spelling;
  for (const { id, content } of json.added_tokens) spellings[id] = content;
  return spellings;
}
