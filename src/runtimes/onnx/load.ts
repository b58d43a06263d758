/** Loads a model's files into a `Model`. The Node and web entries supply what differs: the runtime and file access. */

import { Tokenizer } from '@huggingface/tokenizers';
import type { InferenceSession } from 'onnxruntime-web';
import { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import { contextLengthIn, eosTokenIdsIn } from '../model-config.ts';
import { chatRenderer, namedTokens } from './chat-template.ts';
import { DecoderGraph, type LogitsReader, type Runtime, runtimeQueue } from './decoder-graph.ts';
import { encoderOf } from './encoder.ts';
import { type FileSystem, Files } from './files.ts';
import { type GraphFile, ModelFolder } from './model-folder.ts';
import type { LoadOptions, OnnxModel } from './options.ts';
import { readSignature, type Signature } from './signature.ts';

export interface Backend {
  runtime: Runtime;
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

export async function loadOn(
  backend: Backend,
  system: FileSystem,
  location: string | URL,
  options: LoadOptions,
): Promise<OnnxModel> {
  if (options.contextLength !== undefined && !(Number.isInteger(options.contextLength) && options.contextLength > 0)) {
    throw new RangeError(`contextLength must be a positive integer, not ${options.contextLength}.`);
  }
  const folder = new ModelFolder(new Files(system, options), location, options);
  // The small files come first, so that a wrong location fails before the weights are fetched.
  const [{ config, generationConfig }, files] = await Promise.all([folder.readConfigs(), folder.readTokenizer()]);
  const tokenizer = new Tokenizer({ ...ABSENT_STAGES, ...files.json }, files.config);
  const graph = await folder.readGraph(config, backend.opensPaths);
  const session = await createSession(backend, graph, options);

  let decoder: DecoderGraph | undefined;
  try {
    options.signal?.throwIfAborted();
    const signature = readSignature(session, config, graph.name);
    decoder = new DecoderGraph(backend.runtime, session, signature, await backend.createLogitsReader?.(signature));
    const width = await decoder.measureWidth();

    const tokenizerEos = tokenizer.token_to_id(namedTokens(files.config).eos_token) ?? [];
    const stated = [generationConfig, config].flatMap(eosTokenIdsIn).concat(tokenizerEos);
    const eosTokenIds = options.eosTokenIds ?? [...new Set(stated)].filter((id) => id < width);
    if (eosTokenIds.length === 0) {
      throw new Error(`The configs of ${graph.name} name no EOS token that it can emit. Set the eosTokenIds option.`);
    }
    return {
      vocabulary: Vocabulary.fromTokenizerJson(files.json, { eosTokenIds, size: width }),
      contextLength: options.contextLength ?? contextLengthIn(config, files.config),
      renderChat: chatRenderer(files.chatTemplate, files.config),
      encode: encoderOf(tokenizer, width),
      createSession: decoder.createSession.bind(decoder),
      dispose: decoder.dispose.bind(decoder),
    };
  } catch (error) {
    await (decoder ? decoder.dispose() : runtimeQueue.run(() => session.release()));
    throw error;
  }
}

/** The tokenizer library wants these keys, which a tokenizer.json may leave out. */
const ABSENT_STAGES = { normalizer: null, pre_tokenizer: null, post_processor: null, decoder: null, added_tokens: [] };
