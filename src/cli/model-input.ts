/** The options that name a model, and loading it with progress. */

import { basename, resolve } from 'node:path';
import { isGguf, loadGguf } from '../runtimes/llama-cpp/load.ts';
import { type LoadOptions, type LoadProgress, loadModel, type OnnxModel } from '../runtimes/onnx/node.ts';
import { type Arguments, type Options, usageError } from './arguments.ts';
import type { Terminal } from './terminal.ts';

const DTYPES = ['fp32', 'fp16', 'q8', 'q4', 'q4f16', 'int8', 'uint8', 'bnb4', 'q2', 'q2f16', 'q1', 'q1f16'] as const;

export const MODEL_OPTIONS: Options = {
  model: { value: 'folder', short: 'm', help: 'A .gguf file, or the folder or URL of an ONNX model' },
  dtype: { value: 'name', help: `Its variant: ${DTYPES.join(', ')}` },
  file: { value: 'file', help: 'Its graph, where that has another name' },
  tokenizer: { value: 'file', help: 'Its tokenizer.json, where that is elsewhere' },
  eos: { value: 'id', multiple: true, help: 'An id that ends an output, in place of its own; repeat it for each' },
  device: { value: 'name', help: 'cpu (the default) or wasm' },
};

export const modelLocation = (args: Arguments) => args.string('model') || usageError('Give a model with --model.');

/** The folder's name. A hub's URL ends in a revision, which is not one. */
export const modelName = (location: string) => basename(resolve(location.replace(/\/resolve\/[^/]+\/?$/, '')));

export const eosTokenIds = (args: Arguments) => (args.has('eos') ? args.numbers('eos', 0, Infinity, true) : undefined);

/** Loads the model for as long as `use` runs. */
export async function withModel<Result>(
  args: Arguments,
  terminal: Terminal,
  use: (model: OnnxModel) => Promise<Result>,
): Promise<Result> {
  const location = modelLocation(args);
  const onnxOnly = ['dtype', 'file', 'tokenizer'].find((name) => args.has(name));
  if (isGguf(location) && onnxOnly)
    usageError(`--${onnxOnly} is for ONNX models. A .gguf file holds all that it needs.`);
  const loading = `Loading ${modelName(location)}`;
  const started = performance.now();
  let detail = '';
  const show = () => terminal.progress(`${loading}${detail} (${Math.floor((performance.now() - started) / 1000)} s)`);
  const options: LoadOptions = {
    device: args.oneOf('device', ['cpu', 'wasm']),
    dtype: args.oneOf('dtype', DTYPES),
    file: args.string('file'),
    tokenizer: args.string('tokenizer'),
    eosTokenIds: eosTokenIds(args),
    onProgress(progress) {
      detail = `: ${describe(progress)}`;
      show();
    },
  };

  if (isGguf(location) && options.device === 'wasm') usageError('A .gguf file does not run on --device wasm.');

  show();
  const ticker = setInterval(show, 500);
  const device = options.device === 'cpu' ? 'cpu' : undefined;
  const loaded = isGguf(location)
    ? loadGguf(location, { device, eosTokenIds: options.eosTokenIds })
    : loadModel(location, options);
  const model = await loaded.finally(() => {
    clearInterval(ticker);
    terminal.clearProgress();
  });
  try {
    return await use(model);
  } finally {
    await model.dispose();
  }
}

function describe({ file, loaded, total }: LoadProgress): string {
  const megabytes = (bytes: number) => (bytes / 1e6).toFixed(1);
  return `${file}, ${megabytes(loaded)}${total === undefined ? '' : ` of ${megabytes(total)}`} MB`;
}
