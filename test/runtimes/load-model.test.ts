import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { generate } from '../../src/generate/index.ts';
import { widenHalves } from '../../src/runtimes/logits.ts';
import { type LoadOptions, type LoadProgress, loadModel, type OnnxModel } from '../../src/runtimes/onnx/node.ts';
import { expectClose, logitsAfter, SENTENCE } from './logits.ts';
import {
  cachelessGraph,
  DEMO,
  demoFiles,
  demoJson,
  editedGraph,
  type FileSet,
  float16Graph,
  int8Graph,
  modelFolder,
  SHARED_MODELS,
  serve,
  withExternalData,
} from './model-files.ts';
import { PERSON, PERSON_REQUEST } from './person.ts';

let demo: OnnxModel;
let tokens: readonly number[];
let expected: Float32Array;

beforeAll(async () => {
  demo = await loadModel(DEMO);
  tokens = demo.encode(SENTENCE, { addSpecialTokens: true });
  expected = await logitsAfter(demo, tokens);
  return () => demo.dispose();
});

async function load(location: string | URL, options?: LoadOptions) {
  const model = await loadModel(location, options);
  onTestFinished(() => model.dispose());
  return model;
}

async function expectDemo(location: string | URL, options?: LoadOptions, tolerance?: number) {
  expectClose(
    await logitsAfter(await load(location, options), tokens.slice(0, 5), tokens.slice(5)),
    expected,
    tolerance,
  );
}

async function served(files: FileSet, headersFor?: Parameters<typeof serve>[1]) {
  const server = await serve(files, headersFor);
  onTestFinished(server.close);
  return server;
}

describe('steps', () => {
  it('extracts a record', async () => {
    expect((await generate(demo, PERSON_REQUEST)).value).toEqual(PERSON);
  });

  it('gives the same logits however the tokens are grouped', async () => {
    expectClose(await logitsAfter(demo, ...tokens.map((token) => [token])), expected);
    const long = Array.from({ length: 700 }, (_, index) => tokens[index % tokens.length]);
    expectClose(await logitsAfter(demo, long), await logitsAfter(demo, long.slice(0, 350), long.slice(350)), 0.01);
  });

  it('keeps concurrent sessions apart', async () => {
    const [first, , second] = await Promise.all([
      logitsAfter(demo, ...tokens.map((token) => [token])),
      logitsAfter(demo, [1], [2, 3], [4]),
      logitsAfter(demo, tokens.slice(0, 2), tokens.slice(2)),
    ]);
    expectClose(first, expected);
    expectClose(second, expected);
  });

  it('refuses an empty step and an unknown token, and goes on', async () => {
    const session = await demo.createSession();
    await expect(session.step([])).rejects.toThrow('at least one token');
    await expect(session.step([1, 10 ** 6])).rejects.toThrow("outside the model's vocabulary");
    expectClose(await session.step(tokens), expected);
    await session.dispose();
  });

  it('ends the running step before it is disposed, and refuses later ones', async () => {
    const model = await load(DEMO);
    const session = await model.createSession();
    const [logits] = await Promise.all([session.step(tokens), model.dispose()]);
    expectClose(logits, expected);
    await expect(session.step([1])).rejects.toThrow('model has been disposed');
    await session.dispose();
  });

  it('widens float16 exactly', () => {
    const halves = Uint16Array.of(0x3c00, 0xc100, 0x0001, 0x7bff, 0x8000, 0xfc00, 0x7e00);
    expect([...widenHalves(halves)]).toEqual([1, -2.5, 2 ** -24, 65504, -0, -Infinity, Number.NaN]);
  });
});

describe.each(['cpu', 'wasm'] as const)('graphs on %s', (device) => {
  it('runs the demo model', () => expectDemo(DEMO, { device }));

  it('reads external data', () =>
    expectDemo(modelFolder(withExternalData('model.onnx', ['model.onnx_data', 'more weights.bin'])), { device }));

  it('runs a graph without a cache', () =>
    expectDemo(modelFolder({ 'onnx/model.onnx': cachelessGraph() }), { device }));

  it('runs float16, by dtype', () =>
    expectDemo(
      modelFolder({ 'onnx/model.onnx': 'x', 'onnx/model_fp16.onnx': float16Graph() }),
      { device, dtype: 'fp16' },
      0.1,
    ));

  it('falls back to a quantised variant', async () => {
    const model = await load(modelFolder({ 'onnx/model.onnx': undefined, 'onnx/model_quantized.onnx': int8Graph() }), {
      device,
    });
    expect((await generate(model, PERSON_REQUEST)).value).toEqual(PERSON);
  });

  it('names a file that is not a graph', async () => {
    await expect(load(modelFolder({ 'onnx/model.onnx': 'version https://git-lfs' }), { device })).rejects.toThrow(
      /could not load .*model\.onnx/,
    );
  });
});

describe('locations', () => {
  it('takes a relative path, a file URL and the graph itself', async () => {
    await expectDemo(relative('.', DEMO));
    await expectDemo(pathToFileURL(DEMO));
    await expectDemo(join(DEMO, 'onnx/model.onnx'));
  });

  it('takes the graph and the tokenizer by option', async () => {
    const folder = modelFolder({
      'tokenizer.json': undefined,
      'onnx/model.onnx': undefined,
      'onnx/other.onnx': demoFiles['onnx/model.onnx'],
    });
    await expectDemo(folder, { file: 'other.onnx', tokenizer: DEMO });
    await expectDemo(folder, { file: 'onnx/other.onnx', tokenizer: join(DEMO, 'tokenizer.json') });
    await expectDemo(folder, { file: join(DEMO, 'onnx/model.onnx'), tokenizer: demoJson('tokenizer.json') });
    await expectDemo(folder, {
      file: pathToFileURL(join(DEMO, 'onnx/model.onnx')),
      tokenizer: (await served(demoFiles)).url,
    });
  });

  it('downloads with progress, through the given fetch, keeping the query', async () => {
    const files = { ...demoFiles, ...withExternalData('model.onnx', ['weights']) };
    const server = await served(files);
    const progress: LoadProgress[] = [];
    const fetched: string[] = [];
    await expectDemo(`${server.url}?v=2`, {
      onProgress: (report) => progress.push(report),
      fetch: (url, init) => {
        fetched.push(url);
        return fetch(url, init);
      },
    });
    const size = files['onnx/weights']?.length;
    const weights = progress.filter(({ file }) => file === 'weights');
    expect(weights.length).toBeGreaterThan(1);
    expect(weights.at(-1)).toEqual({ file: 'weights', loaded: size, total: size });
    expect(fetched.length).toBe(server.requests.length);
    expect(server.requests.filter((path) => !path.endsWith('?v=2'))).toEqual([]);
  });

  it('reads compressed responses, whose stated length is too short', async () => {
    const files = Object.fromEntries(
      Object.entries(demoFiles).map(([name, content]) => [name, gzipSync(content ?? '')]),
    );
    await expectDemo((await served(files, (path) => (path in files ? { 'content-encoding': 'gzip' } : {}))).url);
  });

  it('stops a download when aborted', async () => {
    const controller = new AbortController();
    const onProgress = ({ file }: LoadProgress) => file === 'model.onnx' && controller.abort(new Error('Enough.'));
    await expect(load((await served(demoFiles)).url, { signal: controller.signal, onProgress })).rejects.toThrow(
      /^Enough/,
    );
  });
});

describe('configs', () => {
  const tokenizerConfig = (fields: object) => JSON.stringify({ ...demoJson('tokenizer_config.json'), ...fields });

  it('gathers EOS ids from all three files', async () => {
    const folder = modelFolder({
      'config.json': '{"text_config":{"eos_token_id":7,"n_positions":64}}',
      'generation_config.json': '\ufeff{"eos_token_id":[8,9,99999]}',
    });
    const model = await load(folder);
    expect(new Set(model.vocabulary.eosTokenIds)).toEqual(new Set([7, 8, 9, ...demo.vocabulary.eosTokenIds]));
    expect(model.contextLength).toBe(64);
    expect((await load(folder, { eosTokenIds: [3] })).vocabulary.eosTokenIds).toEqual([3]);
  });

  it('finds a chat template in each of its places', async () => {
    onTestFinished(vi.spyOn(console, 'warn').mockImplementation(() => {}).mockRestore);
    const render = async (files: FileSet, tools?: []) =>
      (await load(modelFolder(files))).renderChat?.([{ role: 'user', content: 'hi' }], { tools, variables: { x: 1 } });
    const none = {
      'tokenizer_config.json': tokenizerConfig({ chat_template: undefined, bos_token: { content: '<s>' } }),
    };
    expect(await render(none)).toBeUndefined();
    expect(await render({ ...none, 'chat_template.jinja': '{{ bos_token }}{{ messages[0].content }}{{ x }}' })).toBe(
      '<s>hi1',
    );
    expect(await render({ ...none, 'chat_template.json': '{"chat_template":"json"}' })).toBe('json');
    const named = [
      { name: 'tool_use', template: 'tools' },
      { name: 'default', template: 'plain' },
    ];
    const listed = { 'tokenizer_config.json': tokenizerConfig({ chat_template: named }) };
    expect([await render(listed), await render(listed, [{}] as never)]).toEqual(['plain', 'tools']);
  });

  it('cuts a tokenizer that is wider than the logits', async () => {
    const tokenizer = demoJson('tokenizer.json');
    tokenizer.added_tokens.push({ id: demo.vocabulary.size, content: 'zebra', special: false });
    tokenizer.added_tokens.push({ id: demo.vocabulary.size + 1, content: '<mark>', special: true });
    const model = await load(DEMO, { tokenizer });
    expect(model.vocabulary.size).toBe(demo.vocabulary.size);
    expect(model.vocabulary.decode(model.encode('a zebra', { addSpecialTokens: false }))).toBe('a zebra');
    await expect(generate(model, { prompt: 'a <mark>' })).rejects.toThrow(
      `("<mark>") is outside the model's vocabulary`,
    );
  });
});

describe('errors', () => {
  const unknownInput = () => editedGraph((graph) => graph.input.push({ ...graph.input[0], name: 'pixel_values' }));

  it.each<[string, () => FileSet, LoadOptions, RegExp]>([
    [
      'no tokenizer',
      () => ({ 'tokenizer.json': undefined }),
      {},
      /No tokenizer at .*tokenizer\.json.*tokenizer option/,
    ],
    ['no graph', () => ({ 'onnx/model.onnx': undefined }), {}, /No ONNX file at .*model\.onnx.*file option/],
    ['no such variant', () => ({}), { dtype: 'q4' }, /No ONNX file at .*model_q4\.onnx/],
    ['broken JSON', () => ({ 'config.json': '{' }), {}, /config\.json is not valid JSON/],
    ['the wrong JSON', () => ({}), { tokenizer: {} }, /not a tokenizer\.json/],
    [
      'no EOS',
      () => ({ 'config.json': '{}', 'generation_config.json': '{}', 'tokenizer_config.json': '{}' }),
      {},
      /eosTokenIds/,
    ],
    ['an unknown input', () => ({ 'onnx/model.onnx': unknownInput() }), {}, /unknown input, "pixel_values"/],
    [
      'lost weights',
      () => ({ ...withExternalData('model.onnx', ['w']), 'onnx/w': undefined }),
      { device: 'wasm' },
      /No file at .*w, where/,
    ],
    ['weights elsewhere', () => withExternalData('model.onnx', ['../w']), { device: 'wasm' }, /outside its folder/],
    ['an unknown device', () => ({}), { device: 'gpu' as never }, /Unknown device "gpu"/],
    ['an unknown dtype', () => ({}), { dtype: 'q3' as never }, /Unknown dtype "q3"/],
    ['webgpu', () => ({}), { device: 'webgpu' }, /needs a browser/],
  ])('explains %s', async (_, files, options, message) => {
    await expect(load(modelFolder(files()), options)).rejects.toThrow(message);
  });

  it('names a missing folder, and what a server answered', async () => {
    await expect(load(join(DEMO, 'missing'))).rejects.toThrow(/No model folder at .*missing/);
    await expect(load((await served({})).url)).rejects.toThrow('tokenizer.json (HTTP 404)');
    await expect(load((await served(demoFiles, () => ({ 'content-type': 'text/html' }))).url)).rejects.toThrow(
      'an HTML page',
    );
    const failing = { fetch: async () => new Response('', { status: 500 }) };
    await expect(load((await served({})).url, failing)).rejects.toThrow(/Could not download .*json: HTTP 500/);
  });

  it('refuses a prompt longer than the context', async () => {
    await expect(generate(await load(DEMO, { contextLength: 8 }), { prompt: SENTENCE })).rejects.toThrow(/context/);
  });
});

describe.skipIf(!existsSync(SHARED_MODELS))('third-party exports', () => {
  const constraint = { regex: '[a-z]{3,8} (cat|dog)' };

  it('runs stories260K as it is', async () => {
    const model = await load(join(SHARED_MODELS, 'stories260K'));
    expect((await generate(model, { prompt: 'Once upon a', maxTokens: 8 })).text).toMatch(/time, there was/);
    const { text } = await generate(model, { messages: [{ role: 'user', content: 'A pet?' }], constraint });
    expect(text).toMatch(new RegExp(`^${constraint.regex}$`));
  });

  it.each(['fp32', 'fp16'])('runs GPT-2 in %s, with a fused cache and fewer logits than tokens', async (dtype) => {
    const tokenizer = JSON.parse(readFileSync(join(SHARED_MODELS, 'tiny-random-gpt2-fp32/tokenizer.json'), 'utf8'));
    const model = await load(join(SHARED_MODELS, `tiny-random-gpt2-${dtype}`), { file: 'past.onnx', tokenizer });
    expect([model.vocabulary.size, model.vocabulary.eosTokenIds, model.contextLength]).toEqual([1000, [98], 512]);
    expectClose(await logitsAfter(model, [5, 6], [7, 8], [9]), await logitsAfter(model, [5, 6, 7, 8, 9]), 0.01);
    expect((await generate(model, { prompt: 'The', constraint })).text).toMatch(new RegExp(`^${constraint.regex}$`));
  });
});
