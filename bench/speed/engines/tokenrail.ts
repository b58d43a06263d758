/** Our matcher: `fillMask` and `advance`, with or without a token budget. */

import { Compiler, ConstraintError, Vocabulary } from 'tokenrail';
import { SPEC_OPTIONS } from '../../support/corpus.ts';
import { type Engine, isBitSet, type LoadEngine } from './engine.ts';

/** Room past an instance's end: as much as a caller would leave, and enough that the budget does not bind. */
const SPARE_TOKENS = 2048;

export const isRefusal = (error: unknown): boolean => error instanceof ConstraintError;

interface Settings {
  budgeted?: boolean;
  keyOrder?: 'any';
}

export function engineOf(compiler: Compiler, { budgeted, keyOrder }: Settings = {}): Engine {
  const options = keyOrder ? { ...SPEC_OPTIONS, keyOrder } : SPEC_OPTIONS;
  const words = new Uint32Array(Math.ceil(compiler.vocabulary.size / 32));
  return {
    isRefusal,
    compile(jsonSchema) {
      const constraint = compiler.compile({ jsonSchema }, options);
      return {
        start(length) {
          const matcher = budgeted ? constraint.matcher({ maxTokens: length + SPARE_TOKENS }) : constraint.matcher();
          return new MatcherSequence(matcher, words);
        },
      };
    },
    compileGrammar(grammar) {
      const constraint = compiler.compile({ grammar });
      return { start: () => new MatcherSequence(constraint.matcher(), words) };
    },
  };
}

type Matcher = ReturnType<ReturnType<Compiler['compile']>['matcher']>;

export class MatcherSequence {
  readonly #matcher: Matcher;
  readonly #words: Uint32Array;

  constructor(matcher: Matcher, words: Uint32Array) {
    this.#matcher = matcher;
    this.#words = words;
  }

  allows(token: number): boolean {
    this.#matcher.fillMask(this.#words);
    return isBitSet(this.#words[token >>> 5], token);
  }

  advance(token: number): void {
    if (!this.#matcher.advance(token)) throw new Error(`The mask allowed token ${token}, but advance refused it.`);
  }
}

const loadWith =
  (settings: Settings): LoadEngine =>
  async (json, eos) =>
  () =>
    engineOf(new Compiler(Vocabulary.fromTokenizerJson(json, { eosTokenIds: [eos] })), settings);

export const load = loadWith({});
export const loadWithBudget = loadWith({ budgeted: true });
export const loadInAnyOrder = loadWith({ keyOrder: 'any' });
