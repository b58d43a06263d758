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
}

export interface CacheSlot {
  input: string;
  /** The output that is this input's next value. */
  output: string;
  type: string;
  /** Its shape before the first token. */
  emptyShape: number[];
}

export interface Signature {
  inputs: StepInput[];
  /** Empty for a graph without a cache, which is fed the whole sequence at each step. */
  cache: CacheSlot[];
  /** The number of logits, where the graph states it. */
  width: number | undefined;
  usesFloat16: boolean;
  /** The most tokens in a sequence's first run and in each later one, where the graph decides that. */
  firstRun?: number;
  cachedRun?: number;
}

type TensorMetadata = InferenceSession.TensorValueMetadata;

const PAST = /^past(_key_values)?/;
const PRESENT = /^present(_key_values)?/;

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

export function readSignature(session: InferenceSession, config: Config, file: string): Signature {
  if (!session.inputMetadata) {
    throw new Error('This ONNX Runtime does not describe its inputs. Install version 1.22 or later.');
  }
  const refuse = (reason: string) =>
    new Error(`${file} is not a text decoder that loadModel can run: ${reason}. Try it through fromTransformers.`);
  const outputs = session.outputMetadata as TensorMetadata[];
  const logits = outputs.find(({ name }) => name === 'logits');
  if (!logits) throw refuse('it has no output named "logits"');
  if (!session.inputNames.includes('input_ids')) throw refuse('it has no input named "input_ids"');

  const inputs: StepInput[] = [];
  const cache: CacheSlot[] = [];
  let runs = {};
  for (const input of session.inputMetadata as TensorMetadata[]) {
    const { type, shape } = input;
    const name = STEP_INPUTS.find((known) => known === input.name);
    if (name) {
      if (shape.length > 2) throw refuse(`its input "${name}" has ${shape.length} dimensions`);
      inputs.push({ name, type, rank: shape.length });
      if (name === 'input_ids' && shape[1] === 1) runs = { firstRun: 1, cachedRun: 1 };
      // A cache branch was traced with one new token, and holds no causal mask for more.
      if (name === 'use_cache_branch') runs = { firstRun: Number.POSITIVE_INFINITY, cachedRun: 1 };
      continue;
    }
    const slot = input.name.replace(PAST, 'present');
    const output = PAST.test(input.name) && outputs.find(({ name }) => name.replace(PRESENT, 'present') === slot);
    if (!output) throw refuse(`it has an unknown input, "${input.name}"`);
    cache.push({ input: input.name, output: output.name, type, emptyShape: emptyShape(input, config) });
  }
  const width = logits.shape.at(-1);
  return {
    inputs,
    cache,
    width: typeof width === 'number' && width > 0 ? width : undefined,
    usesFloat16: outputs.some(({ type }) => type === 'float16'),
    ...runs,
  };
}
