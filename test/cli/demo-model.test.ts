import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import OpenAI from 'openai';
import { zodFunction, zodResponseFormat, zodTextFormat } from 'openai/helpers/zod';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { ask, DEMO_MODEL } from '../openai/support.ts';
import { file, start, tokenrail } from './support.ts';

const model = ['--model', DEMO_MODEL];
const Person = z.object({ name: z.string().max(20), age: z.number().int().min(0).max(120) });
const schemaFile = () => file('person.json', JSON.stringify(z.toJSONSchema(Person)));
const prompt = 'Mia is 31 years old.';

describe('generate', () => {
  test('prints only the answer on standard output, and progress on standard error', async () => {
    const { code, stdout, stderr } = await tokenrail(['generate', ...model, '--schema', schemaFile()], {
      stdin: prompt,
    });
    expect(code).toBe(0);
    expect(Person.safeParse(JSON.parse(stdout)).success).toBe(true);
    expect(stderr).toContain('Loading model');
  });

  test('too small a budget is refused', async () => {
    const result = await tokenrail(['generate', ...model, '-s', schemaFile(), '--max-tokens', '2', prompt]);
    expect(result).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('--max-tokens') });
  });

  test('control characters are exact in a pipe and escaped on a terminal', async () => {
    const argv = ['generate', ...model, '--choice', '\x1b[2J', prompt];
    expect((await tokenrail(argv)).stdout).toBe('\x1b[2J\n');
    expect((await tokenrail(argv, { isTTY: true })).stdout).toBe('\\u001b[2J\n');
  });
});

describe('compile', () => {
  test.each([model, ['--tokenizer', DEMO_MODEL, '--eos', '511']])(
    'with %s, gives what generate loads',
    async (...tokens) => {
      const [schema, out] = [schemaFile(), file('person.bin')];
      expect(await tokenrail(['compile', schema, ...tokens, '--out', out])).toMatchObject({ code: 0 });
      const generate = (...argv) => tokenrail(['generate', ...model, ...argv, '--json', '-q', prompt]);
      const loaded = await generate('--compiled', out);
      expect(loaded).toEqual(await generate('--schema', schema));
      expect(Person.safeParse(JSON.parse(loaded.stdout).value).success).toBe(true);
    },
  );

  test('writes a vocabulary, which then stands for the tokenizer', async () => {
    const [stored, out] = [file('tokens.bin'), file('a.bin')];
    expect(await tokenrail(['compile', ...model, '--vocabulary-out', stored])).toMatchObject({ code: 0, stdout: '' });
    const compile = (...argv) => tokenrail(['compile', '--regex', 'a+', '--out', out, '-q', ...argv]);
    expect(await compile('--tokenizer', stored)).toEqual({ ...(await compile(...model)), code: 0 });
    expect((await compile('--tokenizer', stored, '--eos', '1')).code).toBe(2);
    expect((await compile(...model, '--vocabulary-out', out)).code).toBe(2);
    expect((await compile('--tokenizer', file('cut.bin', readFileSync(stored).subarray(0, 99)))).code).toBe(4);
  });

  test('a failure leaves the old file, and the schema is never the output', async () => {
    const out = file('old.bin', 'old');
    expect((await tokenrail(['compile', '--regex', '(', ...model, '--out', out])).code).toBe(3);
    expect((await tokenrail(['compile', out, ...model, '--out', out])).code).toBe(2);
    expect((await tokenrail(['compile', '--regex', 'a', ...model, '--out', dirname(out)])).code).toBe(4);
    expect((await tokenrail(['compile', '--regex', 'a', ...model, '--out', join(out, 'below')])).code).toBe(4);
    expect([readdirSync(dirname(out)), readFileSync(out, 'utf8')]).toEqual([['old.bin'], 'old']);
  });
});

describe('serve', () => {
  async function serve(argv = [], env = {}) {
    const { output, ended, interrupt } = start(['serve', ...model, '--port', '0', ...argv], { env });
    onTestFinished(async () => {
      interrupt.abort();
      expect((await ended).code).toBe(0);
    });
    return vi.waitUntil(() => /http:\S+/.exec(output.stdout)?.[0], 60_000);
  }

  /** Unlike `fetch`, this sends `Host` and `Origin` as given. */
  const head = (url, headers, method = 'GET') =>
    new Promise((resolve, reject) => {
      const onResponse = (response) => resolve({ status: response.resume().statusCode, ...response.headers });
      request(url, { method, headers }, onResponse).on('error', reject).end();
    });

  test('answers the official client: parse, a stream, a response and a tool round trip', async () => {
    const baseURL = await serve([], { TOKENRAIL_API_KEY: 'open sesame' });
    expect(baseURL).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/v1$/);
    await expect(new OpenAI({ baseURL, apiKey: 'wrong' }).models.list()).rejects.toMatchObject({
      status: 401,
      code: 'invalid_api_key',
    });
    expect(await head(`${baseURL}/models`, {})).toMatchObject({ status: 401 });

    const { chat, responses } = new OpenAI({ baseURL, apiKey: 'open sesame' });
    const question = { ...ask(prompt), response_format: zodResponseFormat(Person, 'person') };
    const { parsed } = (await chat.completions.parse(question)).choices[0].message;
    expect(Person.parse(parsed)).toEqual(parsed);
    expect((await chat.completions.stream(question).finalMessage()).parsed).toEqual(parsed);
    const response = await responses.parse({ input: prompt, text: { format: zodTextFormat(Person, 'person') } });
    expect(response.output_parsed).toEqual(parsed);

    const tools = [zodFunction({ name: 'save', parameters: Person })];
    const calling = await chat.completions.parse({
      ...ask(prompt),
      tools,
      tool_choice: 'required',
      parallel_tool_calls: false,
    });
    const { message } = calling.choices[0];
    expect(message.tool_calls).toMatchObject([
      { function: { name: 'save', parsed_arguments: { age: expect.any(Number) } } },
    ]);
    const messages = [
      ...question.messages,
      message,
      { role: 'tool', tool_call_id: message.tool_calls[0].id, content: 'Saved.' },
    ];
    const last = await chat.completions.parse({ ...question, messages, tools, tool_choice: 'none' });
    expect(Person.safeParse(last.choices[0].message.parsed).success).toBe(true);
    expect(last.usage.prompt_tokens).toBeGreaterThan(calling.usage.prompt_tokens);
  });

  test('by default, pages of other sites get nothing', async () => {
    const url = await serve();
    const own = await head(`${url}/models`, { host: 'localhost:8000' });
    const page = await head(`${url}/chat/completions`, { origin: 'https://example.com' }, 'POST');
    const renamed = await head(`${url}/models`, { host: 'localhost.example.com' });
    expect([own.status, page.status, renamed.status]).toEqual([200, 403, 403]);
    expect(Object.keys({ ...own, ...page }).join()).not.toContain('access-control');
  });

  test('--cors admits one origin, whose preflight needs no key', async () => {
    const url = `${await serve(['--cors', 'http://localhost:5173/', '--api-key', 'k'])}/models`;
    const origin = 'http://localhost:5173';
    expect(await head(url, { origin, 'access-control-request-headers': 'authorization' }, 'OPTIONS')).toMatchObject({
      status: 204,
      'access-control-allow-headers': 'authorization',
    });
    expect(await head(url, { origin, authorization: 'Bearer k' })).toMatchObject({
      status: 200,
      'access-control-allow-origin': origin,
      'access-control-expose-headers': expect.stringContaining('x-constraint-key'),
    });
    expect(await head(url, { origin: 'http://localhost:5174', authorization: 'Bearer k' })).toMatchObject({
      status: 403,
    });
  });

  test('limits the body and the queue, and names a port that is taken', async () => {
    const url = await serve(['--max-body', '500', '--concurrency', '1', '--max-queue', '0']);
    const post = (body, init?) =>
      fetch(`${url}/chat/completions`, { method: 'POST', body: JSON.stringify(body), ...init });
    expect((await post(ask('a'.repeat(10_000_000)))).status).toBe(413);
    expect((await post('', { body: new Blob([' '.repeat(100_000)]).stream(), duplex: 'half' })).status).toBe(413);
    const long = await post({ ...ask(prompt), guided_regex: '[a-z]{1500}', n: 16, stream: true });
    expect((await post(ask(prompt))).status).toBe(429);
    await long.body.cancel();
    await vi.waitUntil(async () => (await post({ ...ask(prompt), max_tokens: 1 })).ok, 10_000);

    const second = await tokenrail(['serve', ...model, '--port', new URL(url).port]);
    expect(second).toMatchObject({ code: 4, stderr: expect.stringContaining('the port is in use') });
  });
});
