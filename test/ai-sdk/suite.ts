/** What an app does through the real `ai` package. It must hold for the provider, and for the handler's clients. */

import { generateText, Output, stepCountIs, streamText, tool } from 'ai';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { scriptedModel } from '../openai/support.ts';

export const Person = z.object({ name: z.string(), age: z.number() });
export const MIA = '{"name":"Mia Lindqvist","age":31}';
export const weatherCall = (city) => `<tool_call>\n{"name": "weather", "arguments": {"city": "${city}"}}\n</tool_call>`;

/** Runs a call whole or streamed, and gives the same fields for both. */
export const WAYS = {
  generateText,
  async streamText(call) {
    const errors = [];
    const result = streamText({ ...call, onError: ({ error }) => void errors.push(error) });
    await result.consumeStream();
    if (errors.length) throw errors[0];
    const names = [
      'text',
      'steps',
      'finishReason',
      'usage',
      'warnings',
      'response',
      'reasoningText',
      'providerMetadata',
    ];
    return Object.fromEntries(await Promise.all(names.map(async (name) => [name, await result[name]])));
  },
};

export function weatherTool() {
  const cities = [];
  const execute = async ({ city }) => ({ city, degrees: cities.push(city) });
  return { cities, tools: { weather: tool({ inputSchema: z.object({ city: z.string() }), execute }) } };
}

export function appSuite(wrap) {
  test('an object, whole and as a stream', async () => {
    const call = { model: wrap(scriptedModel(MIA)), prompt: 'Who?', output: Output.object({ schema: Person }) };
    expect((await generateText(call)).output).toEqual(JSON.parse(MIA));
    const partials = [];
    for await (const partial of streamText(call).partialOutputStream) partials.push(partial);
    expect(partials).toContainEqual({ name: 'Mia' });
    expect(partials.at(-1)).toEqual(JSON.parse(MIA));
  });

  test.each(Object.keys(WAYS))('two turns, with %s', async (way) => {
    const scripted = scriptedModel((prompt) => (prompt.includes('Again') ? 'Second' : '<think>Hm</think>First'), {
      thinks: true,
    });
    const [model, messages] = [wrap(scripted), [{ role: 'user', content: 'Hello' }]];
    const first = await WAYS[way]({ model, messages });
    messages.push(...first.response.messages, { role: 'user', content: 'Again' });
    expect([first.text, (await WAYS[way]({ model, messages })).text]).toEqual(['First', 'Second']);
    const sent = scripted.stats.prompts[0].split('\n').slice(1);
    expect(sent.map((line) => JSON.parse(line).content)).toEqual(['Hello', 'First', 'Again']);
  });

  test.each(Object.keys(WAYS))('a tool loop in which the model talks before its calls, with %s', async (way) => {
    const scripted = scriptedModel((prompt) =>
      prompt.includes('degrees') ? 'Mild.' : `Let me look.\n${weatherCall('Oslo')}\n${weatherCall('Lima')}`,
    );
    const { cities, tools } = weatherTool();
    const result = await WAYS[way]({ model: wrap(scripted), prompt: 'Weather?', tools, stopWhen: stepCountIs(3) });
    expect(result.steps.map(({ text, finishReason }) => [text.trim(), finishReason])).toEqual([
      ['Let me look.', 'tool-calls'],
      ['Mild.', 'stop'],
    ]);
    expect(cities).toEqual(['Oslo', 'Lima']);
    const [, , turn, ...results] = scripted.stats.prompts[0].split('\n');
    expect(turn).toMatch(/Let me look.*Oslo.*Lima/);
    expect(results.map((line) => JSON.parse(JSON.parse(line).content).city)).toEqual(cities);
  });
}
