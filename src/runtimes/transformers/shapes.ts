/** The parts of Transformers.js 2, 3 and 4 that we use, by shape, so that neither code nor types import it. */

import type { ChatMessage } from '../../generate/model.ts';
import type { Config } from '../model-config.ts';

export interface Tensor {
  type: string;
  dims: number[];
  data: unknown;
  location?: string;
  dispose?(): void;
}

export type TensorClass = new (type: 'int64', data: BigInt64Array, dims: number[]) => Tensor;

export interface Tokenizer {
  (text: string, options: { add_special_tokens: boolean }): { input_ids: Tensor };
  decode(tokens: number[]): string;
  apply_chat_template(messages: readonly ChatMessage[], options: Record<string, unknown>): string;
  chat_template?: unknown;
  model_max_length?: number;
}

export type Cache = Record<string, Tensor>;

export interface Inputs {
  input_ids: Tensor;
  attention_mask: Tensor;
  past_key_values?: Cache;
}

export interface Outputs {
  logits: Tensor;
  /** Version 2 only. Later versions return the graph's outputs as they are. */
  past_key_values?: Cache;
}

export interface CausalModel {
  config: Config;
  generation_config?: Config | null;
  /** From version 3 on. */
  sessions?: Record<string, { inputNames: readonly string[] }>;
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
