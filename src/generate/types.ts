/** The request that `generate` and `stream` take, and what they give back. */

import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { CompileOptions, Compiler, Constraint, ConstraintSource } from '../engine/index.ts';
import type { ReasoningOptions } from '../frames/reasoning.ts';
import type { ToolOptions } from '../frames/tools.ts';
import type { ConstraintFields } from '../request/index.ts';
import type { SettingsFields } from '../request/settings-fields.ts';
import type { GivenMessage } from './model.ts';

export type AnySource = ConstraintSource | Constraint;

/** Other APIs' spellings, such as `response_format` and `max_tokens`, may stand in for these fields. */
export interface GenerateRequest<Source = AnySource>
  extends ToolOptions,
    ConstraintFields,
    SettingsFields,
    CompileOptions {
  /** Text for the model to continue, or its token ids. Give this or `messages`. */
  prompt?: string | readonly number[];
  messages?: readonly GivenMessage[];
  /** Further variables for the chat template, such as `{ enable_thinking: false }`. */
  templateVariables?: Record<string, unknown>;

  /** A source, with compile options beside it, or a compiled constraint. Without one the output is free text. */
  constraint?: Source;
  /** Compiles this request's sources, through its store if it has one. By default each vocabulary shares one. */
  compiler?: Compiler;
  /** Shows the model its schema, with the descriptions in it, or its regex or choices. */
  describeSchema?: boolean;
  /** @internal The description that a response format had beside its schema. */
  schemaPurpose?: unknown;
  /** `false` only masks. By default a masked token's probability goes to the allowed token that says the same. */
  healing?: boolean;
  /** Puts a call that the budget changed in `toolCalls`, as if the model had meant it. */
  keepUnfinishedCall?: boolean;

  /** The most tokens to generate, EOS included. By default, what is left of the model's context. */
  maxTokens?: number;
  /** 0, the default, is greedy. */
  temperature?: number;
  topK?: number;
  topP?: number;
  minP?: number;
  /** For the tokens of the prompt and the output. 1, the default, is none. */
  repetitionPenalty?: number;
  /** @internal */
  presencePenalty?: number;
  /** @internal */
  frequencyPenalty?: number;
  /** @internal */
  logitBias?: Readonly<Record<string, number>>;
  /** Takes the sampling that the request leaves unsaid from the model's generation config. */
  sampling?: 'recommended';
  seed?: number;
  /** Aborting stops the model, frees the sequence and throws the signal's reason. */
  signal?: AbortSignal;
  /** Ends free text before the first of these strings. It never cuts a constrained answer, reasoning or a tool call. */
  stop?: string | readonly string[];
  /** `false` lets the model choose how text that the constraint forces is split, at one step for each token. */
  jumpForward?: boolean;

  /** Lets the model think first. By default it may before free text or calls, or in a block that its prompt opens. */
  reasoning?: boolean | ReasoningOptions;

  /** Reports log-probabilities, with up to `alternatives` of the likeliest allowed tokens at each place. */
  confidence?: boolean | { alternatives?: number };
}

/**
 * - `stop`: the model ended the output itself, or wrote a `stop` string.
 * - `tool_calls`: it ended by itself, after calling tools.
 * - `budget`: the output is complete and valid, but the token budget made it close early.
 * - `length`: free text was cut off by the token budget.
 */
export type FinishReason = 'stop' | 'tool_calls' | 'budget' | 'length';

export interface GenerateResult<Value = unknown> {
  /** The answer, without reasoning, tool calls or EOS. */
  text: string;
  /** The parsed answer under a JSON Schema, the text under a regex or choice, and otherwise `undefined`. */
  value: Value;
  finishReason: FinishReason;
  /** The text between the reasoning tags. Absent when reasoning was off. */
  reasoning?: string;
  /** The calls that the model wrote as it meant them. */
  toolCalls: ToolCall[];
  /** With tools, the name of the format of calls. `template` is one that was read off the chat template. */
  toolFormat?: string;
  /** A call that the budget changed. It fits its schema, but is not what the model meant: do not run it. */
  unfinishedCall?: ToolCall;
  /** The JSON pointers of the answer's values that the budget changed. `''` is the answer itself. */
  shortened: string[];
  /** Every generated token, EOS included. */
  tokens: GeneratedToken[];
  /** On request, an entry for each value in the answer, by JSON pointer. The whole answer is `''`. */
  confidence?: Record<string, FieldConfidence>;
  usage: Usage;
  /** The key of the constraint that the whole output was held to, if there was one. */
  constraintKey?: string;
  /** Keywords that `onUnsupported: 'warn'` skipped, options without effect, and numbers that lost digits in parsing. */
  warnings: Constraint['warnings'];
}

export interface Usage {
  promptTokens: number;
  /** Of those, the ones that came from a kept KV cache. */
  cachedTokens: number;
  /** Reasoning and EOS included. */
  completionTokens: number;
  reasoningTokens: number;
  /** How often the model ran. Jump-forward makes this less than `completionTokens`. */
  modelSteps: number;
}

export interface ToolCall {
  id: string;
  name: string;
  /** Parsed, and validated by the schema's own library if it came from one. */
  arguments: unknown;
  /** The arguments as JSON, in every format, with each number as the model wrote it. */
  argumentsText: string;
  /** The text for a custom tool, whose arguments are `{ input }`. */
  input?: string;
  /** On request, as in the result, for the arguments. */
  confidence?: Record<string, FieldConfidence>;
}

export interface GeneratedToken {
  id: number;
  /** The characters that this token completes: empty for EOS, and for a token that ends inside its only character. */
  text: string;
  /** What the token is part of. `end` is EOS. */
  section: 'reasoning' | 'answer' | 'tool' | 'end';
  /** The constraint left no other text, so the token was not sampled. */
  forced: boolean;
  /** With `confidence`: the model's own log-probability, at temperature 1. */
  logprob?: number;
  /** With `confidence`: the log-probability among the allowed tokens. */
  maskedLogprob?: number;
  /** With `confidence`: how many tokens were allowed here. */
  allowed?: number;
  /** With `confidence`: the likeliest allowed tokens, best first. */
  alternatives?: { id: number; text: string; logprob: number; maskedLogprob: number }[];
}

export interface FieldConfidence {
  /** The probability that the model itself gave to this value's tokens. Low where the constraint overruled it. */
  probability: number;
  /** The same among allowed tokens: how sure the model was of this value against the other valid ones. */
  maskedProbability: number;
  /** The model had no say in the value, or somewhere inside it put most of its probability outside the mask. */
  forced: boolean;
}

export interface StreamPart<Value = unknown, Input = Value> {
  /** More of the answer's text. It never ends inside a character, and may be empty. */
  delta: string;
  /** The answer's value so far. Later parts never change it. */
  partial: PartialValue<Input> | undefined;
  /** More of the reasoning. */
  reasoningDelta: string;
  /** More of the tool calls. A call's first entry has its `id` and `name`; a custom tool's all have `inputDelta`. */
  toolCallDeltas: { index: number; id?: string; name?: string; argumentsDelta: string; inputDelta?: string }[];
  /** How many calls are whole so far, and sure to be in `toolCalls`. Run none before that. */
  wholeCalls: number;
  /** The tokens since the last part. */
  tokens: GeneratedToken[];
  /** As in the result, and there from the first part on. */
  constraintKey?: string;
  /** On the last part only. */
  result?: GenerateResult<Value>;
}

export type PartialValue<Value> = Value extends string
  ? string
  : Value extends readonly (infer Item)[]
    ? PartialValue<Item>[]
    : Value extends object
      ? { [Key in keyof Value]?: PartialValue<Value[Key]> }
      : Value;

/** The type of `result.value` under a constraint source. */
export type ValueOf<Source> = Source extends { jsonSchema: infer Schema extends StandardSchemaV1 }
  ? StandardSchemaV1.InferOutput<Schema>
  : Source extends { choice: readonly (infer Choice)[] }
    ? Choice
    : Source extends { regex: string | RegExp } | { grammar: string } | { substring: string }
      ? string
      : Source extends Constraint<infer Value>
        ? Value
        : unknown;

/** The type of the JSON that the model writes, before a schema's transforms. */
export type InputOf<Source> = Source extends { jsonSchema: infer Schema extends StandardSchemaV1 }
  ? StandardSchemaV1.InferInput<Schema>
  : ValueOf<Source>;
