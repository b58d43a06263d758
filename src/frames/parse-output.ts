/** Takes a whole output apart, for those who run a matcher themselves. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { type OutputOptions, readOutputFormat } from './output-frame.ts';
import { OutputReader } from './output-reader.ts';

export interface ParsedOutput {
  /** The answer, without reasoning, tool calls or EOS. */
  text: string;
  /** The text between the reasoning tags. Absent when reasoning was not asked for. */
  reasoning?: string;
  /** `argumentsText` is JSON in every format. `input` is a custom tool's text. */
  toolCalls: { name: string; arguments: unknown; argumentsText: string; input?: string }[];
}

/** Takes apart the tokens that a matcher of `outputFrame(options)` accepted. */
export function parseOutput(vocabulary: Vocabulary, tokens: Iterable<number>, options: OutputOptions): ParsedOutput {
  const reader = new OutputReader(vocabulary, readOutputFormat(options));
  for (const token of tokens) reader.push(token);
  reader.end();
  const toolCalls = reader.calls.map(({ name, json, argumentsText, input }) => ({
    name,
    arguments: json.snapshot(),
    argumentsText,
    ...(input !== undefined && { input }),
  }));
  return { text: reader.text, reasoning: reader.reasoning, toolCalls };
}
