/** Loads a model's files into a `Model`. The Node and web entries supply what differs: the runtime and file access. */

import { Tokenizer } from '@huggingface/tokenizers';
import type { InferenceSession, Tensor } from 'onnxruntime-web';
import { chatRenderer, checkChatTemplate, namedTokens, warnOfMissingTemplate } from '../chat-template.ts';
import { readCacheBytes } from '../kept-caches.ts';
import { asConfig, contextLengthIn, countIn, eosTokenIdsIn, readsPromptBothWays, turnEndIds } from '../model-config.ts';
import { Sequences } from '../sequences.ts';
import { decoderOf, type LogitsReader, runtimeQueue, type TensorHandling } from './decoder-graph.ts';
import { encoderOf } from './encoder.ts';
import { type FileSystem, Files } from './files.ts';
import { type Configs, type GraphFile, ModelFolder, type TokenizerFiles } from './model-folder.ts';
import type { LoadOptions, OnnxModel } from './options.ts';
import { type NamedGraph, readSignature, type Signature } from './signature.ts';
import type { Target } from './variants.ts';
import { WarmVocabulary } from './warm-vocabulary.ts';

export interface Backend extends TensorHandling, Target {
  sessionOptions: InferenceSession.SessionOptions;
  /** Whether the runtime reads a graph and its external data from disk by itself. */
  opensPaths: boolean;
  /** Called once the session exists, where its outputs stay on the GPU. */
  createLogitsReader?(signature: Signature): Promise<LogitsReader>;
}

export function checkDevice(device: string): void {
  if (!['cpu', 'wasm', 'webgpu'].includes(device)) {
    throw new RangeError(`Unknown device "${device}". Use "cpu", "wasm" or "webgpu".`);
  }
}

export function missingPeer(name: string, cause: unknown): Error {
  const reason = (cause as Error).message.split('\n')[0];
  return new Error(`loadModel needs the package ${name}. Install it with "npm install ${name}". (${reason})`, {
    cause,
  });
}

async function createSession(backend: Backend, graph: GraphFile, options: LoadOptions): Promise<InferenceSession> {
  const { source, externalData } = graph;
  const settings = {
    logSeverityLevel: 3 as const,
    ...backend.sessionOptions,
    ...(externalData.length > 0 && { externalData }),
    ...options.sessionOptions,
  };
  try {
    return await runtimeQueue.run(() => backend.runtime.InferenceSession.create(source as Uint8Array, settings));
  } catch (cause) {
    const reason = cause instanceof Error ? cause.message : `error ${cause}`;
    throw new Error(`ONNX Runtime could not load ${graph.name}: ${reason}`, { cause });
  }
}

function statedEosIds(configs: Configs, files: TokenizerFiles, tokenizer: Tokenizer): number[] {
  const stated = [configs.generationConfig, configs.config, configs.genaiConfig].flatMap(eosTokenIdsIn);
  const tokenizerEos = tokenizer.token_to_id(namedTokens(files.config).eos_token) ?? [];
  return [
    ...new Set(
      stated.concat(
        tokenizerEos,
        turnEndIds((token) => tokenizer.token_to_id(token)),
      ),
    ),
  ];
}

/** Apart from the loader, so that the closures do not keep the graphs' bytes alive. */
function lifeOf(sequences: Sequences<Tensor>, parts: Parts): Pick<OnnxModel, 'createSession' | 'dispose'> {
  return {
    createSession: () => sequences.createSession(),
    dispose: () =>
      runtimeQueue.run(() => {
        sequences.close();
        return release(parts);
      }),
  };
}

/** What a model holds of the runtime's memory. */
interface Parts {
  sessions: InferenceSession[];
  gpu?: LogitsReader;
}

async function release(parts: Parts): Promise<void> {
  parts.gpu?.dispose();
  parts.gpu = undefined;
  for (const session of parts.sessions.splice(0)) await session.release();
}

export async function loadOn(
  backend: Backend,
  system: FileSystem,
  location: string | URL,
  options: LoadOptions,
): Promise<OnnxModel> {
  if (options.contextLength !== undefined && !(Number.isInteger(options.contextLength) && options.contextLength > 0)) {
    throw new RangeError(`contextLength must be a positive integer, not ${options.contextLength}.`);
  }
  checkChatTemplate(options.chatTemplate);
  const cacheBytes = readCacheBytes(options.cacheBytes);
  const folder = new ModelFolder(new Files(system, options), location, options);
  // The small files come first, so that a wrong location fails before the weights are fetched.
  const [configs, files] = await Promise.all([folder.readConfigs(), folder.readTokenizer()]);
  const { config } = configs;
  const tokenizer = new Tokenizer({ ...ABSENT_STAGES, ...files.json }, files.config);

  const eosIdsBelow = (width: number) =>
    options.eosTokenIds ?? statedEosIds(configs, files, tokenizer).filter((id) => id < width);
  const warm = new WarmVocabulary(
    files.json,
    eosIdsBelow,
    countIn(asConfig(config.text_config ?? config), 'vocab_size'),
  );

  const parts: Parts = { sessions: [] };
  const open = async (file: GraphFile): Promise<NamedGraph> => {
    const session = await createSession(backend, file, options);
    parts.sessions.push(session);
    options.signal?.throwIfAborted();
    return { session, name: file.name };
  };
  try {
    const file = await folder.readDecoder(configs, backend, backend.opensPaths);
    const main = await open(file);
    const embedder = main.session.inputNames.includes('inputs_embeds')
      ? await open(await folder.readEmbedder(file, configs, backend, backend.opensPaths))
      : undefined;
    const signature = readSignature(main, embedder, config);
    parts.gpu = await backend.createLogitsReader?.(signature);
    const graphs = { decoder: main.session, embedder: embedder?.session };
    const decoder = await decoderOf(backend, graphs, signature, parts.gpu);
    const { width } = decoder;

    if (eosIdsBelow(width).length === 0) {
      throw new Error(`The configs of ${main.name} name no EOS token that it can emit. Set the eosTokenIds option.`);
    }
    const vocabulary = await warm.forWidth(width);
    const keptBytes = readsPromptBothWays(config) ? 0 : cacheBytes;
    const model: OnnxModel = {
      vocabulary,
      // An export may hold positions for less than the model was trained on.
      contextLength:
        options.contextLength ??
        countIn(configs.genaiConfig, 'context_length') ??
        contextLengthIn(config, files.config),
      generationConfig: configs.generationConfig,
      renderChat: chatRenderer(files.chatTemplate, files.config),
      encode: encoderOf(tokenizer, width),
      ...lifeOf(new Sequences(decoder, runtimeQueue, vocabulary.eosTokenIds, keptBytes), parts),
    };
    warnOfMissingTemplate(model);
    return model;
  } catch (error) {
    warm.abandon();
    await runtimeQueue.run(() => release(parts));
    throw error;
  }
}

/** The tokenizer library wants these keys, which a tokenizer.json may leave out. */
const ABSENT_STAGES = { normalizer: null, pre_tokenizer: null, post_processor: null, decoder: null, added_tokens: [] };
