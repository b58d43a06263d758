/** What the handler needs of an endpoint, and the pieces that their answers share. */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { GeneratedToken, GenerateRequest, GenerateResult, StreamPart } from '../generate/index.ts';
import type { ApiError } from './errors.ts';
import type { ServerEvent } from './event-stream.ts';
import type { Fields } from './read/fields.ts';
import type { ResponseStore } from './responses/store.ts';

/** Reads one request's body, refusing what is wrong with it. `isCut` says which results must end as `length`. */
export type Endpoint = (
  body: Fields,
  host: { name: string; vocabulary: Vocabulary; store: ResponseStore },
  isCut: (result: GenerateResult) => boolean,
) => Exchange;

/** One request and the writer of its answer. It is fed every part of every choice in turn, streamed or not. */
export interface Exchange {
  /** The fields that only this endpoint spells its way. */
  request: GenerateRequest;
  choices: number;
  /** The fields in which the choices differ. */
  requestOf?(choice: number): GenerateRequest;
  /** This endpoint's names for `generate`'s fields, for errors. */
  params: { messages: string; maxTokens: string };
  write(part: StreamPart, choice: number): Iterable<ServerEvent>;
  /** Called once the model has stopped, for whatever reason. */
  keep?(): void;
  end(): Iterable<ServerEvent>;
  fail(error: ApiError): Iterable<ServerEvent>;
  /** The whole answer, after `end`. */
  answer(): object;
}

/** The name under which the request gives its budget. Clients send any endpoint's to all. */
export function maxTokensName(body: Fields, usual: string): string {
  return [usual, 'max_tokens', 'max_completion_tokens', 'max_output_tokens'].find((name) => body.has(name)) ?? usual;
}

export function newId(prefix: string): string {
  // `crypto.randomUUID` is missing from pages served over plain HTTP.
  const bytes = crypto.getRandomValues(new Uint8Array(12));
  return prefix + Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
}

export const unixTime = () => Math.floor(Date.now() / 1000);

/** The fields that OpenAI's answers lack. */
export function extraFields({ finishReason, shortened, warnings }: GenerateResult) {
  return {
    closed_early: finishReason === 'budget',
    shortened: shortened.length > 0 ? shortened : undefined,
    constraint_warnings: warnings.length > 0 ? warnings : undefined,
  };
}

/** JSON has no -Infinity; OpenAI writes this for it. */
const IMPOSSIBLE = -9999;

export type TokenLogprob = ReturnType<typeof answerLogprobs>[number];

export function answerLogprobs(tokens: readonly GeneratedToken[], vocabulary: Vocabulary) {
  const finite = (logprob = 0) => Math.max(logprob, IMPOSSIBLE);
  const entry = (token: Pick<GeneratedToken, 'id' | 'text' | 'logprob' | 'maskedLogprob'>) => ({
    token: token.text,
    bytes: [...vocabulary.tokenBytes(token.id)],
    logprob: finite(token.maskedLogprob),
    unconstrained_logprob: finite(token.logprob),
  });
  return tokens
    .filter((token) => token.section === 'answer')
    .map((token) => ({ ...entry(token), top_logprobs: (token.alternatives ?? []).map(entry) }));
}

export const MAX_CHOICES = 16;

/** @param choicesPerPrompt So many results in a row share a prompt, which counts once. */
export function completionUsage(results: GenerateResult[], choicesPerPrompt = results.length) {
  const sum = (name: keyof GenerateResult['usage'], among = results) =>
    among.reduce((all, each) => all + each.usage[name], 0);
  const prompts = results.filter((_, index) => index % choicesPerPrompt === 0);
  const [promptTokens, cachedTokens] = [sum('promptTokens', prompts), sum('cachedTokens', prompts)];
  return {
    prompt_tokens: promptTokens,
    prompt_tokens_details: { cached_tokens: cachedTokens },
    completion_tokens: sum('completionTokens'),
    total_tokens: promptTokens + sum('completionTokens'),
    completion_tokens_details: { reasoning_tokens: sum('reasoningTokens') },
  };
}
