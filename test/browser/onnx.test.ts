import { afterAll, describe, expect, it } from 'vitest';
import { SCHEMAS } from '../../examples/demo/people.ts';
import { type GenerateRequest, generate } from '../../src/generate/index.ts';
import { type LoadOptions, type LoadProgress, loadModel } from '../../src/runtimes/onnx/node.ts';
import { qwen35Files } from '../runtimes/layouts.ts';
import { expectClose, logitsAfter } from '../runtimes/logits.ts';
import {
  DEMO,
  demoFiles,
  float16Graph,
  int8Graph,
  modelFolder,
  under,
  withExternalData,
} from '../runtimes/model-files.ts';
import { PERSON, PERSON_REQUEST } from '../runtimes/person.ts';
import { openApp, runtimeFiles } from './harness.ts';

const recurrent = qwen35Files();
const variants = {
  ...demoFiles,
  ...withExternalData('split.onnx', ['split.onnx_data', 'split.onnx_data_1']),
  'onnx/model_quantized.onnx': int8Graph(),
  'onnx/model_fp16.onnx': float16Graph(),
};
const { page, close } = await openApp(
  { tokenrail: 'tokenrail', onnx: 'tokenrail/onnx' },
  {
    ...under('model', variants),
    ...under('recurrent', { ...demoFiles, ...recurrent }),
    ...under('runtime', runtimeFiles()),
  },
);
const inNode = await loadModel(DEMO);
afterAll(() => Promise.all([close(), inNode.dispose()]));

const hasFloat16 = await page.evaluate(async () => (await navigator.gpu.requestAdapter())?.features.has('shader-f16'));

const DATE_REQUEST = {
  messages: [{ role: 'user', content: 'Extract the date: It was signed on 5 May 1999 at noon.' }],
  constraint: { regex: String.raw`\d{4}-\d\d-\d\d` },
};

/** Loads the model in the page, runs the requests at once, and disposes it. */
function inPage(options: LoadOptions, ...requests: GenerateRequest[]) {
  return page.evaluate(
    async ([options, requests]) => {
      const progress: LoadProgress[] = [];
      const onProgress = (report: LoadProgress) => progress.push(report);
      const model = await onnx.loadModel('model', { ...options, wasmPaths: 'runtime', onProgress });
      const results = await Promise.all(requests.map((request) => tokenrail.generate(model, request)));
      await model.dispose();
      const afterDispose = await tokenrail.generate(model, requests[0]).catch((error) => error.message);
      return { results, progress, afterDispose };
    },
    [options, requests] as [Omit<LoadOptions, 'onProgress'>, GenerateRequest[]],
  );
}

const idsOf = ({ tokens }: { tokens: { id: number }[] }) => tokens.map(({ id }) => id);

describe.each(['wasm', 'webgpu'] as const)('on %s', (device) => {
  it('gives the tokens that Node gives, in concurrent calls, and can be released', async () => {
    const requests = [
      PERSON_REQUEST,
      { ...DATE_REQUEST, temperature: 2, seed: 5 },
      { ...DATE_REQUEST, topK: 2, confidence: true },
      // Both need healing: a masked favourite, and a split that the tokenizer never makes.
      { ...PERSON_REQUEST, constraint: { jsonSchema: SCHEMAS[0].jsonSchema, whitespace: 'compact' } },
      { ...PERSON_REQUEST, constraint: { jsonSchema: SCHEMAS[1].jsonSchema }, temperature: 0.5, seed: 1 },
    ];
    const { results, progress, afterDispose } = await inPage({ device }, ...requests);
    expect(results[0].value).toEqual(PERSON);
    expect(results[3].value).toEqual({ name: PERSON.name });
    expect(results.map(idsOf)).toEqual(
      await Promise.all(requests.map((request) => generate(inNode, request).then(idsOf))),
    );
    const size = demoFiles['onnx/model.onnx']?.length;
    expect(progress.at(-1)).toEqual({ file: 'model.onnx', loaded: size, total: size });
    expect(afterDispose).toMatch('disposed');
  });

  it.each(['model', 'recurrent'])('reuses the cache of %s, with the logits that Node gives', async (folder) => {
    // A software GPU is slow, so the prompts are short. The second leaves the first, and the third goes on from it.
    const prompts = ['On 5 May 1999', 'On 5 May 1998', 'On 5 May 1998, at noon'].map((text) =>
      inNode.encode(text, { addSpecialTokens: true }),
    );
    const results = await page.evaluate(
      async ([folder, device, prompts]) => {
        const model = await onnx.loadModel(folder, { device, wasmPaths: 'runtime' });
        const results = [];
        for (const prompt of prompts) {
          const session = await model.createSession();
          const reused = await session.reuse(prompt);
          results.push({ reused, logits: [...(await session.step(prompt.slice(reused)))] });
          await session.dispose();
        }
        await model.dispose();
        return results;
      },
      [folder, device, prompts] as const,
    );
    const fresh = await loadModel(modelFolder(folder === 'model' ? {} : recurrent));
    for (const [at, prompt] of prompts.entries()) {
      expectClose(Float32Array.from(results[at].logits), await logitsAfter(fresh, prompt), 0.02);
    }
    await fresh.dispose();
    const { length } = prompts[1];
    expect(results.map(({ reused }) => reused)).toEqual([0, folder === 'model' ? length - 1 : 0, length]);
  });

  const float16: LoadOptions[] = device === 'wasm' || hasFloat16 ? [{ dtype: 'fp16' }] : [];

  it.each<LoadOptions>([{ file: 'split.onnx' }, { dtype: 'q8' }, ...float16])('runs %j', async (variant) => {
    const { results } = await inPage({ device, ...variant }, DATE_REQUEST, { ...DATE_REQUEST, confidence: true });
    expect(results.map(({ text }) => text)).toEqual(['1999-05-05', '1999-05-05']);
  });
});

it('reads back four bytes a step on webgpu, and holds no more buffers after more calls', async () => {
  const { reads, steps, buffers } = await page.evaluate(async (request) => {
    const model = await onnx.loadModel('model', { device: 'webgpu', wasmPaths: 'runtime' });
    const reads: number[] = [];
    const live = new Set<GPUBuffer>();
    const { mapAsync, destroy } = GPUBuffer.prototype;
    const { createBuffer } = GPUDevice.prototype;
    GPUDevice.prototype.createBuffer = function (descriptor) {
      const buffer = createBuffer.call(this, descriptor);
      live.add(buffer);
      return buffer;
    };
    GPUBuffer.prototype.destroy = function () {
      live.delete(this);
      return destroy.call(this);
    };
    GPUBuffer.prototype.mapAsync = function (...parameters) {
      reads.push(this.size);
      return mapAsync.apply(this, parameters);
    };
    const buffers: number[] = [];
    let steps = 0;
    for (let call = 0; call < 3; call++) {
      steps += (await tokenrail.generate(model, request)).usage.modelSteps;
      buffers.push(live.size);
    }
    Object.assign(GPUBuffer.prototype, { mapAsync, destroy });
    GPUDevice.prototype.createBuffer = createBuffer;
    await model.dispose();
    return { reads, steps, buffers };
  }, DATE_REQUEST);
  expect(reads).toEqual(Array(steps).fill(4));
  expect(buffers[2]).toBeLessThanOrEqual(buffers[1]);
});

it('runs two models on one GPU, and the second after the first is released', async () => {
  const text = await page.evaluate(async (request) => {
    const load = () => onnx.loadModel('model', { device: 'webgpu', wasmPaths: 'runtime' });
    const [first, second] = await Promise.all([load(), load()]);
    await tokenrail.generate(first, { prompt: 'a', maxTokens: 1 });
    await first.dispose();
    return (await tokenrail.generate(second, request).finally(second.dispose)).text;
  }, DATE_REQUEST);
  expect(text).toBe('1999-05-05');
});

it.skipIf(hasFloat16)('refuses float16 on a GPU without it', async () => {
  await expect(inPage({ device: 'webgpu', dtype: 'fp16' })).rejects.toThrow('lacks shader-f16');
  await expect(inPage({ device: 'webgpu', file: 'model_fp16.onnx' })).rejects.toThrow('lacks shader-f16');
});

it('names a missing file', async () => {
  await expect(inPage({ dtype: 'q4' })).rejects.toThrow('model/onnx/model_q4.onnx (HTTP 404)');
});
