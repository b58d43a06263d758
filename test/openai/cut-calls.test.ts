import { createOpenAI } from '@ai-sdk/openai';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { generateText, jsonSchema, streamText } from 'ai';
import OpenAI from 'openai';
import { describe, expect, it } from 'vitest';
import { createHandler } from '../../src/openai/index.ts';
import { ask, connect, schemaFormat, scriptedModel } from './support.ts';

const parameters = { type: 'object', properties: { path: { type: 'string' } }, required: ['path'] };
const PATH = '/data/project/build/cache/old.tmp';
const callOf = (path) => `<tool_call>\n{"name": "remove", "arguments": {"path": "${path}"}}\n</tool_call>`;
const [ENOUGH, TOO_FEW] = [200, callOf(PATH).length - 12];
const settings = (script, options?) => ({
  name: 'local',
  apiKey: 'unused',
  baseURL: 'http://localhost/v1',
  fetch: createHandler(scriptedModel(script), options),
});

const PROVIDERS = {
  responses: (given) => createOpenAI(given)('local'),
  chat: (given) => createOpenAI(given).chat('local'),
  compatible: (given) => createOpenAICompatible(given)('local'),
};

describe.each(Object.keys(PROVIDERS))('the AI SDK through %s', (provider) => {
  it.each([generateText, streamText])('runs a whole call, and never sees a cut one', async (run) => {
    for (const maxOutputTokens of [ENOUGH, TOO_FEW]) {
      const removed = [];
      const tools = { remove: { inputSchema: jsonSchema(parameters), execute: ({ path }) => removed.push(path) } };
      const result = await run({
        model: PROVIDERS[provider](settings(callOf(PATH))),
        prompt: 'Go',
        tools,
        maxOutputTokens,
      });
      const outcome = [await result.finishReason, (await result.toolCalls).length, removed];
      expect(outcome).toEqual(maxOutputTokens === ENOUGH ? ['tool-calls', 1, [PATH]] : ['length', 0, []]);
    }
  });
});

describe('the openai client', () => {
  const tools = [{ type: 'function', function: { name: 'remove', parameters } }];
  const chat = (max_tokens?) => ({ ...ask('Go'), tools, max_tokens });
  const both = async ({ chat: { completions } }, request) => [
    (await completions.create(request)).choices[0],
    (await completions.stream(request).finalChatCompletion()).choices[0],
  ];
  const pathsOf = ({ message }) => (message.tool_calls ?? []).map((call) => JSON.parse(call.function.arguments).path);

  it('finds no cut call, and keeps the whole ones before it', async () => {
    const first = callOf('/a');
    const client = new OpenAI(settings(`${first}\n${callOf(PATH)}`));
    for (const choice of await both(client, chat(first.length + TOO_FEW))) {
      expect([choice.finish_reason, pathsOf(choice)]).toEqual(['length', ['/a']]);
    }
  });

  it('finds none in a response', async () => {
    const { responses } = new OpenAI(settings(callOf(PATH)));
    const request = {
      model: 'any',
      input: 'Go',
      tools: [{ name: 'remove', inputSchema: parameters }],
      max_output_tokens: TOO_FEW,
    };
    for (const response of [await responses.create(request), await responses.stream(request).finalResponse()]) {
      expect([response.status, response.output.map(({ type }) => type)]).toEqual(['incomplete', ['message']]);
    }
  });

  it('finds none when the context is nearly full', async () => {
    const { usage } = await new OpenAI(settings('')).chat.completions.create(chat());
    const model = scriptedModel(callOf(PATH), { contextLength: usage.prompt_tokens + TOO_FEW });
    for (const choice of await both((await connect('in process', model)).client, chat())) {
      expect([choice.finish_reason, pathsOf(choice)]).toEqual(['length', []]);
    }
  });

  it('gets it where the owner wants that', async () => {
    const client = new OpenAI(settings(callOf(PATH), { defaults: { keepUnfinishedCall: true } }));
    for (const choice of await both(client, chat(TOO_FEW))) {
      expect([choice.finish_reason, pathsOf(choice)]).toEqual(['tool_calls', [expect.stringMatching(/^\/data/)]]);
    }
  });

  it.each([undefined, 'length'])('is told of a shortened answer by budgetFinish %s', async (budgetFinish) => {
    const client = new OpenAI(settings(`{"path":"${PATH}"}`, { budgetFinish }));
    const request = { ...ask('Go'), response_format: schemaFormat(parameters), max_tokens: 20 };
    const [choice] = (await client.chat.completions.create(request)).choices;
    expect(choice).toMatchObject({ finish_reason: budgetFinish ?? 'stop', closed_early: true, shortened: ['/path'] });
  });
});

describe('the handler', () => {
  it('forces no reasoning on a model that could think', async () => {
    const { client } = await connect('in process', scriptedModel('Hello', { thinks: true }));
    const { choices, usage } = await client.chat.completions.create({ ...ask('Go'), guided_regex: '.{1,40}' });
    expect([choices[0].message.content, usage.completion_tokens]).toEqual(['Hello', 6]);
  });

  it('describes the schema, and continues a message', async () => {
    const model = scriptedModel('{"path":""}');
    const { client } = await connect('in process', model);
    const response_format = {
      type: 'json_schema',
      json_schema: { name: 'a', description: 'A file', schema: parameters },
    };
    await client.chat.completions.create({ ...ask('Go'), response_format, describe_schema: true });
    expect(model.stats.prompts[0]).toMatch(/path.*A file/);
    const messages = [...ask('Go').messages, { role: 'assistant', content: 'Well,' }];
    await client.chat.completions.create({ model: 'any', messages, continue_final_message: true });
    expect(model.stats.prompts[0]).toMatch(/Well,$/);
  });

  it('names the place and the way out as the request spells them', async () => {
    const { post } = await connect('in process', scriptedModel(''));
    const tools = [
      { name: 'f', input_schema: { type: 'object', properties: { a: { type: 'string', pattern: '(a)\\1' } } } },
    ];
    const { error } = await (await post('/chat/completions', { ...ask('Go'), tools })).json();
    expect(error).toMatchObject({
      path: '#/tools/0/input_schema/properties/a/pattern',
      message: expect.stringContaining('on_unsupported'),
    });
    expect((await post('/chat/completions', { ...ask('Go'), tools, on_unsupported: 'warn' })).status).toBe(200);
  });
});
