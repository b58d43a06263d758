/** `tokenrail/transformers`: for @huggingface/transformers 3 and 4, and @xenova/transformers 2. It imports none of them. */

import './pipeline-types.ts';

export { type FromTransformersOptions, fromTransformers, type TransformersModel } from './model.ts';
export { type LogitsProcessor, type LogitsProcessorOptions, logitsProcessor } from './processor.ts';
