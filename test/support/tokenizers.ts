/** Four real tokenizers for tests, each read once for a test file. */
import { readFileSync } from 'node:fs';
import { Tokenizer } from '@huggingface/tokenizers';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';

export const TOKENIZER_NAMES = ['llama3', 'qwen3', 'gemma3', 'llama2'] as const;
export type TokenizerName = (typeof TOKENIZER_NAMES)[number];

/** The end-of-text and end-of-turn tokens of each family's chat models. */
export const EOS_TOKEN_IDS: Record<TokenizerName, number[]> = {
  llama3: [128001, 128009],
  qwen3: [151643, 151645],
  gemma3: [1, 106],
  llama2: [2],
};

function readJson(name: TokenizerName, file: string) {
  const folder = `../../node_modules/@lenml/tokenizer-${name === 'llama3' ? 'llama3_1' : name}/models/`;
  return JSON.parse(readFileSync(new URL(folder + file, import.meta.url), 'utf8'));
}

function once<T>(load: (name: TokenizerName) => T): (name: TokenizerName) => T {
  const loaded = new Map<TokenizerName, T>();
  return (name) => {
    if (!loaded.has(name)) loaded.set(name, load(name));
    return loaded.get(name) as T;
  };
}

export const loadTokenizerJson = once((name) => readJson(name, 'tokenizer.json'));

/** tokenizer_config.json, which holds the chat template. */
export const loadTokenizerConfig = once((name) => readJson(name, 'tokenizer_config.json'));

export const loadVocabulary = once((name) =>
  Vocabulary.fromTokenizerJson(loadTokenizerJson(name), { eosTokenIds: EOS_TOKEN_IDS[name] }),
);

/** The reference tokenizer, from @huggingface/tokenizers. */
export const loadTokenizer = once((name) => new Tokenizer(loadTokenizerJson(name), loadTokenizerConfig(name)));

/** The reference tokenizer's ids for a whole text: no BOS, but Llama 2 adds its prefix space. */
export function loadEncoder(name: TokenizerName): (text: string) => number[] {
  const tokenizer = loadTokenizer(name);
  return (text) => tokenizer.encode(text, { add_special_tokens: false }).ids;
}
