/**
 * Transformers.js takes an array for `logits_processor`, but its types say otherwise. This gives its pipeline one more
 * signature, for arrays of our processors. Where the package is not installed, it does nothing.
 */

import type { LogitsProcessor } from './processor.ts';

type OptionsOf<Pipeline> = Pipeline extends { _call(texts: never, options?: infer Options): unknown } ? Options : never;

/** Unlike `Omit`, this keeps the named keys of a type that has an index signature. */
type WithProcessorArray<Options> = { [Key in keyof Options as Exclude<Key, 'logits_processor'>]: Options[Key] } & {
  logits_processor: readonly LogitsProcessor[];
};

type OutputOf<Input> = Input extends readonly (string | readonly unknown[])[]
  ? Generated<Input[number]>[][]
  : Generated<Input>[];

/** A text comes back continued, and a chat with one more message. */
interface Generated<Input> {
  generated_text: Input extends readonly (infer Message)[] ? (Message | { role: string; content: string })[] : string;
}

// biome-ignore lint/suspicious/noTsIgnore: It is an error only in programs that never import the package.
// @ts-ignore
declare module '@huggingface/transformers' {
  interface TextGenerationPipeline {
    // biome-ignore lint/style/useShorthandFunctionType: Only an interface can merge with the class.
    <Input extends string | readonly unknown[]>(
      texts: Input,
      options: WithProcessorArray<OptionsOf<this>>,
    ): Promise<OutputOf<Input>>;
  }
}
