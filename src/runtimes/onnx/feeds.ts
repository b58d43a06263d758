/** The tensors that tell a graph which tokens it gets, and where they stand. */

import type { Tensor } from 'onnxruntime-web';
import { elementCount } from '../cache-tensors.ts';
import type { GraphInputs, StepInput } from './signature.ts';

type Runtime = { Tensor: typeof Tensor };

/** 1.0 as float16. Of the step inputs, only an attention mask is ever of that type. */
const HALF_ONE = 0x3c00;

export function stepFeeds(runtime: Runtime, graph: GraphInputs, tokens: readonly number[], past: number) {
  const feeds: Record<string, Tensor> = {};
  for (const input of graph.inputs) feeds[input.name] = stepTensor(runtime, input, tokens, past);
  for (const input of graph.absentMedia) feeds[input.name] = zeros(runtime, input);
  return feeds;
}

export function zeros(runtime: Runtime, { type, emptyShape }: { type: string; emptyShape: number[] }): Tensor {
  const size = elementCount(emptyShape);
  if (type === 'float16') return new runtime.Tensor(type, new Uint16Array(size), emptyShape);
  if (type === 'float32') return new runtime.Tensor(type, new Float32Array(size), emptyShape);
  return new runtime.Tensor(type as 'int64', new Array(size).fill(0), emptyShape);
}

function stepTensor(runtime: Runtime, input: StepInput, tokens: readonly number[], past: number): Tensor {
  const { name, type, rank, copies } = input;
  const row = stepValues(name, tokens, past);
  const values = copies === 1 ? row : new Array(copies).fill(row).flat();
  const shape = [copies, 1, row.length].slice(3 - rank);
  // The constructor converts plain numbers to each of its types but float16.
  if (type !== 'float16') return new runtime.Tensor(type as 'int64', values, shape);
  return new runtime.Tensor(type, new Uint16Array(values.length).fill(HALF_ONE), shape);
}

function stepValues(name: StepInput['name'], tokens: readonly number[], past: number): readonly number[] {
  switch (name) {
    case 'input_ids':
      return tokens;
    case 'attention_mask':
      return new Array(past + tokens.length).fill(1);
    case 'position_ids':
    case 'cache_position':
      return tokens.map((_, index) => past + index);
    case 'token_type_ids':
      return tokens.map(() => 0);
    case 'use_cache_branch':
      return [past > 0 ? 1 : 0];
    case 'num_logits_to_keep':
    case 'logits_to_keep':
      return [1];
  }
}
