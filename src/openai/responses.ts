/** `POST /v1/responses`. Nothing is stored, so each request brings its whole conversation. */

import type { GenerateResult, StreamPart } from '../generate/index.ts';
import { answerLogprobs, type Endpoint, extraFields, maxTokensName, newId, unixTime } from './endpoint.ts';
import { unsupported } from './errors.ts';
import type { Fields } from './read/fields.ts';
import { readResponsesInput } from './read/messages.ts';
import { OutputItem, type ResponseEvent } from './response-items.ts';

export const responses: Endpoint = (body, model, isCut) => {
  for (const name of ['previous_response_id', 'conversation', 'prompt']) {
    if (body.has(name)) unsupported(name, 'nothing is stored here, so send the whole conversation as input');
  }
  if (body.boolean('background'))
    unsupported('background', 'nothing is stored here, so wait for the answer or stream it');
  const alternatives = body.integer('top_logprobs', 0, 20) ?? 0;
  const wantsLogprobs = body.array('include')?.includes('message.output_text.logprobs') || alternatives > 0;

  const budgetName = maxTokensName(body, 'max_output_tokens');

  const head = { id: newId('resp_'), object: 'response', created_at: unixTime(), model: model.name, ...echo(body) };
  const items: OutputItem[] = [];
  let result: GenerateResult | undefined;
  let sequence = 0;

  const status = () => (!result ? 'in_progress' : isCut(result) ? 'incomplete' : 'completed');
  const snapshot = () => ({
    ...head,
    status: status(),
    error: null,
    incomplete_details: status() === 'incomplete' ? { reason: 'max_output_tokens' } : null,
    output: items.map((item) => item.snapshot()),
    usage: result ? usageOf(result) : null,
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
    for (const { id, name, argumentsDelta } of part.toolCallDeltas) {
      if (id !== undefined) yield* begin({ type: 'function_call', call_id: id, name });
      if (argumentsDelta) yield current().append(argumentsDelta);
    }
    result = part.result;
    if (result) yield* current().close(current().kind.type === 'function_call' ? 'completed' : status());
  }

  const numbered = (event: ResponseEvent) => ({ name: event.type, data: { ...event, sequence_number: sequence++ } });

  return {
    request: {
      messages: readResponsesInput(body),
      maxTokens: body.integer(budgetName, 1),
      confidence: wantsLogprobs && { alternatives },
    },
    choices: 1,
    params: { messages: 'input', maxTokens: budgetName },
    *write(part) {
      for (const event of eventsOf(part)) yield numbered(event);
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
    previous_response_id: null,
    reasoning: raw.reasoning ?? null,
    store: false,
    temperature: raw.temperature ?? null,
    text: raw.text ?? { format: { type: 'text' } },
    tool_choice: raw.tool_choice ?? 'auto',
    tools: raw.tools ?? [],
    top_p: raw.top_p ?? null,
  };
}

function usageOf({ usage }: GenerateResult) {
  return {
    input_tokens: usage.promptTokens,
    input_tokens_details: { cached_tokens: usage.cachedTokens },
    output_tokens: usage.completionTokens,
    output_tokens_details: { reasoning_tokens: usage.reasoningTokens },
    total_tokens: usage.promptTokens + usage.completionTokens,
  };
}
