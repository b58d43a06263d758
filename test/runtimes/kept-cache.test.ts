import { InferenceSession } from 'onnxruntime-node';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { generate } from '../../src/generate/index.ts';
import type { Model } from '../../src/generate/model.ts';
import { createHandler } from '../../src/openai/index.ts';
import { type LoadOptions, loadModel } from '../../src/runtimes/onnx/node.ts';
import { type Decoder, Sequences } from '../../src/runtimes/sequences.ts';
import { SerialJobs } from '../../src/runtimes/serial-jobs.ts';
import { idsOf, itKeepsItsCache, withoutReuse } from './cache-suite.ts';
import { cacheBranchFiles, qwen35Files, slidingWindowFiles } from './layouts.ts';
import { cachelessGraph, type FileSet, float16Graph, modelFolder, ONE_THREAD } from './model-files.ts';
import { PERSON_MESSAGES, PERSON_REQUEST } from './person.ts';

async function load(files: FileSet, options?: LoadOptions) {
  const model = await loadModel(modelFolder(files), { ...ONE_THREAD, ...options });
  onTestFinished(() => model.dispose());
  return model;
}

/** Runs a prompt as `generate` would, and gives how much of it was cached. */
async function visit(model: Pick<Model, 'createSession'>, prompt: number[], output: number[] = []) {
  const session = await model.createSession();
  const reused = (await session.reuse?.(prompt)) as number;
  for (const tokens of [prompt.slice(reused), ...output.map((token) => [token])]) await session.step(tokens);
  await session.dispose();
  return reused;
}

const run = (first: number, length: number) => Array.from({ length }, (_, at) => first + at);

describe.each<[string, () => FileSet]>([
  ['attention', () => ({})],
  ['a recurrent layer', qwen35Files],
  ['a sliding window', () => slidingWindowFiles(16)],
])('with %s', (_, files) => itKeepsItsCache((options) => load(files(), options)));

describe('loadModel', () => {
  it.each(['cpu', 'wasm'] as const)('cuts a float16 cache on %s', async (device) => {
    const model = await load({ 'onnx/model.onnx': float16Graph() }, { device });
    const [first, second] = [await generate(model, PERSON_REQUEST), await generate(model, PERSON_REQUEST)];
    expect(idsOf(second)).toEqual(idsOf(first));
    expect([first.usage.cachedTokens, second.usage.cachedTokens]).toEqual([0, second.usage.promptTokens - 1]);
  });

  it('feeds the graph only what it does not report as cached', async () => {
    const model = await load({});
    await visit(model, run(0, 40));
    const spy = vi.spyOn(InferenceSession.prototype, 'run');
    onTestFinished(() => spy.mockRestore());
    const { usage } = await generate(model, { prompt: [...run(0, 30), 99, 98], maxTokens: 1 });
    expect([usage.cachedTokens, spy.mock.calls.map(([feeds]) => feeds.input_ids.size)]).toEqual([30, [2]]);
  });

  it('keeps several conversations, and drops the least recently used', async () => {
    const model = await load({});
    for (let chat = 0; chat < 8; chat++) await visit(model, run(10 * chat, 5));
    expect(await visit(model, run(0, 7))).toBe(5);
    await visit(model, run(200, 5));
    expect([await visit(model, run(20, 7)), await visit(model, run(10, 7))]).toEqual([5, 0]);
  });

  it('keeps the start of a cache that exceeds the bound, and nothing at 0', async () => {
    const bytesPerToken = 4 * 2 * 96 * 4;
    for (const tokens of [25, 0]) {
      const model = await load({}, { cacheBytes: tokens * bytesPerToken });
      expect([await visit(model, run(0, 40)), await visit(model, run(0, 50))]).toEqual([0, tokens]);
    }
    await expect(load({}, { cacheBytes: -1 })).rejects.toThrow('cacheBytes must be');
  });

  it('goes back to before a window began to slide', async () => {
    const model = await load(slidingWindowFiles(16));
    await visit(model, run(0, 12), run(12, 10));
    expect(await visit(model, [...run(0, 9), 99])).toBe(9);
  });

  it('learns where prompts part, for a recurrent state', async () => {
    const model = await load(qwen35Files());
    const ask = (question: number) => visit(model, [...run(0, 100), ...run(question, 30)]);
    expect([await ask(200), await ask(300), await ask(400)]).toEqual([0, 0, 100]);
  });

  it('starts afresh where the rest of a prompt would cost a run for each token', async () => {
    const model = await load(cacheBranchFiles());
    await visit(model, run(0, 40));
    expect([await visit(model, run(0, 44)), await visit(model, run(0, 90))]).toEqual([40, 0]);
  });

  it('reuses nothing of a graph without a cache', async () => {
    const model = await load({ 'onnx/model.onnx': cachelessGraph() });
    expect([await visit(model, run(0, 9)), await visit(model, run(0, 12))]).toEqual([0, 0]);
  });

  it('keeps nothing of a session that did not ask', async () => {
    const model = await load({});
    await generate(withoutReuse(model), PERSON_REQUEST);
    expect((await generate(model, PERSON_REQUEST)).usage.cachedTokens).toBe(0);
  });

  it("reports cached tokens in the handler's usage", async () => {
    const handler = createHandler(await load({}));
    const body = JSON.stringify({ messages: PERSON_MESSAGES, max_tokens: 3 });
    const ask = async () => {
      const init = { method: 'POST', body, headers: { 'content-type': 'application/json' } };
      return (await (await handler(new Request('http://localhost/v1/chat/completions', init))).json()).usage;
    };
    const [first, second] = [await ask(), await ask()];
    expect([first, second].map((each) => each.prompt_tokens_details.cached_tokens)).toEqual([
      0,
      first.prompt_tokens - 1,
    ]);
  });
});

it('stays within its bound, and frees every tensor exactly once, also after a failed run', async () => {
  type Tensor = { type: string; dims: number[] };
  const live = new Set<Tensor>();
  const create = (size: number) => {
    const tensor = { type: 'uint8', dims: [size] };
    live.add(tensor);
    return tensor;
  };
  const decoder: Decoder<Tensor> = {
    width: 512,
    slots: ['keys', 'window', 'state'],
    tokenAxis: (slot) => (slot === 'state' ? undefined : 0),
    async run(tokens, past, cache) {
      expect(Object.values(cache).filter((tensor) => !live.has(tensor))).toEqual([]);
      if (tokens.includes(511)) throw new Error('Lost the device.');
      const length = past.length + tokens.length;
      const next = { keys: create(length), window: create(Math.min(length, 30)), state: create(20) };
      return { logits: create(0), cache: next };
    },
    read: () => new Float32Array(1),
    cut: (_, __, length) => create(length),
    free: (tensor) => expect(live.delete(tensor)).toBe(true),
  };
  const sequences = new Sequences(decoder, new SerialJobs(), [], 700);
  let reused = 0;
  for (let turn = 0; turn < 30; turn++) {
    const prompts = [run(0, 20 + 4 * turn), [...run(0, turn), ...run(300, 20)]];
    for (const count of await Promise.all(prompts.map((prompt) => visit(sequences, prompt, run(200, 15))))) {
      reused += count;
    }
    expect([...live].reduce((bytes, { dims }) => bytes + dims[0], 0)).toBeLessThanOrEqual(700);
  }
  expect(reused).toBeGreaterThan(100);
  await expect(visit(sequences, run(0, 150), [1, 511])).rejects.toThrow('Lost the device.');
  sequences.close();
  expect(live.size).toBe(0);
});
