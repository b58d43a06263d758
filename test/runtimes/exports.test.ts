/** `loadModel` and Transformers.js 4 on the layouts and configs of today's exports. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { env, pipeline } from '@huggingface/transformers';
import { InferenceSession } from 'onnxruntime-node';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { generate } from '../../src/generate/index.ts';
import { type LoadOptions, loadModel } from '../../src/runtimes/onnx/node.ts';
import { type FromTransformersOptions, fromTransformers } from '../../src/runtimes/transformers/index.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';
import { itKeepsItsCache } from './cache-suite.ts';
import { float16Embedder, gemma4Files, qwen35Files } from './layouts.ts';
import { expectClose, logitsAfter } from './logits.ts';
import { DEMO, demoFiles, demoJson, type FileSet, float16Graph, modelFolder, ONE_THREAD } from './model-files.ts';
import { PERSON, PERSON_MESSAGES, PERSON_REQUEST } from './person.ts';

env.allowRemoteModels = false;
afterEach(() => vi.restoreAllMocks());

async function load(files: FileSet, options?: LoadOptions) {
  const model = await loadModel(modelFolder(files), { ...ONE_THREAD, ...options });
  onTestFinished(() => model.dispose());
  return model;
}

async function pipeOf(files: FileSet) {
  const session_options = { intraOpNumThreads: 1 };
  const pipe = await pipeline('text-generation', modelFolder(files), { dtype: 'fp32', session_options });
  onTestFinished(() => pipe.dispose());
  return pipe;
}

const adapt = async (files: FileSet, options?: FromTransformersOptions) =>
  fromTransformers(await pipeOf(files), options);
const edited = (name: string, fields: object) => ({ [name]: JSON.stringify({ ...demoJson(name), ...fields }) });

/** The feeds of each later run of a decoder. */
function watchRuns() {
  const { mock } = vi.spyOn(InferenceSession.prototype, 'run');
  return () => mock.calls.map(([feeds]) => feeds).filter((feeds) => 'attention_mask' in feeds);
}

describe.each([
  ['loadModel', load],
  ['fromTransformers', adapt],
])('through %s', (_, open) => {
  const prompt = Array.from({ length: 75 }, (_, at) => 40 + at);

  it('gives Qwen3.5 the positions that follow its prompt, on all three axes', async () => {
    const model = await open(qwen35Files());
    const runs = watchRuns();
    const logits = await logitsAfter(model, prompt, [1], [2], [3, 4]);
    expect(
      runs()
        .slice(1)
        .map(({ position_ids }) => [position_ids.dims, [...position_ids.data].join()]),
    ).toEqual([
      [[3, 1, 1], '75,75,75'],
      [[3, 1, 1], '76,76,76'],
      [[3, 1, 2], '77,78,77,78,77,78'],
    ]);
    expectClose(logits, await logitsAfter(model, [...prompt, 1, 2, 3, 4]));
  });

  it.each([
    ['Qwen3.5', qwen35Files],
    ['Gemma 4', gemma4Files],
  ])('runs a split %s as often as modelSteps says', async (_, files) => {
    const model = await open(files());
    const runs = watchRuns();
    const { value, usage, tokens } = await generate(model, PERSON_REQUEST);
    expect(value).toEqual(PERSON);
    expect(runs().length).toBe(usage.modelSteps);
    expect(usage.modelSteps).toBeLessThan(tokens.length - 5);
  });

  it('hands on the generation config', async () => {
    const model = await open(edited('generation_config.json', { do_sample: true, top_k: 7 }));
    expect(model.generationConfig).toMatchObject({ do_sample: true, top_k: 7 });
  });

  it('feeds a float16 cache back', async () => {
    const model = await open({ 'onnx/model.onnx': float16Graph() });
    for (const _ of [1, 2]) expect((await generate(model, PERSON_REQUEST)).value).toEqual(PERSON);
  });

  it('warns when a chat model gets the plain template, and takes one by option', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const files = edited('tokenizer_config.json', { chat_template: undefined });
    const { chat_template: chatTemplate } = demoJson('tokenizer_config.json');
    expect((await generate(await open(files, { chatTemplate }), PERSON_REQUEST)).value).toEqual(PERSON);
    await open({ ...files, 'tokenizer.json': String(demoFiles['tokenizer.json']).replaceAll('im_start', 'other') });
    expect(warn).not.toHaveBeenCalled();
    await open(files);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/<\|im_start\|>.*chat_template\.jinja.*chatTemplate/)]]);
    await expect(open(files, { chatTemplate: readFileSync(join(DEMO, 'config.json')) as never })).rejects.toThrow(
      'text',
    );
  });

  it("ends on Phi's <|end|>, but not on Harmony's", async () => {
    const phi = String(demoFiles['tokenizer.json']).replaceAll('<|endoftext|>', '<|end|>');
    const harmony = phi.replaceAll('<|im_start|>', '<|channel|>');
    const eosOf = async (json: string) => (await open({ 'tokenizer.json': json })).vocabulary.eosTokenIds;
    expect([await eosOf(phi), await eosOf(harmony)]).toEqual([[511, 509], [511]]);
  });
});

describe('fromTransformers', () => {
  describe('with a recurrent layer', () => itKeepsItsCache((options) => adapt(qwen35Files(), options)));

  it("finds the template of a pipeline's processor", async () => {
    const { model, tokenizer } = await pipeOf(edited('tokenizer_config.json', { chat_template: undefined }));
    const adapted = fromTransformers({ model, tokenizer, processor: { chat_template: '{{ eos_token }}' } });
    expect(adapted.renderChat?.(PERSON_MESSAGES, {})).toBe('<|im_end|>');
  });

  it('forgets its cache when told to, and keeps none at a bound of 0', async () => {
    const pipe = await pipeOf({});
    const [model, bounded] = [fromTransformers(pipe), fromTransformers(pipe, { cacheBytes: 0 })];
    const cached = async (each = model) =>
      (await generate(each, { prompt: [1, 2, 3], maxTokens: 1 })).usage.cachedTokens;
    expect([await cached(), await cached(), await cached(bounded), await cached(bounded)]).toEqual([0, 2, 0, 0]);
    await model.clearCache();
    expect(await cached()).toBe(0);
  });
});

it("takes Phi's <|end|> for an EOS of a bare tokenizer", async () => {
  const json = String(demoFiles['tokenizer.json']).replaceAll('<|endoftext|>', '<|end|>');
  const { tokenizer } = await pipeOf({ 'tokenizer.json': json });
  expect(Vocabulary.fromTokenizer(tokenizer).eosTokenIds).toEqual([511, 509]);
  expect(Vocabulary.fromTokenizerJson(JSON.parse(json)).eosTokenIds).toEqual([511, 509]);
  expect(Vocabulary.fromTokenizerJson(JSON.parse(json.replaceAll('im_start', 'channel'))).eosTokenIds).toEqual([511]);
});

describe("loadModel's choice of files", () => {
  const graph = demoFiles['onnx/model.onnx'];
  const recommends = (settings: object) => edited('config.json', { 'transformers.js_config': settings });

  async function graphsRead(files: FileSet, options?: LoadOptions) {
    const names = new Set<string>();
    await load(files, { ...options, onProgress: ({ file }) => file.endsWith('.onnx') && names.add(file) });
    return [...names];
  }

  it.each<[object, LoadOptions, string]>([
    [{ dtype: 'q4' }, {}, 'model_q4.onnx'],
    [{ dtype: 'q4' }, { dtype: 'auto' }, 'model_q4.onnx'],
    [{ dtype: { model: 'q4' } }, {}, 'model_q4.onnx'],
    [{ dtype: 'q4', device_config: { cpu: { dtype: 'q2' } } }, {}, 'model_q2.onnx'],
    [{ dtype: 'q4', device_config: { webgpu: { dtype: 'q2' } } }, {}, 'model_q4.onnx'],
    [{ dtype: 'q4' }, { dtype: 'fp32' }, 'model.onnx'],
    [{ dtype: 'q8' }, {}, 'model.onnx'],
    [{ dtype: 'q77' }, {}, 'model.onnx'],
    [{}, { dtype: 'q1f16' }, 'model_q1f16.onnx'],
  ])('reads, for the config %j and the options %j, %s', async (settings, options, name) => {
    const variants = Object.fromEntries(['q4', 'q2', 'q1f16'].map((dtype) => [`onnx/model_${dtype}.onnx`, graph]));
    expect(await graphsRead({ ...variants, ...recommends(settings) }, options)).toEqual([name]);
  });

  it('chooses a variant for each graph of a split export', async () => {
    const split = gemma4Files();
    const files = {
      ...split,
      'onnx/decoder_model_merged_q4.onnx': split['onnx/decoder_model_merged.onnx'],
      'onnx/embed_tokens_fp16.onnx': split['onnx/embed_tokens.onnx'],
    };
    const dtype = { embed_tokens: 'fp16', decoder_model_merged: 'q4' } as const;
    const mixed = ['decoder_model_merged_q4.onnx', 'embed_tokens_fp16.onnx'];
    expect(await graphsRead(files, { dtype })).toEqual(mixed);
    expect(await graphsRead({ ...files, ...recommends({ dtype }) }, { device: 'wasm' })).toEqual(mixed);
    expect(await graphsRead(files, { dtype: 'q4' })).toEqual([mixed[0], 'embed_tokens.onnx']);
    await expect(load({ ...split, 'onnx/embed_tokens.onnx': float16Embedder() })).rejects.toThrow('as float16, but');
    await expect(load({ ...split, 'onnx/embed_tokens.onnx': undefined })).rejects.toThrow(
      /No ONNX file at .*embed_tokens\.onnx.*takes inputs_embeds/,
    );
  });

  it('reads genai_config.json beside a config.json', async () => {
    const model = { eos_token_id: [7], context_length: 99, decoder: { filename: 'phi-cpu-int4.onnx' } };
    const files = { 'genai_config.json': JSON.stringify({ model }), 'phi-cpu-int4.onnx': graph };
    const { vocabulary, contextLength } = await load({ ...files, 'onnx/model.onnx': undefined });
    expect([vocabulary.eosTokenIds, contextLength]).toEqual([[511, 7], 99]);
    expect(await graphsRead({ ...files, 'phi-cpu-int4.onnx': undefined })).toEqual(['model.onnx']);
  });
});
