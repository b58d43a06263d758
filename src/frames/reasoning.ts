/** The frame of a reasoning model's output: free text between two tags, then the rest. */

import { ConstraintError } from '../../fsm/errors.ts';
import { type Constraint, compilerFor, type Frame } from '../engine/index.ts';
import { framesOf, splitMarkers } from './pieces.ts';
import { escapeRegex } from './token-text.ts';

export interface ReasoningOptions {
  /** By default the model's own, or the tool format's, or else `<think>`. A marker may be several tokens. */
  open?: string;
  /** Likewise, or else `</think>`. */
  close?: string;
  /** After this many tokens, the opening tag's included, the model can only close the block. */
  maxTokens?: number;
  /** The prompt ends in the opening tag already. `generate` sees that by itself. */
  opened?: boolean;
  /** @internal Nobody asked for reasoning: the model may think, but is neither told nor made to. */
  isImplied?: boolean;
}

export interface Markers {
  open: string;
  close: string;
}

export type Reasoning = ReasoningOptions & Markers;

export const THINK: Markers = { open: '<think>', close: '</think>' };

export function readReasoning(options: boolean | ReasoningOptions | undefined, markers = THINK): Reasoning | undefined {
  if (!options) return undefined;
  const { open = markers.open, close = markers.close, maxTokens, opened, isImplied } = options as ReasoningOptions;
  const fail = (field: string, expected: string) => {
    const path = `#/reasoning${field}`;
    throw new ConstraintError('invalid', path, `Invalid option at ${path}: expected ${expected}.`);
  };
  if (options !== true && typeof options !== 'object') fail('', 'a boolean or an object');
  if (!open || typeof open !== 'string') fail('/open', 'a tag such as "<think>"');
  if (!close || typeof close !== 'string') fail('/close', 'a tag such as "</think>"');
  if (maxTokens !== undefined && !(Number.isInteger(maxTokens) && maxTokens >= 0)) {
    fail('/maxTokens', 'a whole number, 0 or more');
  }
  return { open, close, maxTokens, opened, isImplied };
}

/** Whether some text that `answer` allows starts with `prefix`. */
export function canStartWith(answer: Constraint | undefined, prefix: string): boolean {
  const check = answer?.checkText(prefix);
  return !!check && (check.valid || check.offset === prefix.length);
}

/** The answers that do not start with `prefix`. Undefined where there are none, or the source cannot say it. */
export function notStartingWith(answer: Constraint, prefix: string): Frame | undefined {
  const { source } = answer;
  let rest: Frame;
  if ('choice' in source) rest = { choice: source.choice.filter((choice) => !choice.startsWith(prefix)) };
  else if ('regex' in source) {
    // Flags such as `(?i)` must stay in front.
    const [, flags, pattern] = /^(\(\?[a-z]+\)|)(.*)$/s.exec(source.regex as string) as RegExpExecArray;
    rest = { ...source, regex: `${flags}(?!${escapeRegex(prefix)})(?:${pattern})` };
  } else return undefined;
  try {
    compilerFor(answer.vocabulary).compile({ frame: rest });
    return rest;
  } catch (error) {
    if (error instanceof ConstraintError) return undefined;
    throw error;
  }
}

/** The blank line after the block is the model's to leave out, except where the answer could start the same way. */
export function reasoningBlock(reasoning: Reasoning, answer: Constraint | undefined, hasChannels?: boolean): Frame {
  const { open, close, maxTokens, opened } = reasoning;
  const thought: Frame = { freeText: { until: splitMarkers(close).length > 1 ? [close] : close, maxTokens } };
  const block = opened ? [thought] : [...framesOf([open]), thought];
  if (hasChannels) return { sequence: block };
  const gap = answer?.kind !== 'jsonSchema' && canStartWith(answer, '\n') ? { text: '\n\n' } : { regex: '\\n{0,2}' };
  return { sequence: [...block, gap] };
}
