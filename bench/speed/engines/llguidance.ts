/** llguidance, as the wasm build in `transformers-llguidance`. */

import { Vocabulary } from 'tokenrail';
import { GuidanceParser, type TokenizerData } from 'transformers-llguidance';
import type { TokenizerJson } from '../../support/tokenizers.ts';
import { type LoadEngine, type Sequence, spellingsOf } from './engine.ts';

const ANY_GRAMMAR = { type: 'regex', pattern: 'a' } as const;

/** The binding misreads tokens above ASCII, unless every unprintable byte `b` is spelled as U+0100 + b. */
export const spellByte = (byte: number): string => String.fromCharCode(byte > 32 && byte < 127 ? byte : 0x100 + byte);

function respellTokens(json: TokenizerJson, eos: number): TokenizerData {
  const vocabulary = Vocabulary.fromTokenizerJson(json, { eosTokenIds: [eos] });
  const entries = spellingsOf(json).map((own, id) => [
    Array.from(vocabulary.tokenBytes(id), spellByte).join('') || own,
    id,
  ]);
  const added = json.added_tokens as TokenizerData['added_tokens'];
  return { vocab: Object.fromEntries(entries), added_tokens: added, eos_token_id: eos };
}

export const load: LoadEngine = async (json, eos) => {
  const tokenizer = respellTokens(json, eos);
  // The first parser also instantiates the wasm module, which is no part of preparing a tokenizer.
  await GuidanceParser.create(ANY_GRAMMAR, { vocab: { a: 0, '</s>': 1 }, eos_token_id: 1 });
  return async () => {
    const parser = await GuidanceParser.create(ANY_GRAMMAR, tokenizer);
    const sequence: Sequence = {
      // `isTokenAllowed` computes the whole mask, and spares the binding's slow copy of it.
      allows: (token) => (token === eos && parser.isComplete()) || parser.isTokenAllowed(token),
      advance: (token) => parser.advance(token),
    };
    return {
      isRefusal: (error) => !(error instanceof WebAssembly.RuntimeError || error instanceof RangeError),
      compile: (schema) => ({
        start() {
          parser.reset({ type: 'json_schema', schema: schema as Record<string, unknown> });
          return sequence;
        },
      }),
      compileGrammar: (grammar) => ({
        start() {
          parser.reset({ type: 'lark', grammar });
          return sequence;
        },
      }),
    };
  };
};
