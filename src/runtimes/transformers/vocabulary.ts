/** One vocabulary for each Transformers.js tokenizer and model, so that calls share compiled schemas and mask tables. */

import { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { asConfig, countIn, eosTokenIdsIn } from '../model-config.ts';
import type { CausalModel } from './shapes.ts';

const vocabularies = new WeakMap<object, Map<string, Vocabulary>>();

/** The ids on which Transformers.js stops. It never looks at the tokenizer's. */
function modelEosTokenIds(model: Partial<CausalModel> | undefined): number[] | undefined {
  return [model?.generation_config, model?.config]
    .map((config) => eosTokenIdsIn(asConfig(config)))
    .find((ids) => ids.length > 0);
}

export function vocabularyOf(tokenizer: object, model?: Partial<CausalModel>, eos?: readonly number[]): Vocabulary {
  const options = { eosTokenIds: eos ?? modelEosTokenIds(model), size: countIn(asConfig(model?.config), 'vocab_size') };
  const key = JSON.stringify(options);
  const known = vocabularies.get(tokenizer) ?? new Map<string, Vocabulary>();
  const vocabulary = known.get(key) ?? Vocabulary.fromTokenizer(tokenizer, options);
  vocabularies.set(tokenizer, known.set(key, vocabulary));
  return vocabulary;
}
