/** The messages between the page and the worker that holds the model. */

import type { ConstraintSource, FinishReason } from 'tokenrail';
import type { LoadOptions, LoadProgress } from 'tokenrail/onnx';

export type Lane = 'constrained' | 'free';

export interface RunRequest {
  source: ConstraintSource;
  prompt: string;
  temperature: number;
  maxTokens: number;
  seed: number;
  compare: boolean;
}

export type Command =
  | { type: 'load'; url: string; isHub: boolean; device: LoadOptions['device']; dtype: LoadOptions['dtype'] }
  | { type: 'check'; id: number; source: ConstraintSource }
  | { type: 'run'; request: RunRequest }
  | { type: 'stop' };

export interface Candidate {
  id: number;
  /** The token as a label: whitespace made visible, broken UTF-8 as bytes. */
  label: string;
  probability: number;
  isMasked?: boolean;
}

export interface TokenReport extends Candidate {
  /** What it adds to the output. */
  text: string;
  /** It ends inside a character, which shows with the token that completes it. */
  isFragment: boolean;
  isForced: boolean;
  /** Where healing changed the draw, the label of the token that masks alone would have given. */
  unhealed?: string;
  allowedCount: number;
  /** The likeliest allowed tokens, with their probabilities among those allowed. */
  allowed: Candidate[];
  /** The likeliest of all tokens, with the model's own probabilities. */
  favourites: Candidate[];
}

export interface Timings {
  compileMs: number;
  firstTokenMs: number;
  modelStepMs: number;
  maskMs: number;
  tokensPerSecond: number;
}

export interface Outcome {
  finishReason: FinishReason;
  /** The JSON pointers of the values that the budget changed. */
  shortened: string[];
  /** Where the text leaves the constraint, if it does. */
  strayOffset: number | undefined;
  timings: Timings | undefined;
}

export interface Refusal {
  message: string;
  /** A JSON pointer into a schema, or an offset into a regex or a grammar. */
  path?: string | number;
}

export type Report =
  | { type: 'progress'; progress: LoadProgress }
  | { type: 'loaded'; vocabularySize: number }
  | { type: 'loadFailed'; message: string }
  | { type: 'checked'; id: number; minTokens?: number; warnings?: string[]; refusal?: Refusal }
  | { type: 'tokens'; lane: Lane; tokens: TokenReport[] }
  | { type: 'outcome'; lane: Lane; outcome: Outcome }
  | { type: 'failed'; lane: Lane; message: string }
  | { type: 'idle' };
