/** A GGUF's tokens as a `Vocabulary`. llama.cpp's own `detokenize` would lose parts of characters. */

import { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { asConfig, type Config } from '../model-config.ts';
import type { LlamaModel } from './shapes.ts';

/** The values of `tokenizer.ggml.token_type` that are not spelled as the tokenizer's pieces are. */
const TOKEN_TYPE = { unknown: 2, control: 3, userDefined: 4, unused: 5 };

const SENTENCE_PIECE = {
  type: 'Sequence',
  decoders: [{ type: 'Replace', pattern: { String: '▁' }, content: ' ' }, { type: 'ByteFallback' }],
};

/** By `tokenizer.ggml.model`: the decoder that a tokenizer.json would have, and whether a space is put before a text. */
const KINDS: Record<string, { decoder: object; addsSpace: boolean }> = {
  gpt2: { decoder: { type: 'ByteLevel' }, addsSpace: false },
  llama: { decoder: SENTENCE_PIECE, addsSpace: true },
  t5: { decoder: SENTENCE_PIECE, addsSpace: false },
  gemma4: { decoder: SENTENCE_PIECE, addsSpace: false },
};

export const tokenizerOf = (model: LlamaModel): Config => asConfig(asConfig(model.fileInfo.metadata).tokenizer);

export const piecesOf = (model: LlamaModel) => (asConfig(tokenizerOf(model).ggml).tokens ?? []) as readonly string[];

/** So that contexts of one model share compiled constraints and mask tables. */
const vocabularies = new WeakMap<LlamaModel, Map<string, Vocabulary>>();

export function vocabularyOf(model: LlamaModel, eosTokenIds: readonly number[] | undefined): Vocabulary {
  const key = String(eosTokenIds);
  const known = vocabularies.get(model) ?? new Map<string, Vocabulary>();
  const vocabulary = known.get(key) ?? readVocabulary(model, eosTokenIds ?? endsOfGeneration(model));
  vocabularies.set(model, known.set(key, vocabulary));
  return vocabulary;
}

function endsOfGeneration(model: LlamaModel): number[] {
  const ids = [...piecesOf(model).keys()].filter((id) => model.isEogToken(id));
  return [...new Set([model.tokens.eos ?? [], ids].flat())];
}

function readVocabulary(model: LlamaModel, eosTokenIds: readonly number[]): Vocabulary {
  const ggml = asConfig(tokenizerOf(model).ggml);
  const pieces = piecesOf(model);
  const name = String(ggml.model);
  if (!Object.hasOwn(KINDS, name) || pieces.length === 0) {
    throw new TypeError(
      `This GGUF's tokenizer is of the kind "${name}", whose tokens' bytes are not known. ` +
        `fromLlama reads ${Object.keys(KINDS).join(', ')}.`,
    );
  }
  const { decoder, addsSpace } = KINDS[name];
  const types = (ggml.token_type ?? []) as readonly number[];
  const added_tokens = pieces.flatMap((content, id) => {
    const special = types[id] === TOKEN_TYPE.control || types[id] === TOKEN_TYPE.unknown;
    return special || types[id] === TOKEN_TYPE.userDefined ? [{ id, content, special }] : [];
  });
  const vocab = pieces.map((piece, id) => [types[id] === TOKEN_TYPE.unused ? '' : piece, 0]);
  const spelled = Vocabulary.fromTokenizerJson({ model: { vocab }, added_tokens, decoder }, { eosTokenIds });
  const dropsLeadingSpace = name !== 'gpt2' && !!(ggml.add_space_prefix ?? addsSpace);
  // A GGUF only names its pre-tokenizer, so forced text is split by llama.cpp itself.
  return Vocabulary.fromBytes(
    pieces.map((_, id) => spelled.tokenBytes(id)),
    {
      eosTokenIds,
      specialTokens: Object.fromEntries(spelled.specialTokens),
      dropsLeadingSpace,
      encode: splitterOf(model, dropsLeadingSpace),
    },
  );
}

function splitterOf(model: LlamaModel, addsSpace: boolean) {
  // A vocabulary may outlive its model. It does without a split that does not spell the text.
  return (text: string) =>
    model.disposed ? [] : model.tokenize(text, false, addsSpace ? 'trimLeadingSpace' : undefined);
}
