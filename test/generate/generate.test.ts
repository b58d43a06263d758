import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { Ajv } from 'ajv';
import { type } from 'arktype';
import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Compiler } from '../../src/engine/index.ts';
import { generate, ValidationError } from '../../src/generate/index.ts';
import { EOS, hostile, modelOf, real, scripted, small } from './models.ts';

const base = small();
const prompt = 'Go';
const person = {
  type: 'object',
  properties: { name: { type: 'string' }, age: { type: 'integer' } },
  required: ['name', 'age'],
};
const ada = '{"name":"Ada","age":36}';
const constraint = { jsonSchema: person };

describe('results', () => {
  it('gives text, value, tokens and usage', async () => {
    const model = scripted(base, ada);
    const result = await generate(model, { prompt, constraint });
    expect(result).toMatchObject({ text: ada, value: { name: 'Ada', age: 36 }, finishReason: 'stop', toolCalls: [] });
    expect(result.tokens.map((token) => token.text).join('')).toBe(ada);
    expect(result.tokens.at(-1)).toMatchObject({ id: EOS, section: 'end' });
    expect(result.usage).toEqual({
      promptTokens: 2,
      cachedTokens: 0,
      completionTokens: result.tokens.length,
      reasoningTokens: 0,
      modelSteps: model.log.steps.length,
    });
    expect(model.log).toMatchObject({ created: 1, disposed: 1 });
  });

  it('takes a regex, a choice, a compiled constraint and another API’s spelling', async () => {
    const run = async (script, request) => (await generate(scripted(base, script), { prompt, ...request })).value;
    expect(await run('123', { constraint: { regex: /\d+/ } })).toBe('123');
    expect(await run('no', { constraint: { choice: ['yes', 'no'] } })).toBe('no');
    expect(await run('12', { constraint: { jsonSchema: { type: 'integer' } } })).toBe(12);
    expect(await run('null', { constraint: { jsonSchema: { type: 'null' } } })).toBe(null);
    expect(await run(ada, { constraint: new Compiler(base.vocabulary).compile(constraint) })).toEqual(JSON.parse(ada));
    const response_format = { type: 'json_schema', json_schema: { name: 'person', schema: person } };
    expect(await run(ada, { response_format })).toEqual(JSON.parse(ada));
  });

  it('compiles through the compiler that it is given, and that one’s store', async () => {
    const saved = new Map();
    const store = { get: async (key) => saved.get(key), set: async (key, bytes) => void saved.set(key, bytes) };
    const compiler = new Compiler(base.vocabulary, { store });
    const result = await generate(scripted(base, ada), { prompt, constraint, compiler });
    expect([...saved.keys()]).toHaveLength(1);
    expect(result.constraintKey).toBe(compiler.compile(constraint).key);
  });

  it('applies the transforms of Zod, Valibot and ArkType', async () => {
    const shout = (text) => text.toUpperCase();
    for (const jsonSchema of [
      z.object({ name: z.string().transform(shout), age: z.int() }),
      toStandardJsonSchema(v.object({ name: v.pipe(v.string(), v.transform(shout)), age: v.number() })),
      type({ name: type('string').pipe(shout), age: 'number' }),
    ]) {
      const model = scripted(base, ada, '{"age":36,"name":"Ada"}');
      expect((await generate(model, { prompt, constraint: { jsonSchema } })).value).toEqual({ name: 'ADA', age: 36 });
    }
  });

  it('keeps apart two schemas that differ only in a refinement, and keeps the output that fails one', async () => {
    const plain = z.object({ name: z.string(), age: z.int() });
    const jsonSchema = plain.extend({ age: z.int().refine(async (age) => age % 2 === 1, 'must be odd') });
    const run = (schema) => generate(scripted(base, ada), { prompt, constraint: { jsonSchema: schema } });
    await run(plain);
    const error = await run(jsonSchema).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(ValidationError);
    expect(error.message).toContain('#/age: must be odd');
    expect(error.result).toMatchObject({ text: ada, value: { age: 36 } });
    expect((await run(plain)).text).toBe(ada);
  });

  it('drops the leading space that the tokenizer drops, and only that', async () => {
    const model = scripted(real('llama2'), ' positive');
    expect((await generate(model, { prompt, constraint: { choice: ['positive', 'negative'] } })).text).toBe('positive');
    const dropping = small([], { dropsLeadingSpace: true });
    expect((await generate(scripted(dropping, '  a'), { prompt, constraint: { regex: ' ?a' } })).text).toBe(' a');
    expect((await generate(scripted(base, '\ufeff a'), { prompt })).text).toBe('\ufeff a');
  });

  it('never picks the padding of wide logits', async () => {
    const { size } = base.vocabulary;
    const model = modelOf(base, (_, logits) => logits.fill(9, size).fill(1, 97, 98), size + 40);
    expect((await generate(model, { prompt, maxTokens: 3 })).text).toBe('aaa');
    expect((await generate(model, { prompt, constraint: { regex: '[ab]{3}' }, confidence: true })).text).toBe('aaa');
  });

  it('repeats with a seed, with or without confidence', async () => {
    const flat = modelOf(base, () => {});
    const run = async (more) =>
      (await generate(flat, { prompt, constraint, temperature: 1, maxTokens: 60, ...more })).text;
    expect(await run({ seed: 1 })).toBe(await run({ seed: 1, confidence: true }));
    expect(await run({ seed: 1 })).not.toBe(await run({ seed: 2 }));
  });
});

describe('free text', () => {
  it('ends at EOS, or is cut off between characters', async () => {
    expect(await generate(scripted(base, 'Hi 🦀'), { prompt })).toMatchObject({
      text: 'Hi 🦀',
      value: undefined,
      finishReason: 'stop',
    });
    const cut = await generate(scripted(base, 'Hi 🦀'), { prompt, maxTokens: 5 });
    expect(cut).toMatchObject({ text: 'Hi ', finishReason: 'length' });
  });

  it('ends before a stop string, and keeps what only looked like one', async () => {
    const run = (stop) => generate(scripted(base, 'a EN b END c E'), { prompt, stop });
    expect(await run(['c', 'END'])).toMatchObject({ text: 'a EN b ', finishReason: 'stop' });
    expect((await run('EX')).text).toBe('a EN b END c E');
  });

  it('is the only thing that a stop string cuts', async () => {
    expect((await generate(scripted(base, ada), { prompt, constraint, stop: ['Ada', '}'] })).text).toBe(ada);
  });
});

describe('the budget', () => {
  const { schema } = fc.letrec((tie) => ({
    schema: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        { type: 'string' },
        { type: 'string', minLength: 3 },
        { type: 'string', format: 'date' },
        { type: 'number' },
        { type: 'integer', minimum: 100 },
        { enum: ['é🦀', null] },
      ),
      fc.record({ type: fc.constant('array'), items: tie('schema'), minItems: fc.nat(2) }),
      fc
        .record({ name: tie('schema'), b: tie('schema') })
        .map((properties) => ({ ...person, properties, required: ['b'] })),
    ),
  }));

  it('closes any output in time, against a model that never would', async () => {
    const compiler = new Compiler(base.vocabulary);
    const ajv = new Ajv({ validateFormats: false });
    const likes = fc.shuffledSubarray(['[', '{', '1', 'a', ',', '"', '\\', ' ', '\n', '.', 'e'], { minLength: 3 });
    const property = fc.asyncProperty(schema, fc.nat(30), likes, fc.nat(2), async (jsonSchema, spare, liked, heat) => {
      const compiled = compiler.compile({ jsonSchema });
      const maxTokens = compiled.minTokens + spare;
      const request = { prompt, constraint: compiled, maxTokens, temperature: heat * 4, seed: spare };
      const result = await generate(hostile(base, liked), request);
      expect(result.tokens.length).toBeLessThanOrEqual(maxTokens);
      expect(result.tokens.at(-1).id).toBe(EOS);
      expect(ajv.validate(jsonSchema, result.value)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it('reports an early close only when it overruled the model', async () => {
    const run = (maxTokens) => generate(scripted(base, ada), { prompt, constraint, maxTokens });
    const { length } = (await run(100)).tokens;
    expect(await run(length)).toMatchObject({ text: ada, finishReason: 'stop' });
    expect((await run(length - 1)).finishReason).toBe('budget');
  });

  it('counts the context too', async () => {
    const result = await generate(hostile({ ...base, contextLength: 30 }), { prompt, constraint, maxTokens: 500 });
    expect(result.finishReason).toBe('budget');
    expect(result.usage.promptTokens + result.usage.completionTokens).toBeLessThanOrEqual(30);
  });

  it('is refused before the first step when too small, with the least that works', async () => {
    const { minTokens } = new Compiler(base.vocabulary).compile(constraint);
    const refusal = { code: 'limit', message: expect.stringContaining(`${minTokens}`) };
    const model = hostile(base);
    await expect(generate(model, { prompt, constraint, maxTokens: minTokens - 1 })).rejects.toMatchObject(refusal);
    await expect(generate({ ...model, contextLength: 4 }, { prompt, constraint })).rejects.toMatchObject(refusal);
    expect(model.log.created).toBe(0);
  });
});

describe('jump-forward', () => {
  const jsonSchema = {
    type: 'object',
    properties: { shipping_address_line: { type: 'string' }, customer_order_count: { type: 'integer' } },
    required: ['shipping_address_line', 'customer_order_count'],
  };
  const text = '{"shipping_address_line":"Main Street","customer_order_count":3}';
  const request = { prompt, constraint: { jsonSchema, whitespace: 'compact' } };

  it('feeds forced tokens in one step, as the tokenizer splits them', async () => {
    const llama = real('llama3');
    const model = scripted(llama, text);
    const { tokens, usage } = await generate(model, request);
    const ids = tokens.map((token) => token.id);
    expect(ids.slice(0, -1)).toEqual(llama.encode(text, { addSpecialTokens: false }));
    expect(usage.modelSteps).toBe(tokens.filter((token) => !token.forced).length);
    expect(usage.modelSteps).toBeLessThan(tokens.length - 5);
    const fed = model.log.steps.flat();
    expect(fed).toEqual([...model.log.promptTokens, ...ids].slice(0, fed.length));
  });

  it('can be turned off', async () => {
    const result = await generate(scripted(base, text), { ...request, jumpForward: false });
    expect(result.text).toBe(text);
    expect(result.usage.modelSteps).toBe(result.tokens.length);
  });
});

describe('a session that picks', () => {
  function picking(inner) {
    const calls = { pick: 0, step: 0, randoms: [] };
    const createSession = () => {
      const session = inner.createSession();
      return {
        dispose: session.dispose,
        step: (tokens) => ++calls.step && session.step(tokens),
        async pick(tokens, { mask, random }) {
          calls.pick++;
          calls.randoms.push(random);
          const logits = await session.step(tokens);
          const ids = Array.from({ length: mask.length * 32 }, (_, id) => id);
          const allowed = ids.filter((id) => (mask[id >>> 5] >>> (id & 31)) & 1);
          expect(allowed.at(-1)).toBeLessThan(logits.length);
          return allowed.reduce((best, id) => (logits[id] > logits[best] ? id : best));
        },
      };
    };
    return { ...inner, createSession, calls };
  }

  it('is asked for tokens and not for logits', async () => {
    for (const request of [{ prompt, constraint }, { prompt }]) {
      const model = picking(scripted(base, ada));
      expect((await generate(model, request)).text).toBe(ada);
      expect(model.calls.step).toBe(0);
      expect(model.calls.randoms.every((random) => random >= 0 && random < 1)).toBe(true);
    }
  });

  it('gives the same result under a budget that binds', async () => {
    const request = { prompt, constraint, maxTokens: 30 };
    const { text, finishReason } = await generate(hostile(base), request);
    expect(await generate(picking(hostile(base)), request)).toMatchObject({ text, finishReason });
  });

  it.each([{ topK: 3 }, { topP: 0.5 }, { confidence: true }])('is asked for logits under %o', async (more) => {
    const model = picking(scripted(base, ada));
    await generate(model, { prompt, constraint, temperature: 0.1, seed: 1, ...more });
    expect(model.calls.pick).toBe(0);
  });

  it('is not trusted to keep to the mask', async () => {
    const model = { ...base, createSession: () => ({ step: () => [], pick: () => 0, dispose() {} }) };
    await expect(generate(model, { prompt, constraint: { regex: '[ab]' } })).rejects.toThrow(/did not allow/);
  });
});

describe('refusals', () => {
  const other = new Compiler(small(['<x>']).vocabulary);
  it.each([
    ['prompt', {}],
    ['prompt', { prompt: '' }],
    ['prompt', { prompt: [1, 9999] }],
    ['prompt', { prompt: 'a'.repeat(64) }],
    ['prompt', { prompt: 'a'.repeat(1e7) }],
    ['messages', { prompt, messages: [{ role: 'user', content: 'a' }] }],
    ['messages', { messages: [] }],
    ['messages', { messages: [{ content: 'a' }] }],
    ['messages', { messages: [{ role: 'user', content: [{ type: 'image_url' }] }] }],
    ['maxTokens', { prompt, maxTokens: 1.5 }],
    ['maxTokens', { prompt, maxTokens: '3' }],
    ['stop', { prompt, stop: [''] }],
    ['confidence', { prompt, confidence: { alternatives: -1 } }],
    ['compiler', { prompt, constraint, compiler: other }],
    ['constraint', { prompt, constraint: other.compile(constraint) }],
  ])('names %s (%#)', async (param, request) => {
    const model = hostile({ ...base, contextLength: 64 });
    await expect(generate(model, request)).rejects.toMatchObject({ name: 'RequestError', param });
    expect(model.log.created).toBe(0);
  });

  it('never falls back to free text', async () => {
    for (const request of [{ constraint: person }, { constraint: {} }, { response_format: { type: 'yaml' } }]) {
      await expect(generate(hostile(base), { prompt, ...request })).rejects.toMatchObject({ name: 'ConstraintError' });
    }
  });
});
