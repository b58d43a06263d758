/** `POST /v1/chat/completions`. */

import type { GenerateResult, StreamPart } from '../generate/index.ts';
import {
  answerLogprobs,
  completionUsage,
  type Endpoint,
  extraFields,
  MAX_CHOICES,
  maxTokensName,
  newId,
  unixTime,
} from './endpoint.ts';
import { badRequest, unsupported } from './errors.ts';
import { readChatMessages } from './read/messages.ts';

export const chatCompletions: Endpoint = (body, model, isCut) => {
  if (body.array('modalities')?.some((each) => each !== 'text'))
    unsupported('modalities', 'this model writes only text');
  if (body.has('web_search_options')) unsupported('web_search_options', 'offer a function tool instead');
  const budgetName = maxTokensName(body, 'max_completion_tokens');
  const wantsLogprobs = body.boolean('logprobs');
  const alternatives = body.integer('top_logprobs', 0, 20) ?? 0;
  if (alternatives > 0 && !wantsLogprobs) badRequest('top_logprobs', 'set logprobs to true as well');
  const wantsUsage = body.object('stream_options')?.boolean('include_usage');

  const head = { id: newId('chatcmpl-'), created: unixTime(), model: model.name };
  const results: GenerateResult[] = [];
  let started = 0;

  const logprobsOf = ({ tokens }: Pick<GenerateResult, 'tokens'>) =>
    wantsLogprobs ? { content: answerLogprobs(tokens, model.vocabulary), refusal: null } : null;
  const chunk = (choices: object[], usage: object | null = null) => ({
    data: { ...head, object: 'chat.completion.chunk', choices, ...(wantsUsage && { usage }) },
  });

  return {
    request: {
      messages: readChatMessages(body),
      maxTokens: body.integer(budgetName, 1),
      confidence: wantsLogprobs && { alternatives },
    },
    choices: body.integer('n', 1, MAX_CHOICES) ?? 1,
    params: { messages: 'messages', maxTokens: budgetName },

    *write(part, index) {
      const send = (delta: object, rest?: object) =>
        chunk([{ index, delta, logprobs: null, finish_reason: null, ...rest }]);
      if (index === started) {
        started++;
        yield send({ role: 'assistant', content: '', refusal: null });
      }
      if (part.reasoningDelta) yield send(reasoningFields(part.reasoningDelta));
      const logprobs = logprobsOf(part);
      if (part.delta || logprobs?.content.length) yield send({ content: part.delta }, { logprobs });
      for (const call of callDeltas(part)) yield send({ tool_calls: [call] });
      if (part.result) {
        results.push(part.result);
        yield send({}, ending(part.result, isCut(part.result)));
      }
    },

    *end() {
      if (wantsUsage) yield chunk([], completionUsage(results));
      yield { data: '[DONE]' };
    },

    fail: (error) => [{ data: { error } }],

    answer: () => ({
      ...head,
      object: 'chat.completion',
      choices: results.map((result, index) => ({
        index,
        message: messageOf(result),
        logprobs: logprobsOf(result),
        ...ending(result, isCut(result)),
      })),
      usage: completionUsage(results),
    }),
  };
};

function callDeltas({ toolCallDeltas }: StreamPart): object[] {
  return toolCallDeltas.flatMap(({ index, id, name, argumentsDelta, inputDelta }, at, all): object | [] => {
    if (inputDelta === undefined)
      return { index, id, type: id && 'function', function: { name, arguments: argumentsDelta } };
    // The official client joins the pieces of `function`, but keeps only the last `custom`.
    if (all[at - 1]?.index === index) return [];
    const input = all.map((each) => (each.index === index ? each.inputDelta : '')).join('');
    return { index, id, type: id && 'custom', custom: { name, input } };
  });
}

/** Clients look for reasoning under either name. */
const reasoningFields = (text: string | undefined) => ({ reasoning_content: text, reasoning: text });

function messageOf({ text, reasoning, toolCalls }: GenerateResult) {
  const calls = toolCalls.map(({ id, name, argumentsText, input }) => {
    if (input !== undefined) return { id, type: 'custom', custom: { name, input } };
    return { id, type: 'function', function: { name, arguments: argumentsText } };
  });
  return {
    role: 'assistant',
    content: text === '' && calls.length > 0 ? null : text,
    refusal: null,
    ...reasoningFields(reasoning),
    tool_calls: calls.length > 0 ? calls : undefined,
  };
}

function ending(result: GenerateResult, isCut: boolean) {
  const reason = isCut ? 'length' : result.toolCalls.length > 0 ? 'tool_calls' : 'stop';
  return { finish_reason: reason, ...extraFields(result) };
}
