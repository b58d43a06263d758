import { expect, test } from 'vitest';
import { connect, scriptedModel } from './support.ts';

async function complete(script, fields) {
  const { completions } = (await connect('in process', scriptedModel(script, { thinks: true }))).client;
  const whole = await completions.create({ model: 'any', prompt: 'Go', ...fields });
  const streamed = [];
  const options = { model: 'any', prompt: 'Go', ...fields, stream: true, stream_options: { include_usage: true } };
  for await (const { choices, usage } of await completions.create(options)) {
    for (const { index, text } of choices) streamed[index] = (streamed[index] ?? '') + text;
    if (!choices.length) expect(usage).toEqual(whole.usage);
  }
  expect(streamed).toEqual(whole.choices.map(({ text }) => text));
  return whole;
}

test.each([
  [{}, 'Once upon', 'Once upon', 'stop'],
  [{ max_tokens: 4 }, 'Once upon', 'Once', 'length'],
  [{ stop: 'up', echo: true }, ' on upon', 'Go on ', 'stop'],
  [{ grammar: 'root ::= [a-z]+' }, 'yes!', 'yes', 'stop'],
  [{ json_schema: { type: 'integer' } }, '12.5', '12', 'stop'],
  [{}, '<think>Hm</think>\n\nYes', '<think>Hm</think>\n\nYes', 'stop'],
  [{ prompt: 'Go<think>', guided_choice: ['Y'] }, 'Hm</think>Yes', 'Hm</think>Y', 'stop'],
])('%j', async (fields, script, text, finish_reason) => {
  expect((await complete(script, fields)).choices).toMatchObject([{ index: 0, text, finish_reason, logprobs: null }]);
});

test('each prompt gets n choices, without the chat template, and is counted once', async () => {
  const { choices, usage } = await complete((prompt) => prompt.toUpperCase(), { prompt: ['a', [98, 257]], n: 2 });
  expect(choices.map(({ text }) => text)).toEqual(['A', 'A', 'B', 'B']);
  expect(usage).toMatchObject({ prompt_tokens: 4, completion_tokens: 8 });
});

test('logprobs come in columns', async () => {
  const [{ logprobs }] = (await complete('ab', { logprobs: 2 })).choices;
  expect(logprobs).toMatchObject({ tokens: ['a', 'b'], text_offset: [2, 3] });
  expect(logprobs.top_logprobs[1].b).toBe(logprobs.token_logprobs[1]);
  expect(Object.keys(logprobs.top_logprobs[1])).toHaveLength(2);
});

test.each([
  [{ prompt: undefined }, 'prompt'],
  [{ prompt: [] }, 'prompt'],
  [{ prompt: ['a', [9999]] }, 'prompt'],
  [{ prompt: 'a'.repeat(5000) }, 'prompt'],
  [{ prompt: Array(9).fill('a'), n: 16 }, 'prompt'],
  [{ suffix: '!' }, 'suffix'],
  [{ best_of: 2 }, 'best_of'],
  [{ echo: true, logprobs: 0 }, 'echo'],
])('a 400 names the field: %#', async (fields, param) => {
  await expect(complete('', fields)).rejects.toMatchObject({ status: 400, param });
});
