/** `tokenrail/llama-cpp`: GGUF models, through a context of node-llama-cpp. It does not import that package. */

export { type FromLlamaOptions, fromLlama, type LlamaCppModel } from './model.ts';
