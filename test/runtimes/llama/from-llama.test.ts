import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { getLlama, LlamaContextSequence, LlamaLogLevel, type LlamaModel } from 'node-llama-cpp';
import { afterAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { TASKS } from '../../../examples/demo/tasks.ts';
import { type GenerateRequest, generate, stream } from '../../../src/generate/index.ts';
import type { Model } from '../../../src/generate/model.ts';
import { type FromLlamaOptions, fromLlama } from '../../../src/runtimes/llama-cpp/index.ts';
import { loadGguf } from '../../../src/runtimes/llama-cpp/load.ts';
import { loadModel } from '../../../src/runtimes/onnx/node.ts';
import { idsOf, itKeepsItsCache } from '../cache-suite.ts';
import { expectClose, logitsAfter } from '../logits.ts';
import { DEMO, ONE_THREAD } from '../model-files.ts';
import { PERSON, PERSON_MESSAGES, PERSON_REQUEST } from '../person.ts';
import { demoGguf, recurrentGguf, slidingWindowGguf } from './gguf.ts';

const folder = mkdtempSync(join(tmpdir(), 'tokenrail-gguf-'));
const llama = await getLlama({ gpu: false, build: 'never', maxThreads: 1, logLevel: LlamaLogLevel.error });
/** `llama.dispose()` waits for ever for a model that was garbage collected. */
const loaded: LlamaModel[] = [];
afterAll(async () => {
  await Promise.all(loaded.map((weights) => weights.dispose()));
  await llama.dispose();
  rmSync(folder, { recursive: true });
});

async function weightsOf(name: string, gguf: Buffer) {
  writeFileSync(join(folder, name), gguf);
  const weights = await llama.loadModel({ modelPath: join(folder, name) });
  loaded.push(weights);
  return weights;
}

const demo = await weightsOf('demo.gguf', demoGguf());

async function contextOf(settings = {}, weights: LlamaModel = demo) {
  const context = await weights.createContext({ contextSize: 2048, ...settings });
  onTestFinished(() => context.dispose());
  return context;
}

const open = async (options?: FromLlamaOptions) => fromLlama(await contextOf(), options);
const asked = (content: string) => [{ role: 'user', content }];
const run = (first: number, length: number) => Array.from({ length }, (_, at) => (first + at) % 500);

/** The number of tokens in each later map that llama.cpp hands over, and the tokens that it was fed. */
function watchEvaluations() {
  const spy = vi.spyOn(LlamaContextSequence.prototype, 'controlledEvaluate');
  onTestFinished(() => spy.mockRestore());
  return {
    mapSizes: () => spy.mock.settledResults.map(({ value }) => value.at(-1)?.next.probabilities.size),
    fed: () => spy.mock.calls.flatMap(([tokens]) => tokens).length,
  };
}

describe('the demo model', () => {
  it('gives the greedy answers that it gives through loadModel', async () => {
    const [model, onnx] = [await open(), await loadModel(DEMO, ONE_THREAD)];
    onTestFinished(onnx.dispose);
    for (const { prompts, constraint } of TASKS) {
      for (const request of prompts.slice(0, 3).map((each) => ({ messages: asked(each), constraint }))) {
        expect((await generate(model, request)).text).toBe((await generate(onnx, request)).text);
      }
    }
    const free = { messages: PERSON_MESSAGES, maxTokens: 60 };
    expect(idsOf(await generate(model, free))).toEqual(idsOf(await generate(onnx, free)));
  });

  it('gives 100 seeded outputs that are valid', async () => {
    const model = await open();
    const texts = new Set<string>();
    for (let seed = 0; seed < 100; seed++) {
      // The first task's outputs are the longest by far.
      const { prompts, constraint, isValid } = TASKS[seed % 5 === 0 ? 0 : 1 + (seed % 2)];
      const request = { messages: asked(prompts[0]), constraint, temperature: 2, seed, maxTokens: 45 };
      const { text } = await generate(model, request);
      expect(isValid(text), text).toBe(true);
      texts.add(text);
    }
    expect(texts.size).toBeGreaterThan(10);
  });

  it('has its logits, less a constant, also far below the best', async () => {
    const [model, onnx] = [await open(), await loadModel(DEMO, ONE_THREAD)];
    onTestFinished(onnx.dispose);
    const tokens = model.encode(model.renderChat?.(PERSON_MESSAGES, {}) as string, { addSpecialTokens: false });
    const [own, expected] = [await logitsAfter(model, tokens), await logitsAfter(onnx, tokens)];
    expectClose(
      own.map((logit) => logit - own[0] + expected[0]),
      expected,
      0.05,
    );
  });
});

it('picks from a few top tokens what it would pick from all', async () => {
  const model = fromLlama(await contextOf({}, await weightsOf('wide.gguf', demoGguf(2000))));
  const plain: Model = { ...model, createSession: async () => ({ ...(await model.createSession()), pick: undefined }) };
  const requests: GenerateRequest[] = [
    { ...PERSON_REQUEST, maxTokens: 50 },
    { ...PERSON_REQUEST, maxTokens: 50, healing: false },
    { ...PERSON_REQUEST, maxTokens: 30 },
    {
      messages: PERSON_MESSAGES,
      constraint: { jsonSchema: { properties: { name: { type: 'string' } }, required: ['name'], type: 'object' } },
    },
    { messages: PERSON_MESSAGES, constraint: { regex: '(qz[a-z]{2}|[!-/]){3}' }, healing: false },
    { messages: PERSON_MESSAGES, maxTokens: 20 },
  ].flatMap((request) => [0, 0.8, 1.5].map((temperature) => ({ maxTokens: 30, ...request, temperature, seed: 3 })));
  const evaluations = watchEvaluations();
  const picked = [];
  for (const request of requests) picked.push(idsOf(await generate(model, request)));
  const sizes = evaluations.mapSizes();
  const whole = sizes.filter((size) => size === 2000).length;
  expect(whole).toBeGreaterThan(0);
  expect(whole).toBeLessThan(sizes.length / 3);
  for (const [at, request] of requests.entries()) expect(picked[at]).toEqual(idsOf(await generate(plain, request)));
});

describe('the cache', () => {
  // llama.cpp's cache is float16, and its sums depend on how tokens are grouped.
  itKeepsItsCache(open, 0.1);

  it.each([
    ['a recurrent state', recurrentGguf],
    ['a sliding window', slidingWindowGguf],
  ])('goes back rightly with %s, and reports what it ran again', async (name, gguf) => {
    const weights = await weightsOf(`${name}.gguf`, gguf());
    const [model, fresh] = [fromLlama(await contextOf({ batchSize: 32 }, weights)), () => contextOf({}, weights)];
    const first = [...run(0, 400), 511, ...run(7, 9)];
    const reused = [];
    for (const prompt of [first, [...first.slice(0, -3), ...run(50, 300)], [...run(0, 20), 9]]) {
      const session = await model.createSession();
      reused.push((await session.reuse?.(prompt)) as number);
      const logits = (await session.step(prompt.slice(reused.at(-1)))).slice();
      await session.step([1]);
      await session.dispose();
      expectClose(logits, await logitsAfter(fromLlama(await fresh()), prompt), 0.1);
    }
    expect(reused[1]).toBeGreaterThanOrEqual(401);
    expect([reused[0], reused[2]]).toEqual([0, 0]);
  });
});

describe('a context', () => {
  const other = { messages: asked('Sentiment: The food was awful.'), maxTokens: 9 };

  it.each([1, 2])('with %i sequences serves concurrent calls, and prefills each prompt once', async (sequences) => {
    const context = await contextOf({ sequences });
    const evaluations = watchEvaluations();
    const requests = [PERSON_REQUEST, other, PERSON_REQUEST].map((request) => ({ ...request, confidence: true }));
    const results = await Promise.all(requests.map((request) => generate(fromLlama(context), request)));
    expect(results.map(({ text }) => text)).toEqual([results[2].text, 'negative', results[0].text]);
    expect(results[0].value).toEqual(PERSON);
    const once = results.reduce((sum, { usage, tokens }) => sum + usage.promptTokens + tokens.length, 0);
    expect(evaluations.fed()).toBeLessThan(1.5 * once);
  });

  it('is not blocked by a stream that waits for another call', async () => {
    const model = await open();
    const others: string[] = [];
    let value: unknown;
    for await (const { result } of stream(model, PERSON_REQUEST)) {
      if (others.length < 2) others.push((await generate(model, other)).text);
      value = result?.value;
    }
    expect([value, others]).toEqual([PERSON, ['negative', 'negative']]);
  });

  it('that is full is an error, and never shifts', async () => {
    const context = await contextOf({ contextSize: 256 });
    const model = fromLlama(context);
    await expect(generate(model, { prompt: run(0, 256) })).rejects.toThrow("the model's context holds 256");
    const { tokens } = await generate(model, { prompt: run(0, 250), constraint: { regex: '[a-z]{5,}' } });
    expect(tokens.length).toBeLessThanOrEqual(6);
    const session = await model.createSession();
    await session.step(run(0, 254));
    await expect(session.step([1, 2])).rejects.toThrow('The context is full');
    const last = (await session.step([1])).slice();
    await expect(session.step([1])).rejects.toThrow('The context is full');
    expectClose(last, await logitsAfter(await open(), [...run(0, 254), 1]), 0.1);
  });

  it('gets its sequence back, and says when it has none or is gone', async () => {
    const context = await contextOf();
    const model = fromLlama(context);
    await generate(model, other);
    await model.dispose();
    await expect(generate(model, other)).rejects.toThrow('model has been disposed');
    context.getSequence();
    await expect(generate(fromLlama(context), other)).rejects.toThrow('no sequence left');
    await context.dispose();
    await expect(generate(fromLlama(context), other)).rejects.toThrow('context has been disposed');
  });

  it('is what fromLlama takes', () => {
    for (const wrong of [undefined, demo, Promise.resolve()]) {
      expect(() => fromLlama(wrong as never)).toThrow(/createContext.*npm install node-llama-cpp/);
    }
  });
});

it('loads a file for the command, and names one that is missing or broken', async () => {
  const model = await loadGguf(join(folder, 'demo.gguf'), { device: 'cpu' });
  expect((await generate(model, { messages: asked('Sentiment: I loved it.'), maxTokens: 9 })).text).toBe('positive');
  await model.dispose();
  await expect(loadGguf(join(folder, 'none.gguf'))).rejects.toThrow(/No GGUF file at .*none\.gguf/);
  writeFileSync(join(folder, 'broken.gguf'), demoGguf().subarray(0, 100_000));
  await expect(loadGguf(join(folder, 'broken.gguf'), { device: 'cpu' })).rejects.toThrow(/could not load .*broken/);
});
