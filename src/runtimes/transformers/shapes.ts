/** The parts of Transformers.js 2, 3 and 4 that we use, by shape, so that neither code nor types import it. */

import type { Config } from '../model-config.ts';

export interface Tensor {
  type: string;
  dims: number[];
  data: unknown;
  location?: string;
  dispose?(): void;
  /** From version 3 on. */
  ort_tensor?: { getData(releasesGpuBuffer: boolean): Promise<unknown> };
}

export type TensorClass = new (type: string, data: ArrayBufferView, dims: number[]) => Tensor;

export interface Tokenizer {
  (text: string, options: { add_special_tokens: boolean }): { input_ids: Tensor };
  decode(tokens: number[]): string;
  /** Its tokenizer_config.json, in version 4 and before it. */
  config?: Config;
  _tokenizer_config?: Config;
  chat_template?: unknown;
  model_max_length?: number;
}

export type Cache = Record<string, Tensor>;

export interface Inputs {
  input_ids: Tensor;
  attention_mask: Tensor;
  position_ids?: Tensor;
  past_key_values?: Cache;
}

export interface Outputs {
  logits: Tensor;
  /** Version 2 only. Later versions return the graph's outputs as they are. */
  past_key_values?: Cache;
}

/** A session of ONNX Runtime. */
export interface Graph {
  inputNames: readonly string[];
  /** From ONNX Runtime 1.22 on. */
  inputMetadata?: readonly { name: string; shape?: readonly (number | string)[] }[];
}

export interface CausalModel {
  config: Config;
  generation_config?: Config | null;
  /** From version 3 on. */
  sessions?: Record<string, Graph>;
  /** Version 2 only. */
  session?: Graph;
  /** The Qwen-VL family only. */
  get_rope_index?: unknown;
  forward(inputs: Inputs): Promise<Outputs>;
  /** From version 3 on: the two steps that its own generation loop takes around `forward`. */
  prepare_inputs_for_generation?(tokens: bigint[][], inputs: Inputs, config: Config): Inputs;
  _update_model_kwargs_for_generation?(step: {
    generated_input_ids: bigint[][];
    outputs: Outputs;
    model_inputs: Inputs;
    is_encoder_decoder: boolean;
  }): Inputs;
}
