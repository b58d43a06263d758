/** The public types of `tokenrail/onnx`, the same in Node and in browsers. */

import type { Model } from '../../generate/model.ts';

export type Dtype =
  'fp32' | 'q8' | 'q4' | 'fp16' | 'q4f16' | 'int8' | 'uint8' | 'bnb4' | 'q2' | 'q2f16' | 'q1' | 'q1f16';

export interface LoadOptions {
  /** `cpu` in Node and `wasm` in browsers by default. In a browser, `cpu` means `wasm`. */
  device?: 'cpu' | 'wasm' | 'webgpu';
  /**
   * Which variant in `onnx/` to load, by its Transformers.js name, or one for each graph, such as
   * `{ embed_tokens: 'fp16', decoder_model_merged: 'q4' }`. By default what config.json names, else the first there is.
   */
  dtype?: Dtype | 'auto' | Readonly<Record<string, Dtype>>;
  /** The graph's file, where it has another name: relative to the model's folder, or a path or URL of its own. */
  file?: string | URL;
  /** The tokenizer, where it is not in the model's folder: its folder, its tokenizer.json, or that file parsed. */
  tokenizer?: string | URL | object;
  /** Replaces the ids in the model's config, generation config and tokenizer config. */
  eosTokenIds?: readonly number[];
  /** Replaces the length in the model's config. */
  contextLength?: number;
  /** A Jinja template that replaces the tokenizer's. */
  chatTemplate?: string;
  /** The most bytes of KV cache to keep between requests. Default 1 GiB; 0 keeps nothing. */
  cacheBytes?: number;
  onProgress?: (progress: LoadProgress) => void;
  signal?: AbortSignal;
  /** Makes every download, so it can add an access token or a cache. */
  fetch?: (url: string, init: { signal?: AbortSignal }) => Promise<Response>;
  /** In browsers, the URL of the folder with ONNX Runtime Web's `.wasm` and `.mjs` files, if no bundler places them. */
  wasmPaths?: string;
  /** Passed to ONNX Runtime's `InferenceSession.create`, over our own. */
  sessionOptions?: Readonly<Record<string, unknown>>;
}

export interface LoadProgress {
  /** The file's name, such as `model.onnx`. */
  file: string;
  /** Bytes so far. */
  loaded: number;
  /** Bytes in all. Undefined while the server has not said; equal to `loaded` in a file's last report. */
  total: number | undefined;
}

export interface OnnxModel extends Model {
  /** Frees the weights and the kept caches, once the step in progress has ended. Later steps are errors. */
  dispose(): Promise<void>;
}
