/** Joins reasoning, tool calls and an answer into one constraint source. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { Constraint, Frame } from '../engine/index.ts';
import { FORMATS, syntaxOf } from './calls/formats.ts';
import { LEADING_SPACE } from './calls/opening.ts';
import type { CallSyntax } from './calls/syntax.ts';
import { FINAL, MESSAGE_END, NEXT_MESSAGE, PREAMBLE } from './channels.ts';
import { asFrame, framesOf } from './pieces.ts';
import {
  canStartWith,
  type Markers,
  notStartingWith,
  type Reasoning,
  type ReasoningOptions,
  readReasoning,
  reasoningBlock,
} from './reasoning.ts';
import { escapeRegex } from './token-text.ts';
import { readTools, type ToolOptions, type ToolSet } from './tools.ts';

export interface OutputOptions extends ToolOptions {
  /** What the answer must match: a compiled constraint. Without it the answer is free text. */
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
  /** Answers come in Harmony's messages. */
  hasChannels?: boolean;
  /** Reasoning is off, and free text must not hold this marker, which would open it. */
  banned?: string;
}

/**
 * A constraint source for a whole output: reasoning if asked for, then tool calls or the answer.
 * `parseOutput`, given the same options, takes such an output apart.
 */
export function outputFrame(options: OutputOptions): { frame: Frame } {
  return { frame: frameOf(readOutputFormat(options)) };
}

/** @param own The model's own format and markers, for what the options leave unsaid. */
export function readOutputFormat(
  options: OutputOptions,
  own: { syntax?: CallSyntax; markers?: Markers } = {},
): OutputFormat {
  const { answer, toolFormat } = options;
  if (answer && !answer.kind)
    throw new ConstraintError('invalid', '#/answer', 'The answer must be a compiled constraint.');
  const syntax = toolFormat == null ? (own.syntax ?? FORMATS.json) : syntaxOf(toolFormat);
  const reasoning = readReasoning(options.reasoning, own.markers ?? syntax.reasoning);
  const toolSet = readTools(options, syntax);
  if (answer?.kind !== 'frame') return { answer, reasoning, toolSet, hasChannels: syntax.hasChannels };
  // A frame spells its own calls and channels, so tools are only for the prompt.
  return {
    answer,
    reasoning: reasoning?.isImplied ? undefined : reasoning,
    toolSet: toolSet && { ...toolSet, calls: undefined },
  };
}

export function frameOf(outputFormat: OutputFormat): Frame {
  const { answer, reasoning, toolSet, hasChannels } = outputFormat;
  const body = (hasChannels ? messagesOf : bodyOf)(outputFormat, answer?.source);
  if (!reasoning) return body;
  const block = reasoningBlock(reasoning, answer, hasChannels);
  if (reasoning.opened) return { sequence: [block, body] };
  if (hasChannels || (toolSet?.calls && toolSet.required) || !canStartWith(answer, reasoning.open)) {
    return { sequence: [{ repeat: block, min: 0, max: 1 }, body] };
  }
  // An output that starts with the tag is read as reasoning, so an answer can start so only after a block.
  const untagged = notStartingWith(answer as Constraint, reasoning.open);
  const thought: Frame = { sequence: [block, body] };
  return untagged ? { anyOf: [thought, bodyOf(outputFormat, untagged)] } : thought;
}

/** Harmony's messages after the analysis: the final one, or a call, which words for the user may precede. */
function messagesOf(outputFormat: OutputFormat, answer: Frame | undefined): Frame {
  const { toolSet } = outputFormat;
  const isNative = toolSet?.syntax.hasChannels;
  const body = bodyOf({ toolSet: isNative ? undefined : toolSet, banned: MESSAGE_END }, answer);
  const stop = answer ? [] : [asFrame({ stop: MESSAGE_END })];
  const final: Frame = { sequence: [...framesOf(FINAL), body, ...stop] };
  const calls = isNative && toolSet.calls;
  if (!calls) return final;
  if (toolSet.required) return calls;
  const words = [{ freeText: { without: [MESSAGE_END] } }, ...framesOf([NEXT_MESSAGE])];
  const preamble: Frame = { repeat: { sequence: [...framesOf([PREAMBLE]), ...words] }, min: 0, max: answer ? 0 : 1 };
  return { sequence: [preamble, { anyOf: [final, calls] }] };
}

function bodyOf({ reasoning, toolSet, banned = reasoning?.open }: OutputFormat, answer: Frame | undefined): Frame {
  const calls = toolSet?.calls;
  if (calls && toolSet.required) return calls;
  if (answer) return calls ? { anyOf: [answer, calls] } : answer;

  // Free text must not be taken for reasoning or for a call.
  const tags = banned ? [banned] : [];
  if (!toolSet || toolSet.syntax.tag) {
    const prose: Frame = { freeText: { without: toolSet?.syntax.tag ? [...tags, toolSet.syntax.tag] : tags } };
    return calls ? { sequence: [prose, { repeat: calls, min: 0, max: 1 }] } : prose;
  }
  const reserved = [...tags.map((tag) => `\\n{0,2}${escapeRegex(tag)}`), toolSet.opening.pattern];
  const prose: Frame = { regex: `(?!${reserved.join('|')})[\\s\\S]*` };
  return calls ? { anyOf: [prose, { sequence: [{ regex: LEADING_SPACE }, calls] }] } : prose;
}
