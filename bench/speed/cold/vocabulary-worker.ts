/** Goes from the text of tokenizer.json, or from a serialized vocabulary, to a first mask. Answers in microseconds. */

import { Compiler, Vocabulary } from 'tokenrail';
import { serve } from '../../support/serve.ts';
import { TOKENIZERS, type TokenizerName } from '../../support/tokenizers.ts';
import { newMask } from '../../support/vocabulary.ts';

serve(async (name: TokenizerName) => (source: string | Uint8Array): number => {
  gc?.();
  const start = performance.now();
  const vocabulary =
    typeof source === 'string'
      ? Vocabulary.fromTokenizerJson(JSON.parse(source), { eosTokenIds: [TOKENIZERS[name].eos] })
      : Vocabulary.load(source);
  new Compiler(vocabulary)
    .compile({ jsonSchema: { type: 'string' } })
    .matcher()
    .fillMask(newMask(vocabulary));
  return (performance.now() - start) * 1000;
});
