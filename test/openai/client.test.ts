import { zodFunction, zodResponseFormat, zodResponsesFunction, zodTextFormat } from 'openai/helpers/zod';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { Compiler } from '../../src/engine/index.ts';
import { ask, connect, schemaFormat, scriptedModel, sleep, TRANSPORTS } from './support.ts';

const Person = z.object({ name: z.string(), age: z.number().int().min(0).max(120) });
const person = { name: 'Zoë 🦀', age: 36 };
const personText = JSON.stringify(person);
const response_format = zodResponseFormat(Person, 'person');
const text = { format: zodTextFormat(Person, 'person') };

const Place = z.object({ city: z.string() });
const call = (city) => `<tool_call>\n{"name": "weather", "arguments": {"city":"${city}"}}\n</tool_call>`;
const forecaster = (prompt) =>
  /Oslo: 3.*Rome: 21/s.test(prompt) ? 'Rome is warmer.' : `${call('Oslo')}\n${call('Rome')}`;
const weather = ({ city }) => `${city}: ${city === 'Oslo' ? 3 : 21}`;

describe.each(TRANSPORTS)('the official client, %s', (transport) => {
  async function start(script, modelOptions?, options?) {
    const model = scriptedModel(script, modelOptions);
    const connection = await connect(transport, model, options);
    onTestFinished(connection.close);
    return { model, ...connection, chat: connection.client.chat.completions, responses: connection.client.responses };
  }

  test('lists the model', async () => {
    const { client } = await start('', {}, { modelName: 'owner/tiny' });
    expect((await client.models.list()).data).toMatchObject([{ id: 'owner/tiny', object: 'model' }]);
    expect((await client.models.retrieve('owner/tiny')).id).toBe('owner/tiny');
    await expect(client.models.retrieve('other')).rejects.toMatchObject({ status: 404, code: 'model_not_found' });
  });

  test('parses a chat answer, with usage and the key of its constraint', async () => {
    const { chat, model } = await start(personText);
    const { data, response } = await chat.parse({ ...ask('Who?'), response_format }).withResponse();
    expect(data.choices).toMatchObject([{ message: { parsed: person }, finish_reason: 'stop', closed_early: false }]);
    const [prompt_tokens, completion_tokens] = [model.stats.prompts[0], personText].map(
      (each) => Buffer.byteLength(each) + 1,
    );
    expect(data.usage).toMatchObject({
      prompt_tokens,
      completion_tokens,
      total_tokens: prompt_tokens + completion_tokens,
    });
    const { key } = new Compiler(model.vocabulary).compile({ jsonSchema: response_format.json_schema.schema });
    expect(response.headers.get('x-constraint-key')).toBe(key);
  });

  test('streams a chat answer in whole characters', async () => {
    const { chat } = await start(personText);
    const stream = chat.stream({
      ...ask('Who?'),
      response_format,
      stream_options: { include_usage: true },
      logprobs: true,
    });
    const deltas = [];
    stream.on('content.delta', ({ delta }) => deltas.push(delta));
    const { choices, usage } = await stream.finalChatCompletion();
    expect(deltas).toContain('🦀');
    expect(choices[0].message.parsed).toEqual(person);
    expect(choices[0].logprobs.content.flatMap((each) => each.bytes)).toEqual([...Buffer.from(personText)]);
    expect(usage.completion_tokens).toBe(Buffer.byteLength(personText) + 1);
  });

  test('parses and streams a response', async () => {
    const { responses, model } = await start(personText);
    const request = { model: 'any', instructions: 'Be brief.', input: 'Who?', text };
    const whole = await responses.parse(request);
    expect(whole).toMatchObject({ status: 'completed', output_parsed: person, output_text: personText });
    expect(model.stats.prompts[0]).toContain('{"role":"system","content":"Be brief."}');

    const stream = responses.stream(request);
    const events = [];
    for await (const event of stream) events.push(event);
    expect(events.map((event) => event.sequence_number)).toEqual([...events.keys()]);
    expect([...new Set(events.map((event) => event.type.replace('response.', '')))].join(' ')).toBe(
      'created in_progress output_item.added content_part.added output_text.delta output_text.done content_part.done output_item.done completed',
    );
    expect(events.map((event) => event.delta ?? '').join('')).toBe(personText);
    expect(await stream.finalResponse()).toMatchObject({ output_parsed: person, usage: whole.usage });
  });

  test('returns an answer that the budget closed, and says so', async () => {
    const { chat, responses } = await start(`{"name":"${'a'.repeat(500)}`);
    const request = { ...ask('Who?'), response_format, max_completion_tokens: 40 };
    for (const { choices } of [await chat.parse(request), await chat.stream(request).finalChatCompletion()]) {
      expect(choices[0]).toMatchObject({ finish_reason: 'stop', closed_early: true });
      expect(choices[0].message.parsed.name).toMatch(/^a+$/);
    }
    const response = await responses.parse({ input: 'Who?', text, max_output_tokens: 40 });
    expect(response).toMatchObject({ status: 'completed', closed_early: true, output_parsed: { name: /^a+$/ } });
    expect(response.usage.output_tokens).toBeLessThanOrEqual(40);
  });

  test('reports free text that was cut off', async () => {
    const { chat, responses } = await start('Once upon a time');
    const { choices } = await chat.create({ ...ask('Go'), max_tokens: 4 });
    expect(choices).toMatchObject([{ message: { content: 'Once' }, finish_reason: 'length' }]);
    expect(await responses.stream({ input: 'Go', max_output_tokens: 4 }).finalResponse()).toMatchObject({
      status: 'incomplete',
      incomplete_details: { reason: 'max_output_tokens' },
      output_text: 'Once',
    });
  });

  test.each([false, true])('runs tools to the end in a chat (stream: %s)', async (stream) => {
    const { chat } = await start(forecaster);
    const tools = [zodFunction({ name: 'weather', parameters: Place, function: weather })];
    const runner = chat.runTools({ ...ask('Oslo or Rome?'), tools, stream });
    expect(await runner.finalContent()).toBe('Rome is warmer.');
    expect(runner.messages.map((message) => message.role)).toEqual(['user', 'assistant', 'tool', 'tool', 'assistant']);
    expect(runner.allChatCompletions()[0].choices).toMatchObject([
      { finish_reason: 'tool_calls', message: { content: null } },
    ]);
  });

  test.each([false, true])('runs tools to the end in responses (stream: %s)', async (stream) => {
    const { responses } = await start(forecaster);
    const tools = [zodResponsesFunction({ name: 'weather', parameters: Place })];
    const send = (input) =>
      stream ? responses.stream({ input, tools }).finalResponse() : responses.parse({ input, tools });
    const question = { role: 'user', content: [{ type: 'input_text', text: 'Oslo or Rome?' }] };
    const { output } = await send([question]);
    expect(output.map((item) => item.parsed_arguments)).toEqual([{ city: 'Oslo' }, { city: 'Rome' }]);
    const results = output.map(({ call_id, parsed_arguments }) => {
      return { type: 'function_call_output', call_id, output: weather(parsed_arguments) };
    });
    expect((await send([question, ...output, ...results])).output_text).toBe('Rome is warmer.');
  });

  test('keeps reasoning apart from the answer', async () => {
    const { chat, responses } = await start(`<think>She said so.</think>${personText}`, { thinks: true });
    const { choices, usage } = await chat.parse({ ...ask('Who?'), response_format });
    expect(choices[0].message).toMatchObject({ reasoning_content: 'She said so.', parsed: person });
    expect(usage.completion_tokens_details.reasoning_tokens).toBe(14);

    let thought = '';
    for await (const chunk of await chat.create({ ...ask('Who?'), response_format, stream: true })) {
      thought += chunk.choices[0].delta.reasoning_content ?? '';
    }
    expect(thought).toBe('She said so.');

    expect(await responses.stream({ input: 'Who?', text }).finalResponse()).toMatchObject({
      output: [{ type: 'reasoning', content: [{ text: 'She said so.' }] }, { type: 'message' }],
      output_parsed: person,
    });
    const unthinking = await chat.parse({ ...ask('Who?'), response_format, reasoning_effort: 'none' });
    expect(unthinking.choices[0].message).not.toHaveProperty('reasoning_content');
  });

  test('refuses a schema with its path, before a stream or a model step', async () => {
    const { chat, responses, model } = await start('{}');
    const schema = { type: 'object', properties: { next: { $ref: '#' } } };
    const refused = (param, path) => ({
      status: 400,
      type: 'invalid_request_error',
      code: 'recursive',
      param,
      error: { path },
    });
    await expect(
      chat.create({ ...ask('Go'), response_format: schemaFormat(schema), stream: true }),
    ).rejects.toMatchObject(refused('response_format', '#/properties/next'));
    const tools = [{ type: 'function', name: 'walk', parameters: { properties: { next: { type: 'text' } } } }];
    await expect(responses.create({ input: 'Go', tools, stream: true })).rejects.toMatchObject({
      ...refused('tools', '#/tools/0/parameters/properties/next/type'),
      code: 'invalid',
    });
    expect(model.stats.steps).toBe(0);
    const { choices } = await chat.create({ ...ask('Go'), response_format: schemaFormat(schema), maxDepth: 3 });
    expect(choices[0].message.content).toBe('{}');
  });

  test.each(['before the answer', 'during a stream'])('stops the model when the client leaves %s', async (when) => {
    const { chat, model } = await start('a'.repeat(3000), { beforeStep: () => sleep(1) }, { concurrency: 1 });
    if (when === 'during a stream') {
      for await (const chunk of await chat.create({ ...ask('Go'), stream: true }))
        if (chunk.choices[0].delta.content) break;
    } else {
      const leaving = new AbortController();
      const answer = chat.create(ask('Go'), { signal: leaving.signal });
      await vi.waitUntil(() => model.stats.steps > 0, 10_000);
      leaving.abort();
      await expect(answer).rejects.toThrow(/aborted/);
    }
    await vi.waitUntil(() => model.stats.open === 0, 10_000);
    expect(model.stats.steps).toBeLessThan(3000);
    expect((await chat.create({ ...ask('Go'), max_tokens: 2 })).choices[0].message.content).toBe('aa');
  });

  test('reports a model that fails, also in the middle of a stream', async () => {
    const onError = vi.fn();
    const beforeStep = ({ steps }) => (steps % 5 === 0 ? Promise.reject(new Error('out of memory')) : undefined);
    const { chat, responses, model } = await start('Once upon a time', { beforeStep }, { onError });
    await expect(chat.create(ask('Go'))).rejects.toMatchObject({ status: 500, type: 'server_error' });
    await expect(chat.stream(ask('Go')).finalChatCompletion()).rejects.toThrow(/out of memory/);
    await expect(responses.stream({ input: 'Go' }).finalResponse()).rejects.toThrow(/out of memory/);
    expect(onError).toHaveBeenCalledTimes(3);
    expect(model.stats.open).toBe(0);
  });
});
