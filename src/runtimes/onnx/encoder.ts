/** Encodes prompts for a model that may have fewer embeddings than its tokenizer has tokens. */
import type { Tokenizer } from '@huggingface/tokenizers';
import type { Model } from '../../generate/model.ts';
import { checkTokenRange } from '../feeding.ts';

/** The same text in tokens that the model has, or the token itself if it is special or has no such spelling. */
function respell(tokenizer: Tokenizer, token: number, width: number): number[] {
  if (tokenizer.decode([token], { skip_special_tokens: true }) === '') return [token];
  const parts: number[] = [];
  for (let rest = tokenizer.id_to_token(token) ?? ''; rest !== ''; ) {
    let length = rest.length;
    while (length > 0 && (tokenizer.token_to_id(rest.slice(0, length)) ?? width) >= width) length--;
    if (length === 0) return [token];
    parts.push(tokenizer.token_to_id(rest.slice(0, length)) as number);
    rest = rest.slice(length);
  }
  return parts;
}

/** Apart from the loader, so that the closure does not keep the graph's bytes alive. */
export function encoderOf(tokenizer: Tokenizer, width: number): Model['encode'] {
  return (text, options) => {
    const { ids } = tokenizer.encode(text, { add_special_tokens: options?.addSpecialTokens ?? true });
    const tokens = ids.flatMap((token) => (token < width ? token : respell(tokenizer, token, width)));
    checkTokenRange(tokens, width, (token) => tokenizer.decode([token]));
    return tokens;
  };
}
