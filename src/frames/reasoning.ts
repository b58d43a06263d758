/** The frame of a reasoning model's output: free text between two tags, then the rest. */

import { ConstraintError } from '../../fsm/errors.ts';
import type { Constraint, Frame } from '../engine/index.ts';

export interface ReasoningOptions {
  /** `<think>` by default. */
  open?: string;
  /** `</think>` by default. */
  close?: string;
  /** After this many tokens, the opening tag's included, the model can only close the block. */
  maxTokens?: number;
  /** The prompt ends in the opening tag already. `generate` sees that by itself. */
  opened?: boolean;
}

export type Reasoning = ReasoningOptions & { open: string; close: string };

export function readReasoning(options: boolean | ReasoningOptions | undefined): Reasoning | undefined {
  if (!options) return undefined;
  const { open = '<think>', close = '</think>', maxTokens, opened } = options as ReasoningOptions;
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
  return { open, close, maxTokens, opened };
}

/** Whether some text that `answer` allows starts with `prefix`. */
export function canStartWith(answer: Constraint | undefined, prefix: string): boolean {
  const check = answer?.checkText(prefix);
  return !!check && (check.valid || check.offset === prefix.length);
}

/**
 * Puts a reasoning block before `body`. The block, and the blank line after it, are the model's to leave out,
 * except where the answer could start the same way: the output could then be read in two ways.
 */
export function afterReasoning(body: Frame, reasoning: Reasoning, answer: Constraint | undefined): Frame {
  const { open, close, maxTokens, opened } = reasoning;
  const thought: Frame = { freeText: { until: close, maxTokens } };
  const gap = answer?.kind !== 'jsonSchema' && canStartWith(answer, '\n') ? { text: '\n\n' } : { regex: '\\n{0,2}' };
  if (opened) return { sequence: [thought, gap, body] };
  const block: Frame = { sequence: [{ text: open }, thought, gap] };
  return { sequence: [canStartWith(answer, open) ? block : { repeat: block, min: 0, max: 1 }, body] };
}
