import { expect, it } from 'vitest';
import { vocabularyOf } from '../../../src/runtimes/llama-cpp/vocabulary.ts';
import { EOS_TOKEN_IDS, loadTokenizerJson, loadVocabulary } from '../../support/tokenizers.ts';

const modelWith = (ggml: object, eos: number[]) =>
  ({
    fileInfo: { metadata: { tokenizer: { ggml } } },
    tokens: { eos: eos[0] },
    isEogToken: (id: number) => eos.includes(id),
  }) as never;

it.each([
  ['qwen3', { model: 'gpt2' }],
  ['llama2', { model: 'llama' }],
] as const)("reads %s's tokens as its tokenizer.json spells them", (name, kind) => {
  const { model, added_tokens } = loadTokenizerJson(name);
  const tokens: string[] = [];
  for (const [piece, id] of Object.entries<number>(model.vocab)) tokens[id] = piece;
  const token_type = tokens.map((piece) => (/^<0x..>$/.test(piece) ? 6 : 1));
  for (const { id, content, special } of added_tokens) [tokens[id], token_type[id]] = [content, special ? 3 : 4];
  const vocabulary = vocabularyOf(modelWith({ ...kind, tokens, token_type }, EOS_TOKEN_IDS[name]), undefined);
  expect(vocabulary.fingerprint).toBe(loadVocabulary(name).fingerprint);
});

it('gives padding no text, and keeps a leading space where none is added', () => {
  const ggml = { model: 'llama', add_space_prefix: false, tokens: ['</s>', '▁a', '[PAD2]'], token_type: [3, 1, 5] };
  expect(vocabularyOf(modelWith(ggml, [0]), undefined).decode([1, 2])).toBe(' a');
});

it('refuses a tokenizer of another kind', () => {
  expect(() => vocabularyOf(modelWith({ model: 'bert', tokens: ['a'] }, [0]), undefined)).toThrow(/"bert".*gpt2/);
});
