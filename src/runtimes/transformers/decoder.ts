/** One run of a Transformers.js model, on a cache that we hold. */

import { cutData } from '../cache-tensors.ts';
import { lastLogits } from '../logits.ts';
import { countIn } from '../model-config.ts';
import type { Decoder } from '../sequences.ts';
import type { Cache, CausalModel, Graph, Inputs, Outputs, Tensor, TensorClass } from './shapes.ts';

const ATTENTION_SLOT = /^past_key_values\.\d+\.(key|value|key_value)$/;

function graphOf({ sessions, session }: CausalModel): Graph | undefined {
  return sessions?.decoder_model_merged ?? sessions?.model ?? session;
}

const shapeOf = (graph: Graph | undefined, input: string) =>
  graph?.inputMetadata?.find(({ name }) => name === input)?.shape;

/**
 * The leading dimensions of `position_ids`, where the library gets positions after a cache wrong: in version 2 for
 * several tokens, and always in the Qwen-VL family, which has a position for each of time, height and width.
 */
function ownPositionDims(model: CausalModel, graph: Graph | undefined): number[] | undefined {
  if (!graph?.inputNames.includes('position_ids')) return undefined;
  const shape = shapeOf(graph, 'position_ids');
  if (shape?.length === 3) return [typeof shape[0] === 'number' && shape[0] > 0 ? shape[0] : 3, 1];
  if (model.get_rope_index) return shape?.length === 2 ? [1] : [3, 1];
  return model.sessions ? undefined : [1];
}

function tokenAxisOf(model: CausalModel, graph: Graph | undefined, slot: string): number | undefined {
  if (!ATTENTION_SLOT.test(slot)) return undefined;
  // BLOOM stores its keys transposed.
  const axis = model.config.model_type === 'bloom' && slot.endsWith('.key') ? -1 : -2;
  const isFixed = Number(shapeOf(graph, slot)?.at(axis)) > 0;
  return isFixed ? undefined : axis;
}

export function decoderOf(model: CausalModel, TensorOf: TensorClass, width: number): Decoder<Tensor> {
  const graph = graphOf(model);
  const slots = graph?.inputNames.filter((name) => name.startsWith('past')) ?? ['past_key_values'];
  const tokenAxes = new Map(slots.map((slot) => [slot, tokenAxisOf(model, graph, slot)]));
  const positionDims = ownPositionDims(model, graph);
  /** Version 4 wants a cache of its own class. */
  let cachePrototype: object | null = null;

  function inputsFor(tokens: readonly number[], past: readonly number[], cache: Cache): Inputs {
    const total = past.length + tokens.length;
    const inputs: Inputs = {
      input_ids: new TensorOf('int64', BigInt64Array.from(tokens, BigInt), [1, tokens.length]),
      attention_mask: new TensorOf('int64', new BigInt64Array(total).fill(1n), [1, total]),
    };
    if (past.length > 0) inputs.past_key_values = Object.assign(Object.create(cachePrototype), cache);
    if (positionDims) {
      const length = positionDims[0] * tokens.length;
      const positions = BigInt64Array.from({ length }, (_, at) => BigInt(past.length + (at % tokens.length)));
      // Version 2 ignores positions among the inputs, but copies the cache's fields over its own.
      const holder = model.sessions ? inputs : inputs.past_key_values;
      if (holder) holder.position_ids = new TensorOf('int64', positions, [...positionDims, tokens.length]);
    }
    const all = [past.concat(tokens).map(BigInt)];
    return model.prepare_inputs_for_generation?.(all, inputs, model.generation_config ?? {}) ?? inputs;
  }

  function cacheAfter(inputs: Inputs, outputs: Outputs): Cache {
    // The library knows each architecture's cache names. Shown the previous cache, it would free it.
    const next = model._update_model_kwargs_for_generation?.({
      generated_input_ids: [[0n]],
      outputs,
      model_inputs: { ...inputs, past_key_values: undefined },
      is_encoder_decoder: false,
    });
    const cache = (next ?? outputs).past_key_values ?? {};
    if (Object.keys(cache).length === 0) {
      throw new Error('This model was exported without a KV cache. Load it with loadModel from tokenrail/onnx.');
    }
    cachePrototype = Object.getPrototypeOf(cache);
    return { ...cache };
  }

  // A cache branch was traced with one new token, and holds no causal mask for more.
  const takesOneCachedToken = !graph || graph.inputNames.includes('use_cache_branch');
  return {
    width,
    ...(takesOneCachedToken && { firstRun: Infinity, cachedRun: 1 }),
    windowLength: countIn(model.config, 'sliding_window'),
    slots,
    tokenAxis: (slot) => tokenAxes.get(slot),
    async run(tokens, past, cache) {
      const inputs = inputsFor(tokens, past, cache);
      const outputs = await model.forward(inputs);
      return { logits: outputs.logits, cache: cacheAfter(inputs, outputs) };
    },
    read: lastLogits,
    async cut(tensor, axis, length) {
      // The library does not show its GPU device, so the tensor comes to the CPU, and goes back with the next run.
      if (tensor.location === 'gpu-buffer') await tensor.ort_tensor?.getData(true);
      const { data, dims } = cutData(tensor, tensor.data as ArrayBufferView, axis, length);
      return new TensorOf(tensor.type, data, dims);
    },
    free(tensor) {
      if (tensor.location === 'gpu-buffer') tensor.dispose?.();
    },
  };
}
