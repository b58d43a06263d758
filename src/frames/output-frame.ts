/** Joins reasoning, tool calls and an answer into one constraint source. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { Constraint, Frame } from '../engine/index.ts';
import { LEADING_SPACE } from './call-opening.ts';
import {
  canStartWith,
  notStartingWith,
  type Reasoning,
  type ReasoningOptions,
  readReasoning,
  reasoningBlock,
} from './reasoning.ts';
import { escapeRegex } from './token-text.ts';
import { readTools, type ToolOptions, type ToolSet } from './tools.ts';

export interface OutputOptions extends ToolOptions {
  /** What the answer must match: a compiled schema, regex or choice. Without it the answer is free text. */
  answer?: Constraint;
  reasoning?: boolean | ReasoningOptions;
}

/** `OutputOptions`, checked. */
export interface OutputFormat {
  answer?: Constraint;
  reasoning?: Reasoning;
  toolSet?: ToolSet;
  /** No constraint holds the output, and its reasoning is only split off. */
  isUnframed?: boolean;
}

/**
 * A constraint source for a whole output: reasoning if asked for, then tool calls or the answer.
 * `parseOutput`, given the same options, takes such an output apart.
 */
export function outputFrame(options: OutputOptions): { frame: Frame } {
  return { frame: frameOf(readOutputFormat(options)) };
}

export function readOutputFormat(options: OutputOptions): OutputFormat {
  const { answer } = options;
  const outputFormat = { answer, reasoning: readReasoning(options.reasoning), toolSet: readTools(options) };
  if (answer && (!answer.kind || (answer.kind === 'frame' && (outputFormat.reasoning || outputFormat.toolSet)))) {
    const message = 'The answer beside reasoning or tools must be a compiled JSON Schema, regex or choice.';
    throw new ConstraintError('invalid', '#/answer', message);
  }
  return outputFormat;
}

export function frameOf(outputFormat: OutputFormat): Frame {
  const { answer, reasoning, toolSet } = outputFormat;
  const body = bodyOf(outputFormat, answer?.source);
  if (!reasoning) return body;
  const block = reasoningBlock(reasoning, answer);
  if (reasoning.opened) return { sequence: [block, body] };
  if (toolSet?.required || !canStartWith(answer, reasoning.open)) {
    return { sequence: [{ repeat: block, min: 0, max: 1 }, body] };
  }
  // An output that starts with the tag is read as reasoning, so an answer can start so only after a block.
  const untagged = notStartingWith(answer as Constraint, reasoning.open);
  const thought: Frame = { sequence: [block, body] };
  return untagged ? { anyOf: [thought, bodyOf(outputFormat, untagged)] } : thought;
}

function bodyOf({ reasoning, toolSet }: OutputFormat, answer: Frame | undefined): Frame {
  const calls = toolSet?.calls;
  if (calls && toolSet.required) return calls;
  if (answer) return calls ? { anyOf: [answer, calls] } : answer;

  // Free text must not be taken for reasoning or for a call.
  const tags = reasoning ? [reasoning.open] : [];
  if (!toolSet || toolSet.syntax.tag) {
    const prose: Frame = { freeText: { without: toolSet?.syntax.tag ? [...tags, toolSet.syntax.tag] : tags } };
    return calls ? { sequence: [prose, { repeat: calls, min: 0, max: 1 }] } : prose;
  }
  const reserved = [...tags.map((tag) => `\\n{0,2}${escapeRegex(tag)}`), toolSet.opening.pattern];
  const prose: Frame = { regex: `(?!${reserved.join('|')})[\\s\\S]*` };
  return calls ? { anyOf: [prose, { sequence: [{ regex: LEADING_SPACE }, calls] }] } : prose;
}
