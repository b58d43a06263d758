/** Loads a GGUF file for the command, which alone owns its llama.cpp. */

import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { type FromLlamaOptions, fromLlama, type LlamaCppModel } from './model.ts';

/** Left to itself, node-llama-cpp fills the memory with a context as long as the model was trained on. */
const MAX_CONTEXT_TOKENS = 32_768;

export interface GgufOptions extends FromLlamaOptions {
  /** By default, a GPU is used where llama.cpp finds one. */
  device?: 'cpu';
}

export const isGguf = (location: string) => /\.gguf$/i.test(location);

async function importPeer() {
  try {
    return await import('node-llama-cpp');
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    throw new Error(
      `A GGUF model needs the package node-llama-cpp. Install it with "npm install node-llama-cpp". (${reason})`,
      { cause },
    );
  }
}

/** Disposing the model frees its context and weights too. */
export async function loadGguf(path: string, options: GgufOptions = {}): Promise<LlamaCppModel> {
  if (/^https?:\/\//i.test(path)) throw new Error('A GGUF model must be a file on disk. Download it first.');
  const { getLlama, LlamaLogLevel } = await importPeer();
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error(`No GGUF file at ${path}.`);
  // Without a binary for this machine, it would otherwise download and compile llama.cpp.
  const llama = await getLlama({
    gpu: options.device === 'cpu' ? false : 'auto',
    build: 'never',
    skipDownload: true,
    progressLogs: false,
    logLevel: LlamaLogLevel.error,
  });
  // Its default is at least four threads, which spin against each other on fewer cores.
  llama.maxThreads = Math.min(llama.maxThreads || Infinity, availableParallelism());
  const weights = await llama.loadModel({ modelPath: path }).catch((cause) => {
    // Not awaited: after a model failed to load, it may never resolve.
    llama.dispose().catch(() => {});
    throw new Error(`llama.cpp could not load ${path}: ${cause.message}`, { cause });
  });
  const free = () => weights.dispose().finally(() => llama.dispose());
  try {
    const model = fromLlama(await weights.createContext({ contextSize: { max: MAX_CONTEXT_TOKENS } }), options);
    return { ...model, dispose: () => model.dispose().finally(free) };
  } catch (error) {
    await free();
    throw error;
  }
}
