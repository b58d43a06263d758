/** `POST /v1/responses`. */

import type { GenerateResult, StreamPart } from '../../generate/index.ts';
import { answerLogprobs, type Endpoint, extraFields, maxTokensName, newId, unixTime } from '../endpoint.ts';
import { unsupported } from '../errors.ts';
import type { Fields } from '../read/fields.ts';
import { messagesOf, readItems } from './input.ts';
import { OutputItem, type ResponseEvent } from './items.ts';

export const responses: Endpoint = (body, model, isCut) => {
  if (body.has('conversation')) unsupported('conversation', 'use previous_response_id, or send the whole input');
  if (body.has('prompt')) unsupported('prompt', 'no prompts are stored here, so send instructions and input');
  if (body.boolean('background')) unsupported('background', 'wait for the answer, or stream it');
  const input = readItems(body, model.store);
  const isStored = model.store.keepsAny && body.boolean('store') !== false;
  const alternatives = body.integer('top_logprobs', 0, 20) ?? 0;
  const wantsLogprobs = body.array('include')?.includes('message.output_text.logprobs') || alternatives > 0;

  const budgetName = maxTokensName(body, 'max_output_tokens');

  const head = {
    id: newId('resp_'),
    object: 'response',
    created_at: unixTime(),
    model: model.name,
    ...echo(body),
    store: isStored,
  };
  const items: OutputItem[] = [];
  let result: GenerateResult | undefined;
  let completedAt = 0;
  let sequence = 0;

  const status = () => (!result ? 'in_progress' : isCut(result) ? 'incomplete' : 'completed');
  const snapshot = () => ({
    ...head,
    status: status(),
    completed_at: status() === 'completed' ? completedAt : null,
    error: null,
    incomplete_details: status() === 'incomplete' ? { reason: 'max_output_tokens' } : null,
    output: items.map((item) => item.snapshot()),
    usage: result && usageOf(result),
    ...(result && extraFields(result)),
  });

  function* begin(kind: OutputItem['kind']) {
    yield* items.at(-1)?.close('completed') ?? [];
    items.push(new OutputItem(kind, items.length));
    yield* current().open();
  }
  const current = () => items[items.length - 1];

  function* eventsOf(part: StreamPart): Iterable<ResponseEvent> {
    if (sequence === 0) {
      yield { type: 'response.created', response: snapshot() };
      yield { type: 'response.in_progress', response: snapshot() };
    }
    if (part.reasoningDelta) {
      if (current()?.kind.type !== 'reasoning') yield* begin({ type: 'reasoning' });
      yield current().append(part.reasoningDelta);
    }
    const logprobs = wantsLogprobs ? answerLogprobs(part.tokens, model.vocabulary) : [];
    const isEmptyAnswer = part.result?.text === '' && part.result.toolCalls.length === 0;
    if (part.delta || logprobs.length > 0 || isEmptyAnswer) {
      if (current()?.kind.type !== 'message') yield* begin({ type: 'message' });
      yield current().append(part.delta, logprobs);
    }
    for (const { id, name, argumentsDelta, inputDelta } of part.toolCallDeltas) {
      const type = inputDelta === undefined ? 'function_call' : 'custom_tool_call';
      if (id !== undefined) yield* begin({ type, call_id: id, name });
      const delta = inputDelta ?? argumentsDelta;
      if (delta) yield current().append(delta);
    }
    result = part.result;
    completedAt = unixTime();
    if (result) yield* current().close(current().isCall ? 'completed' : status());
  }

  const numbered = (event: ResponseEvent) => ({ name: event.type, data: { ...event, sequence_number: sequence++ } });

  return {
    request: {
      messages: messagesOf(body, input),
      maxTokens: body.integer(budgetName, 1),
      confidence: wantsLogprobs && { alternatives },
    },
    choices: 1,
    params: { messages: 'input', maxTokens: budgetName },
    *write(part) {
      for (const event of eventsOf(part)) yield numbered(event);
    },
    keep() {
      if (!isStored) return;
      // A client that stopped a stream still refers to the items that it saw.
      model.store.addItems(items.map((item) => item.snapshot()));
      if (result)
        model.store.addResponse(
          snapshot(),
          input.map(({ raw }) => raw),
        );
    },
    end: () => [numbered({ type: `response.${status()}`, response: snapshot() })],
    fail(error) {
      const { message, param } = error.toJSON();
      const failure = { code: 'server_error', message };
      return [
        // The official client throws on an `error` field, and would take a bare `response.failed` for an answer.
        numbered({ type: 'error', ...failure, param, error }),
        numbered({ type: 'response.failed', response: { ...snapshot(), status: 'failed', error: failure } }),
      ];
    },
    answer: snapshot,
  };
};

/** The settings that a response repeats from its request. */
function echo({ raw }: Fields) {
  return {
    instructions: raw.instructions ?? null,
    max_output_tokens: raw.max_output_tokens ?? null,
    metadata: raw.metadata ?? {},
    parallel_tool_calls: raw.parallel_tool_calls ?? true,
    previous_response_id: raw.previous_response_id ?? null,
    reasoning: raw.reasoning ?? null,

    temperature: raw.temperature ?? null,
    text: raw.text ?? { format: { type: 'text' } },
    tool_choice: raw.tool_choice ?? 'auto',
    tools: Array.isArray(raw.tools) ? raw.tools.map(echoTool) : [],
    top_p: raw.top_p ?? null,
  };
}

const echoTool = (tool: { type?: unknown }) =>
  tool?.type === 'function' ? { parameters: null, strict: null, ...tool } : tool;

function usageOf({ usage }: GenerateResult) {
  return {
    input_tokens: usage.promptTokens,
    input_tokens_details: { cached_tokens: usage.cachedTokens, cache_write_tokens: 0 },
    output_tokens: usage.completionTokens,
    output_tokens_details: { reasoning_tokens: usage.reasoningTokens },
    total_tokens: usage.promptTokens + usage.completionTokens,
  };
}
