import { generateText, jsonSchema, Output, streamText } from 'ai';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { languageModel } from '../../src/ai-sdk/index.ts';
import { scriptedModel, sleep } from '../openai/support.ts';
import { appSuite, MIA, Person, WAYS, weatherCall, weatherTool } from './suite.ts';

vi.stubGlobal('AI_SDK_LOG_WARNINGS', false);

appSuite(languageModel);

describe.each(Object.keys(WAYS))('%s', (way) => {
  const run = (scripted, call = {}, options = {}) =>
    WAYS[way]({ model: languageModel(scripted, options), ...(!('messages' in call) && { prompt: 'Hi' }), ...call });
  const own = (tokenrail) => ({ providerOptions: { tokenrail } });

  test('shows the model the schema, unless told not to', async () => {
    const scripted = scriptedModel(MIA);
    const schema = Person.extend({ age: z.number().describe('In years') });
    const output = Output.object({ schema, description: 'A tenant' });
    await run(scripted, { output });
    expect(scripted.stats.prompts[0]).toMatch(/In years.*A tenant/);
    await run(scripted, { output }, { describeSchema: false });
    expect(scripted.stats.prompts[0]).not.toContain('In years');
  });

  test('splits off reasoning, and counts tokens', async () => {
    const scripted = scriptedModel('<think>Hm</think>Yes', { thinks: true });
    const { text, reasoningText, usage } = await run(scripted);
    expect([text, reasoningText]).toEqual(['Yes', 'Hm']);
    expect(usage).toMatchObject({ outputTokens: 8, outputTokenDetails: { reasoningTokens: 4, textTokens: 4 } });
    expect(usage.inputTokens).toBe(scripted.stats.prompts[0].length + 1);
  });

  test('an answer that the budget changed ends as length, and says which value', async () => {
    const result = await run(scriptedModel(MIA), {
      ...own({ jsonSchema: z.toJSONSchema(Person) }),
      maxOutputTokens: 24,
    });
    expect(result).toMatchObject({ finishReason: 'length' });
    expect(result.providerMetadata.tokenrail.shortened).toContain('/name');
    expect(result.providerMetadata.tokenrail.warnings[0]).toMatch(/#\/name.*maxOutputTokens/);
    // A stream of `ai` 7 has only the warnings that are known before its text.
    if (way === 'generateText') expect(result.warnings[0].message).toMatch(/#\/name.*maxOutputTokens/);
  });

  test('a call that the budget cut is not run', async () => {
    const { cities, tools } = weatherTool();
    const call = weatherCall('Llanfairpwllgwyngyll');
    const result = await run(scriptedModel(call), { tools, maxOutputTokens: call.length - 8 });
    expect([result.finishReason, cities]).toEqual(['length', []]);
  });

  test('a tool can be required by name', async () => {
    const { cities, tools } = weatherTool();
    await run(scriptedModel('No.'), { tools, toolChoice: { type: 'tool', toolName: 'weather' } });
    expect(cities).toHaveLength(1);
  });

  test.each([
    [{ regex: '\\d{2}' }, '12'],
    [{ choice: ['12', 'none'] }, '12'],
    [{ constraint: { regex: '1' } }, '1'],
    [{ grammar: 'root ::= [0-9] [0-9] "!"' }, '12!'],
    [{ grammar: 'top: /[0-9]{3}/', dialect: 'lark', start: 'top' }, '123'],
    [{ substring: 'in 1239' }, '123'],
  ])('takes %j as a provider option', async (option, text) => {
    expect((await run(scriptedModel('12345'), own(option))).text).toBe(text);
  });

  test('passes on warnings, and names an option that it does not know', async () => {
    const output = Output.object({ schema: jsonSchema({ type: 'string', pattern: '(a)\\1' }) });
    const { warnings } = await run(scriptedModel('"aa"'), { output, ...own({ regx: 'a' }) }, { onUnsupported: 'warn' });
    expect(warnings).toEqual([
      { type: 'unsupported', feature: 'providerOptions.tokenrail.regx' },
      { type: 'other', message: expect.stringContaining('pattern') },
    ]);
  });

  test('reads a text file, and refuses an image', async () => {
    const scripted = scriptedModel('Yes');
    const data = new TextEncoder().encode('Zürich');
    const holding = (mediaType) => ({ messages: [{ role: 'user', content: [{ type: 'file', data, mediaType }] }] });
    await run(scripted, holding('text/plain'));
    expect(scripted.stats.prompts[0]).toContain('Zürich');
    await expect(run(scripted, holding('image/png'))).rejects.toThrow('image/png');
  });

  test("a refusal spells the budget as the SDK does, and a model's failure frees its session", async () => {
    const small = { ...own({ regex: 'abcd' }), maxOutputTokens: 2 };
    await expect(run(scriptedModel(''), small, { maxTokens: 99 })).rejects.toThrow('Set maxOutputTokens');
    const failing = scriptedModel('Hello', { beforeStep: ({ steps }) => steps > 2 && Promise.reject(Error('Lost')) });
    await expect(run(failing)).rejects.toThrow('Lost');
    expect(failing.stats.open).toBe(0);
  });
});

test('aborting or cancelling stops the model', async () => {
  const scripted = scriptedModel('a'.repeat(2000), { beforeStep: () => sleep(1) });
  const model = languageModel(scripted);
  await expect(generateText({ model, prompt: 'Hi', abortSignal: AbortSignal.timeout(20) })).rejects.toThrow(/abort/);

  const abort = new AbortController();
  for await (const _ of streamText({ model, prompt: 'Hi', abortSignal: abort.signal }).textStream) abort.abort();
  await (await model.doStream({ prompt: [{ role: 'user', content: [{ type: 'text', text: 'Hi' }] }] })).stream.cancel();
  await vi.waitUntil(() => scripted.stats.open === 0);
  expect(scripted.stats.steps).toBeLessThan(500);
});

test('takes the reasoning effort that ai 7 sends', async () => {
  const model = languageModel(scriptedModel('<think>Hm</think>Yes', { thinks: true }), { reasoning: false });
  const prompt = [{ role: 'user', content: [{ type: 'text', text: 'Hi' }] }];
  expect((await model.doGenerate({ prompt, reasoning: 'low' })).content[0]).toEqual({ type: 'reasoning', text: 'Hm' });
});

test("a constraint's warnings open its stream, before the model has finished", async () => {
  const model = languageModel(scriptedModel('"aa"', { beforeStep: () => sleep(5) }), { onUnsupported: 'warn' });
  const responseFormat = { type: 'json', schema: { type: 'string', pattern: '(a)\\1' } };
  const reader = (
    await model.doStream({ prompt: [{ role: 'user', content: 'Hi' }], responseFormat })
  ).stream.getReader();
  expect((await reader.read()).value).toMatchObject({ type: 'stream-start', warnings: [{ type: 'other' }] });
  await reader.cancel();
});
