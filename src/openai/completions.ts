/** `POST /v1/completions`: the model goes on from a prompt as it is, without the chat template. */

import type { GenerateResult, StreamPart } from '../generate/index.ts';
import {
  answerLogprobs,
  completionUsage,
  type Endpoint,
  extraFields,
  MAX_CHOICES,
  maxTokensName,
  newId,
  type TokenLogprob,
  unixTime,
} from './endpoint.ts';
import { badRequest, unsupported } from './errors.ts';
import type { Fields } from './read/fields.ts';

/** Over all the prompts of one request. */
const MAX_OUTPUTS = 128;

export const completions: Endpoint = (body, model, isCut) => {
  const prompts = readPrompts(body, model.vocabulary.size);
  const perPrompt = body.integer('n', 1, MAX_CHOICES) ?? 1;
  const choices = perPrompt * prompts.length;
  if (choices > MAX_OUTPUTS) badRequest('prompt', `expected at most ${MAX_OUTPUTS} outputs in all; send fewer prompts`);
  if (body.string('suffix')) unsupported('suffix', "write the model's own fill-in-the-middle tokens into the prompt");
  if ((body.integer('best_of', 1) ?? 1) > perPrompt) unsupported('best_of', 'ask for n choices with logprobs');
  if (body.array('tools')?.length) unsupported('tools', 'use /v1/chat/completions or /v1/responses');
  const alternatives = body.integer('logprobs', 0, 20);
  const echoes = body.boolean('echo');
  if (echoes && alternatives !== undefined) unsupported('echo', "the prompt's tokens have no logprobs; leave one out");
  const budgetName = maxTokensName(body, 'max_tokens');
  const wantsUsage = body.object('stream_options')?.boolean('include_usage');

  const head = { id: newId('cmpl-'), object: 'text_completion', created: unixTime(), model: model.name };
  const results: GenerateResult[] = [];
  const written: { text: string; logprobs: TokenLogprob[] }[] = [];

  const promptOf = (choice: number) => prompts[Math.floor(choice / perPrompt)];
  const promptText = (choice: number) => {
    const prompt = promptOf(choice);
    return typeof prompt === 'string' ? prompt : model.vocabulary.decode(prompt);
  };
  /** @param offset Where `text` starts in its choice. */
  const choiceOf = (
    index: number,
    text: string,
    logprobs: TokenLogprob[],
    offset: number,
    result?: GenerateResult,
  ) => ({
    index,
    text,
    logprobs: alternatives === undefined ? null : columnsOf(logprobs, promptText(index).length + offset),
    finish_reason: result ? (isCut(result) ? 'length' : 'stop') : null,
    ...(result && extraFields(result)),
  });

  return {
    request: {
      maxTokens: body.integer(budgetName, 1),
      confidence: alternatives !== undefined && { alternatives },
    },
    choices,
    // No chat template offers a place to think, whatever the handler's defaults say.
    requestOf: (choice) => ({ prompt: promptOf(choice), reasoning: undefined }),
    params: { messages: 'prompt', maxTokens: budgetName },

    *write(part, index) {
      const text = (echoes && !written[index] ? promptText(index) : '') + textOf(part);
      const logprobs = alternatives === undefined ? [] : answerLogprobs(part.tokens, model.vocabulary);
      written[index] ??= { text: '', logprobs: [] };
      const choice = choiceOf(index, text, logprobs, written[index].text.length, part.result);
      written[index].text += text;
      for (const entry of logprobs) written[index].logprobs.push(entry);
      if (part.result) results.push(part.result);
      if (text || logprobs.length > 0 || part.result) {
        yield { data: { ...head, choices: [choice], ...(wantsUsage && { usage: null }) } };
      }
    },

    *end() {
      if (wantsUsage) yield { data: { ...head, choices: [], usage: completionUsage(results, perPrompt) } };
      yield { data: '[DONE]' };
    },

    fail: (error) => [{ data: { error } }],

    answer: () => ({
      ...head,
      choices: written.map(({ text, logprobs }, index) => choiceOf(index, text, logprobs, 0, results[index])),
      usage: completionUsage(results, perPrompt),
    }),
  };
};

function readPrompts(body: Fields, vocabularySize: number): (string | number[])[] {
  const given = body.raw.prompt ?? body.missing('prompt');
  const prompts: unknown[] = Array.isArray(given) && typeof given[0] !== 'number' ? given : [given];
  const isId = (token: number) => Number.isInteger(token) && token >= 0 && token < vocabularySize;
  const isPrompt = (each: unknown) =>
    typeof each === 'string' || (Array.isArray(each) && each.length && each.every(isId));
  if (prompts.length > 0 && prompts.every(isPrompt)) return prompts as (string | number[])[];
  return badRequest('prompt', `expected a string, token ids from 0 to ${vocabularySize - 1}, or an array of either`);
}

/** This API has no field for reasoning, so it stays in the text with its tags. */
const textOf = ({ tokens, delta }: StreamPart) =>
  tokens.map(({ section, text }) => (section === 'reasoning' ? text : '')).join('') + delta;

function columnsOf(logprobs: TokenLogprob[], firstOffset: number) {
  let end = firstOffset;
  return {
    tokens: logprobs.map(({ token }) => token),
    token_logprobs: logprobs.map(({ logprob }) => logprob),
    // The likeliest comes last, and so wins among tokens that have the same text.
    top_logprobs: logprobs.map((chosen) =>
      Object.fromEntries([chosen, ...[...chosen.top_logprobs].reverse()].map(({ token, logprob }) => [token, logprob])),
    ),
    text_offset: logprobs.map(({ token }) => {
      end += token.length;
      return end - token.length;
    }),
  };
}
