/** Works out from a graph's inputs and outputs how to feed it: which carry tokens, which the cache, and in what types. */

import type { InferenceSession } from 'onnxruntime-web';
import { type Config, countIn } from '../model-config.ts';

/** The inputs that we can fill, besides the cache. */
const STEP_INPUTS = [
  'input_ids',
  'attention_mask',
  'position_ids',
  'cache_position',
  'token_type_ids',
  'use_cache_branch',
  'num_logits_to_keep',
  'logits_to_keep',
] as const;

export interface StepInput {
  name: (typeof STEP_INPUTS)[number];
  type: string;
  rank: number;
  /** The Qwen-VL family has a position for each of time, height and width. For text they are equal. */
  copies: number;
}

export interface CacheSlot {
  input: string;
  /** The output that is this input's next value. */
  output: string;
  type: string;
  /** Its shape before the first token. */
  emptyShape: number[];
  /** The axis that grows with the tokens. Undefined for a recurrent state. */
  tokenAxis: number | undefined;
}

export interface GraphInputs {
  inputs: StepInput[];
  /** Inputs for the features of images and sound, of which a text has none. */
  absentMedia: { name: string; type: string; emptyShape: number[] }[];
}

export interface Signature extends GraphInputs {
  /** For a split export: how to feed the graph that embeds tokens, and which of its outputs the decoder takes. */
  embedding?: GraphInputs & { outputs: string[] };
  /** Empty for a graph without a cache, which is fed the whole sequence at each step. */
  cache: CacheSlot[];
  /** The number of logits, where the graph states it. */
  width: number | undefined;
  usesFloat16: boolean;
  windowLength: number | undefined;
  /** The most tokens in a sequence's first run and in each later one, where the graph decides that. */
  firstRun?: number;
  cachedRun?: number;
}

export interface NamedGraph {
  session: InferenceSession;
  /** Its file, as an error names it. */
  name: string;
}

type TensorMetadata = InferenceSession.TensorValueMetadata;

const PAST = /^past(_key_values)?/;
const PRESENT = /^present(_key_values)?/;
const RECURRENT = /conv|recurrent|ssm|state|compressor|indexer/;
const MEDIA = /^(image|audio|video)_features$/;

function emptyShape({ shape }: TensorMetadata, config: Config): number[] {
  const heads = countIn(config, 'num_attention_heads', 'n_head') ?? 1;
  const hiddenSize = countIn(config, 'hidden_size', 'n_embd') ?? 0;
  // A fused slot is [key or value, batch, heads, length, head size].
  const batchAxis = shape.length === 5 ? 1 : 0;
  return shape.map((size, axis) => {
    if (typeof size === 'number' && size >= 0) return size;
    const name = String(size);
    if (/batch.*head/.test(name)) return heads;
    if (axis === batchAxis || /batch/.test(name)) return 1;
    if (/head_(dim|size)|cache_dim/.test(name)) return countIn(config, 'head_dim', 'head_size') ?? hiddenSize / heads;
    return /heads/.test(name) ? (countIn(config, 'num_key_value_heads') ?? heads) : 0;
  });
}

function tokenAxis(name: string, emptyShape: number[]): number | undefined {
  const axis = emptyShape.indexOf(0);
  return axis >= 0 && axis === emptyShape.lastIndexOf(0) && !RECURRENT.test(name) ? axis : undefined;
}

const refusal = (file: string, reason: string) =>
  new Error(`${file} is not a text decoder that loadModel can run: ${reason}. Try it through fromTransformers.`);

/** The inputs that follow from the tokens alone, and the others. */
function readInputs({ session, name: file }: NamedGraph): GraphInputs & { others: TensorMetadata[] } {
  if (!session.inputMetadata) {
    throw new Error('This ONNX Runtime does not describe its inputs. Install version 1.22 or later.');
  }
  const read: ReturnType<typeof readInputs> = { inputs: [], absentMedia: [], others: [] };
  for (const input of session.inputMetadata as TensorMetadata[]) {
    const { type, shape } = input;
    const name = STEP_INPUTS.find((known) => known === input.name);
    const sizes = shape.map((size) => (typeof size === 'number' && size > 0 ? size : 0));
    if (name) {
      const rank = shape.length;
      if (rank > (name === 'position_ids' ? 3 : 2)) throw refusal(file, `its input "${name}" has ${rank} dimensions`);
      read.inputs.push({ name, type, rank, copies: rank === 3 ? sizes[0] || 3 : 1 });
    } else if (MEDIA.test(input.name)) read.absentMedia.push({ name: input.name, type, emptyShape: sizes });
    else read.others.push(input);
  }
  return read;
}

function longestRuns({ inputMetadata, inputNames }: InferenceSession): Pick<Signature, 'firstRun' | 'cachedRun'> {
  // A cache branch was traced with one new token, and holds no causal mask for more.
  if (inputNames.includes('use_cache_branch')) return { firstRun: Infinity, cachedRun: 1 };
  const takesOne = ({ name, shape }: TensorMetadata) => /^input(_ids|s_embeds)$/.test(name) && shape[1] === 1;
  return (inputMetadata as TensorMetadata[]).some(takesOne) ? { firstRun: 1, cachedRun: 1 } : {};
}

function readEmbedding(embedder: NamedGraph, decoder: InferenceSession): Signature['embedding'] {
  const { others, ...inputs } = readInputs(embedder);
  if (others.length > 0) throw refusal(embedder.name, `it has an unknown input, "${others[0].name}"`);
  const outputs = embedder.session.outputNames.filter((name) => decoder.inputNames.includes(name));
  if (!outputs.includes('inputs_embeds')) throw refusal(embedder.name, 'it has no output named "inputs_embeds"');
  const typeIn = (edges: readonly unknown[], name: string) =>
    (edges as TensorMetadata[]).find((edge) => edge.name === name)?.type;
  for (const name of outputs) {
    const [given, taken] = [typeIn(embedder.session.outputMetadata, name), typeIn(decoder.inputMetadata, name)];
    if (given === taken) continue;
    throw new Error(
      `${embedder.name} gives ${name} as ${given}, but the decoder takes ${taken}. Choose variants that fit, with ` +
        'dtype: { embed_tokens, decoder_model_merged }.',
    );
  }
  return { ...inputs, outputs };
}

export function readSignature(decoder: NamedGraph, embedder: NamedGraph | undefined, config: Config): Signature {
  const { session, name: file } = decoder;
  const { others, ...inputs } = readInputs(decoder);
  const outputs = session.outputMetadata as TensorMetadata[];
  const logits = outputs.find(({ name }) => name === 'logits');
  if (!logits) throw refusal(file, 'it has no output named "logits"');
  if (!embedder && !session.inputNames.includes('input_ids')) throw refusal(file, 'it has no input named "input_ids"');

  const embedding = embedder && readEmbedding(embedder, session);
  const cache = others
    .filter(({ name }) => !embedding?.outputs.includes(name))
    .map((input): CacheSlot => {
      const slot = input.name.replace(PAST, 'present');
      const output = PAST.test(input.name) && outputs.find(({ name }) => name.replace(PRESENT, 'present') === slot);
      if (!output) throw refusal(file, `it has an unknown input, "${input.name}"`);
      const empty = emptyShape(input, config);
      const axis = tokenAxis(input.name, empty);
      return { input: input.name, output: output.name, type: input.type, emptyShape: empty, tokenAxis: axis };
    });
  const width = logits.shape.at(-1);
  return {
    ...inputs,
    embedding,
    cache,
    width: typeof width === 'number' && width > 0 ? width : undefined,
    usesFloat16: outputs.some(({ type }) => type === 'float16'),
    windowLength: countIn(config, 'sliding_window'),
    ...longestRuns(session),
  };
}
