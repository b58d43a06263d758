/** A Transformers.js pipeline as a `Model`: our loop drives its `forward` and keeps the KV cache. */

import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import type { Model } from '../../generate/model.ts';
import { chatRenderer, checkChatTemplate, warnOfMissingTemplate } from '../chat-template.ts';
import { checkTokenRange } from '../feeding.ts';
import { readCacheBytes } from '../kept-caches.ts';
import { asConfig, contextLengthIn, countIn, readsPromptBothWays, turnEndIds } from '../model-config.ts';
import { Sequences } from '../sequences.ts';
import { SerialJobs } from '../serial-jobs.ts';
import { decoderOf } from './decoder.ts';
import type { CausalModel, TensorClass, Tokenizer } from './shapes.ts';
import { vocabularyOf } from './vocabulary.ts';

export interface FromTransformersOptions {
  /** Replaces the ids in the model's generation config and config. */
  eosTokenIds?: readonly number[];
  /** Replaces the length in the model's config. */
  contextLength?: number;
  /** A Jinja template that replaces the tokenizer's. Transformers.js does not read a chat_template.jinja itself. */
  chatTemplate?: string;
  /** The most bytes of KV cache to keep between requests. Default 1 GiB; 0 keeps nothing. */
  cacheBytes?: number;
}

export interface TransformersModel extends Model {
  /** Frees the caches kept between requests, without waiting for the garbage collector. The model stays usable. */
  clearCache(): Promise<void>;
}

/** Shared by all models, because those of one package share a wasm instance. */
const queue = new SerialJobs();

function encoderOf(tokenizer: Tokenizer, width: number): Model['encode'] {
  return (text, options) => {
    const { data } = tokenizer(text, { add_special_tokens: options?.addSpecialTokens ?? true }).input_ids;
    const ids = Array.from(data as BigInt64Array, Number);
    checkTokenRange(ids, width, (token) => tokenizer.decode([token]));
    return ids;
  };
}

/** Our loop can stop on a token that the library's own would run past. */
function vocabularyWithTurnEnd(tokenizer: Tokenizer, model: CausalModel): Vocabulary {
  const stated = vocabularyOf(tokenizer, model);
  const ids = new Set([...stated.eosTokenIds, ...turnEndIds((token) => stated.specialTokens.get(token))]);
  return ids.size > stated.eosTokenIds.length ? vocabularyOf(tokenizer, model, [...ids]) : stated;
}

/** Takes a text-generation pipeline, or a model and its tokenizer. The caller still owns, and disposes, the pipeline. */
export function fromTransformers(
  pipeline: { model: object; tokenizer: object; processor?: object | null },
  options: FromTransformersOptions = {},
): TransformersModel {
  const model = pipeline?.model as CausalModel | undefined;
  const tokenizer = pipeline?.tokenizer as Tokenizer;
  if (typeof model?.forward !== 'function' || typeof tokenizer !== 'function') {
    throw new TypeError(
      "fromTransformers takes the result of await pipeline('text-generation', …), or { model, tokenizer }.",
    );
  }
  if (model.config.is_encoder_decoder) {
    throw new TypeError('fromTransformers runs decoder-only models. For an encoder-decoder, use logitsProcessor.');
  }
  checkChatTemplate(options.chatTemplate);
  const cacheBytes = readsPromptBothWays(model.config) ? 0 : readCacheBytes(options.cacheBytes);
  const vocabulary = options.eosTokenIds
    ? vocabularyOf(tokenizer, model, options.eosTokenIds)
    : vocabularyWithTurnEnd(tokenizer, model);
  const width = countIn(model.config, 'vocab_size') ?? vocabulary.size;
  // A model takes only its own package's tensors, and the tokenizer leads to that class without an import.
  const TensorOf = tokenizer('a', { add_special_tokens: false }).input_ids.constructor as TensorClass;
  const sequences = new Sequences(decoderOf(model, TensorOf, width), queue, vocabulary.eosTokenIds, cacheBytes);
  const template = options.chatTemplate ?? tokenizer.chat_template ?? asConfig(pipeline.processor).chat_template;
  const renderChat = chatRenderer(template, asConfig(tokenizer.config ?? tokenizer._tokenizer_config));
  warnOfMissingTemplate({ renderChat, vocabulary });
  return {
    vocabulary,
    contextLength:
      options.contextLength ?? contextLengthIn(model.config, { model_max_length: tokenizer.model_max_length }),
    generationConfig: model.generation_config ?? undefined,
    encode: encoderOf(tokenizer, width),
    renderChat,
    createSession: () => sequences.createSession(),
    clearCache: () => sequences.clearKept(),
  };
}
