import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import OpenAI from 'openai';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ask, DEMO_MODEL, schemaFormat } from '../openai/support.ts';
import { demoGguf } from '../runtimes/llama/gguf.ts';
import { file, start, tokenrail } from './support.ts';

const PROMPT = 'Extract the person as JSON: Maria Okafor, 41, works as a pilot in Lisbon.';
const NAME = { type: 'object', properties: { name: { type: 'string' } }, required: ['name'] };
const underName = ['--schema', JSON.stringify(NAME)];

async function generate(argv, model = DEMO_MODEL) {
  const { code, stdout, stderr } = await tokenrail([
    'generate',
    '-m',
    model,
    '--json',
    '--max-tokens',
    '40',
    ...argv,
    PROMPT,
  ]);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}
const textOf = async (...given) => (await generate(...given)).text;
const hot = ['--temperature', '9', '--seed', '1'];

test('--min-p 1 leaves only the best token', async () => {
  const greedy = await textOf([]);
  expect(await textOf(hot)).not.toBe(greedy);
  expect(await textOf([...hot, '--min-p', '1'])).toBe(greedy);
});

test('--repetition-penalty keeps the model from copying its prompt', async () => {
  expect(await textOf([])).toContain('Maria Okafor');
  expect(await textOf(['--repetition-penalty', '50'])).not.toContain('Maria Okafor');
});

test("--sampling recommended takes the model's generation config", async () => {
  const folder = file('model');
  cpSync(DEMO_MODEL, folder, { recursive: true });
  const config = { eos_token_id: 511, do_sample: true, temperature: 9 };
  writeFileSync(join(folder, 'generation_config.json'), JSON.stringify(config));
  expect(await textOf(['--sampling', 'recommended', '--seed', '1'], folder)).toBe(await textOf(hot));
});

test('--no-healing only masks, and --describe-schema adds to the prompt', async () => {
  const healed = await generate(underName);
  expect(healed.value).toEqual({ name: 'Maria Okafor' });
  expect((await generate([...underName, '--no-healing'])).value).not.toEqual(healed.value);
  const { usage } = await generate([...underName, '--describe-schema']);
  expect(usage.promptTokens).toBeGreaterThan(healed.usage.promptTokens + 20);
});

test.each([
  ['--min-p', '2'],
  ['--repetition-penalty', '0'],
  ['--sampling', 'best'],
  ['--budget-finish', 'cut'],
])('%s %s is refused', async (flag, value) => {
  expect(await tokenrail(['serve', '-m', DEMO_MODEL, flag, value])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(flag),
  });
});

test('a grammar holds the answer, also once compiled', async () => {
  const [grammar, out] = [file('a.lark', 'start: "(" start ")" | /[0-9]+/'), file('a.bin')];
  const text = await textOf(['--grammar', grammar]);
  expect(text).toMatch(/^\(*\d+\)*$/);
  expect((await tokenrail(['compile', grammar, '-m', DEMO_MODEL, '-o', out])).code).toBe(0);
  expect(await textOf(['--compiled', out])).toBe(text);
  expect((await tokenrail(['compile', '-g', grammar, '-m', DEMO_MODEL, '-o', grammar])).code).toBe(2);
});

test('a .gguf is a model', async () => {
  const gguf = file('demo.gguf', demoGguf());
  expect((await generate([...underName, '--device', 'cpu'], gguf)).value).toEqual({ name: 'Maria Okafor' });
  expect((await tokenrail(['generate', '-m', gguf, '--dtype', 'q4', 'Hi'])).code).toBe(2);
  expect((await tokenrail(['generate', '-m', file('missing.gguf'), 'Hi'])).code).toBe(4);
});

test.each([
  [[], 'stop', 'length'],
  [['--budget-finish', 'length', '--keep-unfinished-call'], 'length', 'tool_calls'],
])('serve %j ends a shortened answer as %s, and a cut call as %s', async (argv, ofAnswer, ofCall) => {
  const { output, ended, interrupt } = start(['serve', '-m', DEMO_MODEL, '--port', '0', ...argv]);
  onTestFinished(async () => {
    interrupt.abort();
    await ended;
  });
  const baseURL = await vi.waitUntil(() => /http:\S+/.exec(output.stdout)?.[0], 60_000);
  const { completions } = new OpenAI({ baseURL, apiKey: 'unused' }).chat;
  const finishOf = async (fields) => {
    const send = (max_tokens) => completions.create({ ...ask(PROMPT), ...fields, max_tokens });
    const least = await send(1).catch(({ message }) => Number(/at least (\d+)/.exec(message)[1]));
    return (await send(least)).choices[0].finish_reason;
  };
  expect(await finishOf({ response_format: schemaFormat(NAME) })).toBe(ofAnswer);
  const tools = [{ type: 'function', function: { name: 'save', parameters: NAME } }];
  expect(await finishOf({ tools, tool_choice: 'required' })).toBe(ofCall);
});

test('a string that the budget leaves no key after ends where the model ended it', async () => {
  const schema = { ...NAME, properties: { ...NAME.properties, age: { type: 'integer' } } };
  const { usage } = await generate(underName);
  const argv = ['-s', JSON.stringify(schema), '--max-tokens', `${usage.completionTokens + 2}`, '--json', PROMPT];
  const { stdout } = await tokenrail(['generate', '-m', DEMO_MODEL, ...argv]);
  expect(JSON.parse(stdout)).toMatchObject({
    value: { name: 'Maria Okafor' },
    finishReason: 'budget',
    shortened: [''],
  });
});
