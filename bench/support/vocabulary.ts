/** A real tokenizer's vocabulary. Each call makes a new one, which shares no tables with the others. */

import { Vocabulary } from 'tokenrail';
import { readTokenizer, TOKENIZERS, type TokenizerName } from './tokenizers.ts';

export function newVocabulary(name: TokenizerName = 'llama3'): Vocabulary {
  return Vocabulary.fromTokenizerJson(readTokenizer(name), { eosTokenIds: [TOKENIZERS[name].eos] });
}

export const newMask = (vocabulary: Vocabulary): Uint32Array => new Uint32Array(Math.ceil(vocabulary.size / 32));

/** A token for each single byte. */
export function byteTokens(vocabulary: Vocabulary): number[] {
  const tokenOfByte: number[] = [];
  for (let id = 0; id < vocabulary.size; id++) {
    const bytes = vocabulary.tokenBytes(id);
    if (bytes.length === 1) tokenOfByte[bytes[0]] = id;
  }
  return tokenOfByte;
}
