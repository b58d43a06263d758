import { createOpenAI } from '@ai-sdk/openai';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { generateText, stepCountIs } from 'ai';
import { describe, expect, test, vi } from 'vitest';
import { createHandler } from '../../src/openai/index.ts';
import { scriptedModel } from '../openai/support.ts';
import { appSuite, WAYS, weatherCall, weatherTool } from './suite.ts';

vi.stubGlobal('AI_SDK_LOG_WARNINGS', false);

const settings = (model) => ({
  name: 'local',
  apiKey: 'unused',
  baseURL: 'http://localhost/v1',
  fetch: createHandler(model),
});
const openai = (model) => createOpenAI(settings(model));

describe('Responses', () => appSuite((model) => openai(model)('local')));
describe('Chat Completions', () => appSuite((model) => openai(model).chat('local')));
describe('openai-compatible', () => appSuite((model) => createOpenAICompatible(settings(model))('local')));

test.each(Object.keys(WAYS))('Completions, with %s', async (way) => {
  const model = openai(scriptedModel('Yes\nuser: No')).completion('local');
  expect(await WAYS[way]({ model, prompt: 'Hi' })).toMatchObject({ text: 'Yes', finishReason: 'stop' });
});

test('a tool loop under store: false', async () => {
  const scripted = scriptedModel(
    (prompt) => (prompt.includes('degrees') ? 'Mild.' : `<think>Hm</think>Wait.\n${weatherCall('Oslo')}`),
    { thinks: true },
  );
  const { text } = await generateText({
    model: openai(scripted)('local'),
    prompt: 'Weather?',
    tools: weatherTool().tools,
    stopWhen: stepCountIs(2),
    providerOptions: { openai: { store: false } },
  });
  expect(text).toBe('Mild.');
  expect(scripted.stats.prompts[0]).toContain('Wait.');
});
