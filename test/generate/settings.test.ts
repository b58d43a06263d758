import { describe, expect, it, vi } from 'vitest';
import { Matcher } from '../../src/engine/matcher.ts';
import { generate, Sampler } from '../../src/index.ts';
import { hostile, modelOf, scripted, small } from './models.ts';

const base = small();
const prompt = 'Go';
const schema = { type: 'object', properties: { a: { type: 'integer' } }, required: ['a'] };
const tools = ['f', 'g'].map((name) => ({ type: 'function', function: { name, parameters: schema } }));
const call = (name) => `{"name": "${name}", "arguments": {"a": 1}}`;
/** Likes a, b and c, each e times more than the next. */
const abc = modelOf(base, (_, logits) => logits.fill(-30).set([3, 2, 1], 97));
const letters = async (more, model = abc) => (await generate(model, { prompt, maxTokens: 60, seed: 1, ...more })).text;

describe('other APIs’ settings', () => {
  it.each([
    { max_tokens: 3 },
    { max_completion_tokens: 3, max_tokens: 9 },
    { max_output_tokens: 3 },
    { max_new_tokens: 3 },
    { generationConfig: { maxOutputTokens: 3 } },
    { options: { num_predict: 3 } },
    { max_tokens: 9, maxTokens: 3 },
  ])('read the budget from %j', async (more) => {
    expect((await generate(abc, { prompt, ...more })).text).toBe('aaa');
  });

  it.each([
    [{ temperature: 1, top_k: 2 }, /^(?=.*b)[ab]+$/],
    [{ temperature: 1, top_p: 0.1 }, /^a+$/],
    [{ temperature: 1, min_p: 0.2 }, /^(?=.*b)[ab]+$/],
    [{ temperature: 1, minP: 0.5 }, /^a+$/],
    [{ repetition_penalty: 4 }, /^abca/],
    [{ repetitionPenalty: 4, prompt: 'a' }, /^bca/],
    [{ presence_penalty: 1.5 }, /^aba/],
    [{ logit_bias: { 99: 5 } }, /^c+$/],
    [{ stop_sequences: ['aa'] }, /^$/],
  ])('sample by %j', async (more, expected) => expect(await letters(more)).toMatch(expected));

  it.each([
    [{ tool_choice: 'none' }, []],
    [{ tool_choice: { type: 'none' } }, []],
    [{ tool_choice: { type: 'function', name: 'g' } }, ['g']],
    [{ tool_choice: { type: 'tool', name: 'g' } }, ['g']],
    [{ tool_choice: { type: 'any', disable_parallel_tool_use: true } }, ['f']],
    [{ parallel_tool_calls: false }, ['f']],
  ])('call by %j', async (more, names) => {
    const model = scripted(base, `${call('f')}\n${call('g')}`, call('g'));
    const { toolCalls } = await generate(model, { prompt, tools, max_tokens: 99, ...more });
    expect(toolCalls.map(({ name }) => name)).toEqual(names);
  });

  it.each([
    { name: 'f', inputSchema: schema },
    { name: 'f', input_schema: schema },
    { type: 'function', name: 'f', parameters: schema },
    { type: 'function', function: { name: 'f', inputSchema: schema } },
  ])('find the schema of %j', async (tool) => {
    const model = scripted(base, call('f'));
    const { toolCalls } = await generate(model, { messages: [{ role: 'user', content: '?' }], tools: [tool] });
    expect(toolCalls[0].arguments).toEqual({ a: 1 });
    expect(model.log.prompt).toContain(`{"name":"f","parameters":${JSON.stringify(schema)}}`);
  });

  it('cap reasoning, and warn of what has no effect', async () => {
    const request = { prompt: '<think>', constraint: { choice: ['x'] }, reasoning: { max_tokens: 2 }, n: 2 };
    expect(await generate(abc, request)).toMatchObject({ reasoning: 'aa', warnings: [{ path: '#/n' }] });
  });

  const unsupported = [{ name: 'f', input_schema: { properties: { a: { type: 'string', pattern: '(a)\\1' } } } }];

  it.each([
    [{ max_tokens: -2 }, /^Invalid max_tokens/],
    [{ max_tokens: 1, constraint: { jsonSchema: schema } }, /Set max_tokens to at least/],
    [{ top_p: 2 }, /^top_p must/],
    [{ tools, tool_choice: 'h' }, /#\/tool_choice/],
    [{ tools: unsupported }, /#\/tools\/0\/input_schema\/properties\/a.*toolOptions\.onUnsupported/],
    [{ reasoning_effort: 'some' }, /reasoning_effort/],
    [{ repetitionPenalty: 0 }, /repetitionPenalty/],
  ])('are named in the refusal of %j', async (more, message) => {
    await expect(generate(abc, { prompt, ...more })).rejects.toThrow(message);
  });

  it.each([{ onUnsupported: 'warn' }, { on_unsupported: 'warn' }, { toolOptions: { onUnsupported: 'warn' } }])(
    'give tools %j',
    async (more) => {
      const model = scripted(base, '{"name": "f", "arguments": {"a": "b"}}');
      const { toolCalls, warnings } = await generate(model, { prompt, tools: unsupported, ...more });
      expect([toolCalls[0].arguments, warnings.length]).toEqual([{ a: 'b' }, 1]);
    },
  );
});

it('samples as the model recommends, under the request’s own settings', async () => {
  const model = { ...abc, generationConfig: { do_sample: true, temperature: 2, top_k: 2 } };
  expect(await letters({ sampling: 'recommended' }, model)).toBe(await letters({ temperature: 2, topK: 2 }));
  expect(await letters({ sampling: 'recommended', topK: 3 }, model)).toContain('c');
  expect(await letters({}, model)).toMatch(/^a+$/);
  expect((await generate(abc, { prompt, maxTokens: 1, sampling: 'recommended' })).warnings).toHaveLength(1);
});

it('penalises in a bare sampler', () => {
  const logits = Float32Array.of(3, 2, -1);
  const sampler = new Sampler({ temperature: 0, repetitionPenalty: 2 });
  expect([sampler.sample(logits), sampler.sample(logits), sampler.sample(logits, undefined, [1])]).toEqual([0, 1, 0]);
  expect([...logits]).toEqual([3, 2, -1]);
});

describe('shortened', () => {
  const text = { type: 'string' };
  const run = (jsonSchema, value, maxTokens) =>
    generate(scripted(base, JSON.stringify(value)), { prompt, constraint: { jsonSchema }, maxTokens });

  it('names the values that changed, at every budget', async () => {
    const properties = { id: { type: 'integer' }, 'a/b': text, list: { type: 'array', items: { type: 'integer' } } };
    const value = { id: 34567, 'a/b': 'some words', list: [345, 678, 9] };
    const jsonSchema = { type: 'object', properties, required: Object.keys(properties) };
    for (let maxTokens = 24; maxTokens < 50; maxTokens++) {
      const { shortened, value: got } = await run(jsonSchema, value, maxTokens);
      for (const key of Object.keys(value)) {
        const isNamed = shortened.some((pointer) => pointer.startsWith(`/${key.replace('/', '~1')}`));
        expect(isNamed, `${key} of ${JSON.stringify(got)}`).toBe(`${got[key]}` !== `${value[key]}`);
      }
    }
  });

  it('names the whole of a regex’s answer, and nothing of free text', async () => {
    const cut = (constraint) => generate(hostile(base, ['a']), { prompt, constraint, maxTokens: 5 });
    expect([(await cut({ regex: 'a+' })).shortened, (await cut(undefined)).shortened]).toEqual([[''], []]);
  });
});

it('builds the next mask while the model is away', async () => {
  const fillMask = vi.spyOn(Matcher.prototype, 'fillMask');
  const filledDuringStep: number[] = [];
  const step = async () => {
    const before = fillMask.mock.calls.length;
    await vi.waitFor(() => expect(fillMask.mock.calls.length).toBeGreaterThan(before), { interval: 1 });
    filledDuringStep.push(fillMask.mock.calls.length - before);
    return new Float32Array(base.vocabulary.size);
  };
  await generate(
    { ...base, createSession: () => ({ step, dispose() {} }) },
    { prompt, constraint: { regex: '[ab]{3}' } },
  );
  fillMask.mockRestore();
  expect(filledDuringStep).toEqual([1, 1, 1]);
});
