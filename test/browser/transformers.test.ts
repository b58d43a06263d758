import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { demoFiles, under } from '../runtimes/model-files.ts';
import { openApp, ROOT, runtimeFiles } from './harness.ts';

const library = join(ROOT, 'node_modules/@huggingface/transformers');
const { page, close } = await openApp(
  {
    tokenrail: 'tokenrail',
    adapter: 'tokenrail/transformers',
    transformers: join(library, 'dist/transformers.web.js'),
  },
  { ...under('models/demo', demoFiles), ...under('runtime', runtimeFiles(library)) },
);
afterAll(close);

it.each(['wasm', 'webgpu'] as const)('constrains a Transformers.js pipeline on %s, both ways', async (device) => {
  const texts = await page.evaluate(async (device) => {
    const { env, pipeline } = transformers;
    const runtime = `${location.origin}/runtime/ort-wasm-simd-threaded.asyncify`;
    Object.assign(env, { allowRemoteModels: false, allowLocalModels: true, localModelPath: '/models/' });
    Object.assign(env.backends.onnx.wasm ?? {}, { wasmPaths: { mjs: `${runtime}.mjs`, wasm: `${runtime}.wasm` } });
    const pipe = await pipeline('text-generation', 'demo', { device, dtype: 'fp32' });
    const messages = [{ role: 'user', content: 'Extract the date: It was signed on 5 May 1999 at noon.' }];
    const constraint = { regex: String.raw`\d{4}-\d\d-\d\d` };
    const [{ generated_text }] = await pipe(messages, { logits_processor: adapter.logitsProcessor(constraint, pipe) });
    const model = adapter.fromTransformers(pipe);
    const { text } = await tokenrail.generate(model, { messages, constraint });
    const again = await tokenrail.generate(model, { messages, constraint });
    await model.clearCache();
    await pipe.dispose();
    return [generated_text.at(-1)?.content, text, again.text, again.usage.cachedTokens > 0];
  }, device);
  expect(texts).toEqual(['1999-05-05', '1999-05-05', '1999-05-05', true]);
});
