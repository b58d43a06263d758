import { createOpenAI } from '@ai-sdk/openai';
import { stepCountIs } from 'ai';
import { describe, expect, test } from 'vitest';
import { createHandler } from '../../src/openai/index.ts';
import { WAYS } from '../ai-sdk/suite.ts';
import { ask, connect, scriptedModel } from './support.ts';

const callWith = (input) => `<tool_call>\n{"name": "run", "arguments": ${JSON.stringify({ input })}}\n</tool_call>`;
const modelFor = (input) => scriptedModel((prompt) => (prompt.includes('RESULT') ? 'Done.' : callWith(input)));
const LARK = { syntax: 'lark', definition: 'start: "say(\\"" /[a-z]+/ "\\")\\n"' };

describe.each([
  ['free text', undefined, 'a "b"\n\\ é', 'a "b"\n\\ é'],
  ['a regex', { syntax: 'regex', definition: '\\d{2}' }, '123', '12'],
  ['a grammar', LARK, 'say("hi")\nmore', 'say("hi")\n'],
])('a custom tool with %s', (_, grammar, wanted, input) => {
  const inHistory = JSON.stringify({ name: 'run', arguments: { input } });

  test('in Chat Completions', async () => {
    const model = modelFor(wanted);
    const { completions } = (await connect('in process', model)).client.chat;
    const tools = [{ type: 'custom', custom: { name: 'run', format: grammar && { type: 'grammar', grammar } } }];
    const question = { ...ask('Go'), tools, tool_choice: { type: 'custom', custom: { name: 'run' } } };
    const [{ message, finish_reason }] = (await completions.create(question)).choices;
    const call = { id: expect.any(String), type: 'custom', custom: { name: 'run', input } };
    expect([message.tool_calls, finish_reason]).toEqual([[call], 'tool_calls']);

    const deltas = [];
    for await (const { choices } of await completions.create({ ...question, stream: true })) {
      deltas.push(...(choices[0].delta.tool_calls ?? []));
    }
    expect(deltas).toEqual([{ index: 0, ...call }]);

    const result = { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'RESULT' };
    const next = await completions.create({ model: 'any', tools, messages: [...question.messages, message, result] });
    expect([next.choices[0].message.content, model.stats.prompts[0]]).toEqual([
      'Done.',
      expect.stringContaining(inHistory),
    ]);
  });

  test('in Responses', async () => {
    const model = modelFor(wanted);
    const { responses } = (await connect('in process', model)).client;
    const tools = [
      { type: 'custom', name: 'run', format: grammar ? { type: 'grammar', ...grammar } : { type: 'text' } },
    ];
    const question = { input: 'Go', tools, tool_choice: { type: 'custom', name: 'run' } };
    const first = await responses.create(question);
    expect(first.output).toMatchObject([{ type: 'custom_tool_call', name: 'run', input }]);

    let joined = '';
    const stream = responses.stream(question).on('response.custom_tool_call_input.delta', ({ delta }) => {
      joined += delta;
    });
    expect([(await stream.finalResponse()).output[0].input, joined]).toEqual([input, input]);

    const result = { type: 'custom_tool_call_output', call_id: first.output[0].call_id, output: 'RESULT' };
    for (const turn of [{ input: [...first.output, result] }, { input: [result], previous_response_id: first.id }]) {
      expect((await responses.create({ ...turn, tools })).output_text).toBe('Done.');
      expect(model.stats.prompts[0]).toContain(inHistory);
    }
  });
});

test.each(Object.keys(WAYS))("the AI SDK's custom tool runs, with %s", async (way) => {
  const openai = createOpenAI({ apiKey: 'unused', fetch: createHandler(modelFor('123')) });
  const inputs = [];
  const format = { type: 'grammar', syntax: 'regex', definition: '\\d+' };
  const run = openai.tools.customTool({ name: 'run', format, execute: (input) => inputs.push(input) && 'RESULT' });
  const { text } = await WAYS[way]({ model: openai('local'), prompt: 'Go', tools: { run }, stopWhen: stepCountIs(2) });
  expect([inputs, text]).toEqual([['123'], 'Done.']);
});

test('a call that the budget cut is left out', async () => {
  const { responses } = (await connect('in process', modelFor('a'.repeat(50)))).client;
  const question = { input: 'Go', tools: [{ type: 'custom', name: 'run' }], max_output_tokens: 90 };
  const { status, output } = await responses.stream(question).finalResponse();
  expect([status, output.map(({ type }) => type)]).toEqual(['incomplete', ['message']]);
});

test.each([
  [{ syntax: 'lark', definition: 'start: a' }, 'line 1, column 8'],
  [{ syntax: 'regex', definition: '(' }, 'Invalid'],
  [{ syntax: 'peg', definition: 'a' }, '#/tools/0/format'],
])('%j is a 400 on tools', async (grammar, words) => {
  const { responses } = (await connect('in process', modelFor(''))).client;
  const tools = [{ type: 'custom', name: 'run', format: { type: 'grammar', ...grammar } }];
  await expect(responses.create({ input: 'Go', tools })).rejects.toMatchObject({
    status: 400,
    param: 'tools',
    message: expect.stringContaining(words),
  });
});
