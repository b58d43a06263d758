import { Tokenizer } from '@huggingface/tokenizers';
import { describe, expect, it } from 'vitest';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { loadTokenizerConfig, loadTokenizerJson, loadVocabulary } from '../support/tokenizers.ts';

const LIBRARIES = {
  '@huggingface/tokenizers': async () => ({ PreTrainedTokenizer: Tokenizer, LlamaTokenizer: Tokenizer }),
  '@huggingface/transformers 4': () => import('@huggingface/transformers'),
  // Its web build: the Node build brings a second native ONNX Runtime, which clashes with version 4's.
  '@huggingface/transformers 3': () => import('../../node_modules/transformers-v3/dist/transformers.web.js'),
  '@xenova/transformers 2': () => import('@xenova/transformers/src/tokenizers.js'),
};
const TEXT = '{"orderId": "It\'s 12345 naïve 🦀",\n  "next":  null}';

/** Llama 3 cut to its first 5,000 tokens, which loads in a moment. */
function smallLlama3() {
  const json = loadTokenizerJson('llama3');
  const vocab = Object.fromEntries(Object.entries(json.model.vocab).filter(([, id]) => id < 5000));
  const merges = json.model.merges.slice(0, 20_000).filter((merge) => merge.replace(' ', '') in vocab);
  const added_tokens = json.added_tokens.map((token, index) => ({ ...token, id: 5000 + index }));
  return { ...json, added_tokens, model: { ...json.model, vocab, merges } };
}
const byteLevel = smallLlama3();

describe.each(Object.keys(LIBRARIES))('a tokenizer of %s', (library) => {
  it('gives the vocabulary of its byte-level file, with its own EOS', async () => {
    const { PreTrainedTokenizer } = await LIBRARIES[library]();
    const tokenizer = new PreTrainedTokenizer(byteLevel, {
      eos_token: { __type: 'AddedToken', content: '<|eot_id|>' },
    });
    const vocabulary = Vocabulary.fromTokenizer(tokenizer);
    const fromFile = Vocabulary.fromTokenizerJson(byteLevel, { eosTokenIds: [5009] });
    expect(vocabulary.fingerprint).toBe(fromFile.fingerprint);
    expect(vocabulary.split(TEXT)).toEqual(fromFile.split(TEXT));
    expect(Vocabulary.fromTokenizer(tokenizer, { eosTokenIds: [5001] }).eosTokenIds).toEqual([5001]);
  });

  it.each([true, false])('gives the vocabulary of its SentencePiece file (legacy: %s)', async (legacy) => {
    const { LlamaTokenizer } = await LIBRARIES[library]();
    const tokenizer = new LlamaTokenizer(loadTokenizerJson('llama2'), { ...loadTokenizerConfig('llama2'), legacy });
    const vocabulary = Vocabulary.fromTokenizer(tokenizer);
    expect(vocabulary.fingerprint).toBe(loadVocabulary('llama2').fingerprint);
    expect(vocabulary.split(TEXT)).toEqual(loadVocabulary('llama2').split(TEXT));
    expect(vocabulary.split(TEXT)).toBeDefined();
  });
});
