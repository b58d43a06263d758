import { describe, expect, it } from 'vitest';
import { generate } from '../../src/generate/index.ts';
import { hostile, modelOf, scripted, small } from './models.ts';

const base = small();
const request = { prompt: 'Go', confidence: true };
const objectOf = (properties) => ({ jsonSchema: { type: 'object', properties, required: Object.keys(properties) } });

describe('confidence', () => {
  it('gives each token’s log-probability before and after masking, with alternatives', async () => {
    const model = modelOf(base, (_, logits) => logits.fill(-Infinity).set([0.3, 0.1, 0.6].map(Math.log), 97));
    const constraint = { choice: ['a', 'b'] };
    const { tokens, confidence } = await generate(model, { ...request, constraint, confidence: { alternatives: 5 } });
    const near = (probability) => expect.closeTo(Math.log(probability), 5);
    expect(tokens[0]).toMatchObject({ text: 'a', allowed: 2, logprob: near(0.3), maskedLogprob: near(0.75) });
    expect(tokens[0].alternatives).toEqual([
      { id: 97, text: 'a', logprob: near(0.3), maskedLogprob: near(0.75) },
      { id: 98, text: 'b', logprob: near(0.1), maskedLogprob: near(0.25) },
    ]);
    expect(tokens[1]).toMatchObject({ forced: true, maskedLogprob: 0 });
    expect(confidence).toEqual({
      '': { probability: expect.closeTo(0.3), maskedProbability: expect.closeTo(0.75), forced: true },
    });
  });

  it('tells the fields that the model chose from those forced on it', async () => {
    const constraint = objectOf({
      name: { type: 'string' },
      'a/b': { type: 'array', items: { type: 'integer' } },
      fixed: { const: true },
      color: { enum: ['red', 'green'] },
    });
    const start = '{"name":"Zoë","a/b":[3,45],"fixed":true,"color":';
    const model = scripted(base, `${start}"purple"}`, `${start}"green"}`);
    const { confidence, value } = await generate(model, { ...request, constraint });
    expect(value.color).toBe('green');
    expect(Object.keys(confidence).sort()).toEqual(['', '/a~1b', '/a~1b/0', '/a~1b/1', '/color', '/fixed', '/name']);
    for (const pointer of ['/name', '/a~1b', '/a~1b/1']) {
      expect(confidence[pointer].forced).toBe(false);
      expect(confidence[pointer].probability).toBeGreaterThan(0.95);
    }
    expect(confidence['/color'].forced).toBe(true);
    expect(confidence['/color'].probability).toBeLessThan(1e-5);
    expect(confidence['/color'].maskedProbability).toBeGreaterThan(0.95);
  });

  it.each([
    ['a string cut short', { type: 'string', maxLength: 2 }, '"abc"}', '"ab"}'],
    ['a number cut short', { type: 'integer', maximum: 99 }, '345}', '34}'],
    ['a string in place of null', { type: 'string' }, ' null}', ' "x"}'],
  ])('shows %s as forced', async (_, schema, wanted, second) => {
    const model = scripted(base, `{"v":${wanted}`, `{"v":${second}`);
    const { text, confidence } = await generate(model, { ...request, constraint: objectOf({ v: schema }) });
    expect(text).toBe(`{"v":${second}`);
    expect(confidence['/v'].forced).toBe(true);
    expect(confidence['/v'].probability).toBeLessThan(0.01);
  });

  it('does not blame a value for what had to follow it', async () => {
    const constraint = objectOf({ name: { type: 'string' }, age: { type: 'integer' }, x: { type: 'null' } });
    const scripts = ['{"name":"Al"}', '{"name":"Al","age":7}', '{"name":"Al","age":7,"x":null}'];
    const { confidence } = await generate(scripted(base, ...scripts), { ...request, constraint });
    expect([confidence['/name'].forced, confidence['/age'].forced]).toEqual([false, false]);
    expect(confidence['/name'].probability).toBeGreaterThan(0.95);
  });

  it('shows a value that the budget closed as forced', async () => {
    const constraint = objectOf({ name: { type: 'string' } });
    const { confidence } = await generate(hostile(base, ['a']), { ...request, constraint, maxTokens: 20 });
    expect(confidence['/name'].forced).toBe(true);
  });

  it('finds the fields of tool calls, after reasoning', async () => {
    const tools = [
      { type: 'function', function: { name: 'f', parameters: objectOf({ n: { enum: [1, 2] } }).jsonSchema } },
    ];
    const start = '<think>hm</think>{"name": "f", "arguments": {"n": ';
    const model = scripted(base, `${start}3}}`, `${start}2}}`);
    const result = await generate(model, { ...request, tools, reasoning: true });
    expect(result.toolCalls[0]).toMatchObject({ arguments: { n: 2 }, confidence: { '/n': { forced: true } } });
    expect(result.confidence).toEqual({});
  });

  it('is absent unless asked for', async () => {
    const result = await generate(scripted(base, 'a'), { prompt: 'Go' });
    expect([result.confidence, result.tokens[0].logprob]).toEqual([undefined, undefined]);
  });
});
