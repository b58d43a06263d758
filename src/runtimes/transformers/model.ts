/** A Transformers.js pipeline as a `Model`: our loop drives its `forward` and keeps the KV cache. */

import type { Model, ModelSession } from '../../generate/model.ts';
import { checkTokenRange, chunkLength } from '../feeding.ts';
import { lastLogits } from '../logits.ts';
import { contextLengthIn, countIn } from '../model-config.ts';
import { SerialJobs } from '../serial-jobs.ts';
import type { Cache, CausalModel, Inputs, TensorClass, Tokenizer } from './shapes.ts';
import { vocabularyOf } from './vocabulary.ts';

export interface FromTransformersOptions {
  /** Replaces the ids in the model's generation config and config. */
  eosTokenIds?: readonly number[];
  /** Replaces the length in the model's config. */
  contextLength?: number;
}

/** Shared by all models, because those of one package share a wasm instance. */
const queue = new SerialJobs();

/**
 * Several new tokens after a cache are silently wrong in version 2, in a graph with a cache branch, and in
 * multimodal models, which work out the position of one token only.
 */
function takesOneCachedToken({ sessions }: CausalModel): boolean {
  return !sessions?.model || sessions.model.inputNames.includes('use_cache_branch');
}

class Session implements ModelSession {
  private readonly model: CausalModel;
  private readonly Tensor: TensorClass;
  private readonly width: number;
  private readonly tokens: bigint[] = [];
  private cache: Cache | undefined;

  constructor(model: CausalModel, Tensor: TensorClass, width: number) {
    this.model = model;
    this.Tensor = Tensor;
    this.width = width;
  }

  step(tokens: readonly number[]): Promise<Float32Array> {
    return queue.run(async () => {
      if (tokens.length === 0) throw new RangeError('A step needs at least one token.');
      checkTokenRange(tokens, this.width);
      for (let fed = 0; ; ) {
        const longest = !takesOneCachedToken(this.model) ? chunkLength(this.width) : this.cache ? 1 : tokens.length;
        const logits = await this.run(tokens.slice(fed, fed + longest));
        fed += longest;
        if (fed >= tokens.length) return logits;
      }
    });
  }

  dispose(): void {
    for (const tensor of Object.values(this.cache ?? {})) if (tensor.location === 'gpu-buffer') tensor.dispose?.();
    this.cache = undefined;
  }

  private async run(tokens: number[]): Promise<Float32Array> {
    const { model, Tensor } = this;
    const ids = BigInt64Array.from(tokens, BigInt);
    for (const id of ids) this.tokens.push(id);
    let inputs: Inputs = {
      input_ids: new Tensor('int64', ids, [1, ids.length]),
      attention_mask: new Tensor('int64', new BigInt64Array(this.tokens.length).fill(1n), [1, this.tokens.length]),
      ...(this.cache && { past_key_values: this.cache }),
    };
    inputs = model.prepare_inputs_for_generation?.([this.tokens], inputs, model.generation_config ?? {}) ?? inputs;
    const outputs = await model.forward(inputs);
    // The library knows each architecture's cache names, and frees the previous GPU tensors.
    const next = model._update_model_kwargs_for_generation?.({
      generated_input_ids: [[0n]],
      outputs,
      model_inputs: inputs,
      is_encoder_decoder: false,
    });
    this.cache = (next ?? outputs).past_key_values;
    if (Object.keys(this.cache ?? {}).length === 0) {
      throw new Error('This model was exported without a KV cache. Load it with loadModel from tokenrail/onnx.');
    }
    return lastLogits(outputs.logits);
  }
}

function encoderOf(tokenizer: Tokenizer, width: number): Model['encode'] {
  return (text, options) => {
    const { data } = tokenizer(text, { add_special_tokens: options?.addSpecialTokens ?? true }).input_ids;
    const ids = Array.from(data as BigInt64Array, Number);
    checkTokenRange(ids, width, (token) => tokenizer.decode([token]));
    return ids;
  };
}

function chatRendererOf(tokenizer: Tokenizer): Model['renderChat'] {
  if (!tokenizer.chat_template) return undefined;
  return (messages, { tools, variables } = {}) =>
    tokenizer.apply_chat_template(messages, {
      add_generation_prompt: true,
      ...variables,
      ...(tools && { tools }),
      tokenize: false,
    });
}

/** Takes a text-generation pipeline, or a model and its tokenizer. The caller still owns, and disposes, the pipeline. */
export function fromTransformers(
  pipeline: { model: object; tokenizer: object },
  options: FromTransformersOptions = {},
): Model {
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
  const vocabulary = vocabularyOf(tokenizer, model, options.eosTokenIds);
  const width = countIn(model.config, 'vocab_size') ?? vocabulary.size;
  // A model takes only its own package's tensors, and the tokenizer leads to that class without an import.
  const Tensor = tokenizer('a', { add_special_tokens: false }).input_ids.constructor as TensorClass;
  return {
    vocabulary,
    contextLength:
      options.contextLength ?? contextLengthIn(model.config, { model_max_length: tokenizer.model_max_length }),
    encode: encoderOf(tokenizer, width),
    renderChat: chatRendererOf(tokenizer),
    createSession: () => new Session(model, Tensor, width),
  };
}
