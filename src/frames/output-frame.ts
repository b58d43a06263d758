/** Joins reasoning, tool calls and an answer into one constraint source. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { Constraint, Frame } from '../engine/index.ts';
import { afterReasoning, type Reasoning, type ReasoningOptions, readReasoning } from './reasoning.ts';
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
  const body = bodyOf(outputFormat);
  return outputFormat.reasoning ? afterReasoning(body, outputFormat.reasoning, outputFormat.answer) : body;
}

function bodyOf({ answer, reasoning, toolSet }: OutputFormat): Frame {
  const calls = toolSet?.calls;
  if (calls && toolSet.required) return calls;
  if (answer) return calls ? { anyOf: [answer.source, calls] } : answer.source;

  // Free text must not be taken for reasoning or for a call.
  const reserved = [...(reasoning ? [reasoning.open] : []), ...(toolSet?.reserved ?? [])];
  if (!toolSet || toolSet.isTagged) {
    const prose: Frame = { freeText: { without: reserved } };
    return calls ? { sequence: [prose, { repeat: calls, min: 0, max: 1 }] } : prose;
  }
  const escaped = reserved.map((text) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&'));
  const prose: Frame = { regex: `(?!${reasoning ? '\\n{0,2}' : ''}(?:${escaped.join('|')}))[\\s\\S]*` };
  return calls ? { anyOf: [prose, calls] } : prose;
}
