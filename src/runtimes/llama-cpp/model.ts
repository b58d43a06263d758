/** A context of node-llama-cpp as a `Model`, with the vocabulary and the chat template of its GGUF. */

import type { Model } from '../../generate/model.ts';
import { chatRenderer, checkChatTemplate, warnOfMissingTemplate } from '../chat-template.ts';
import { asConfig, type Config } from '../model-config.ts';
import { createSession, type Host } from './session.ts';
import type { LlamaContext, LlamaModel } from './shapes.ts';
import { Turns } from './turns.ts';
import { piecesOf, tokenizerOf, vocabularyOf } from './vocabulary.ts';

export interface FromLlamaOptions {
  /** Replaces the tokens on which llama.cpp ends a generation. */
  eosTokenIds?: readonly number[];
  /** A Jinja template that replaces the GGUF's. */
  chatTemplate?: string;
}

export interface LlamaCppModel extends Model {
  /** Gives the context its sequences back, once the steps in progress have ended. Later steps are errors. */
  dispose(): Promise<void>;
}

/** Models over one context share its sequences. */
const turnsByContext = new WeakMap<LlamaContext, Turns>();

function encoderOf(model: LlamaModel): Model['encode'] {
  return (text, options) => {
    const tokens = model.tokenize(text, true);
    const { bos, shouldPrependBosToken } = model.tokens;
    const addsBos = (options?.addSpecialTokens ?? true) && shouldPrependBosToken && bos !== null && tokens[0] !== bos;
    return addsBos ? [bos, ...tokens] : tokens;
  };
}

/** A GGUF's `general.sampling`, by the names of a generation_config.json. */
function generationConfigOf(model: LlamaModel): Config | undefined {
  const { sampling } = asConfig(asConfig(model.fileInfo.metadata).general);
  if (!sampling) return undefined;
  const { temp, top_k, top_p, min_p, penalty_repeat } = asConfig(sampling);
  return { do_sample: true, temperature: temp, top_k, top_p, min_p, repetition_penalty: penalty_repeat };
}

/** Takes the result of `await model.createContext()`. The caller still owns, and disposes, the context and its model. */
export function fromLlama(
  context: { readonly model: object; readonly contextSize: number; getSequence(): object },
  options: FromLlamaOptions = {},
): LlamaCppModel {
  if (typeof context?.getSequence !== 'function') {
    throw new TypeError(
      'fromLlama takes the result of await model.createContext(), from the package node-llama-cpp. ' +
        'Install it with "npm install node-llama-cpp".',
    );
  }
  checkChatTemplate(options.chatTemplate);
  const llamaContext = context as LlamaContext;
  const { model } = llamaContext;
  const vocabulary = vocabularyOf(model, options.eosTokenIds);
  const pieces = piecesOf(model);
  const named = { bos_token: pieces[model.tokens.bos ?? -1], eos_token: pieces[model.tokens.eos ?? -1] };
  const renderChat = chatRenderer(options.chatTemplate ?? tokenizerOf(model).chat_template, named);
  warnOfMissingTemplate({ renderChat, vocabulary });

  const turns = turnsByContext.get(llamaContext) ?? new Turns(llamaContext);
  turnsByContext.set(llamaContext, turns);
  const host: Host = { context: llamaContext, vocabulary, turns, isDisposed: false };
  return {
    vocabulary,
    contextLength: context.contextSize,
    generationConfig: generationConfigOf(model),
    encode: encoderOf(model),
    renderChat,
    createSession: () => createSession(host),
    dispose() {
      host.isDisposed = true;
      return turns.release();
    },
  };
}
