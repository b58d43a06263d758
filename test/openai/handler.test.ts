import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { createHandler } from '../../src/openai/index.ts';
import { ask, connect, schemaFormat, scriptedModel, sleep } from './support.ts';

const CHAT = '/chat/completions';
const tool = (name) => ({ type: 'function', function: { name, parameters: { type: 'object', properties: {} } } });

async function complete(script, fields, options?) {
  const { client } = await connect('in process', scriptedModel(script), options);
  return client.chat.completions.create({ ...ask('Go'), ...fields });
}
const contentOf = async (script, fields, options?) =>
  (await complete(script, fields, options)).choices[0].message.content;

describe('fields', () => {
  test.each([
    [{ response_format: { type: 'json_object' } }, '{"a":[{"b":null}]}', '{"a":[{"b":null}]}'],
    [{ response_format: { type: 'regex', regex: { regex: 'n[aeiou]' } } }, 'nope', 'no'],
    [{ structured_outputs: { choice: ['yes', 'no'] } }, 'nope', 'no'],
    [{ response_schema: { type: 'STRING', nullable: true } }, 'null', 'null'],
    [{ response_format: { type: 'json_object' }, structured_outputs: { whitespace_pattern: '' } }, '{ }', '{}'],
    [{ stop: ['upon', 'time'] }, 'Once upon a time', 'Once '],
    [{ stop: 'b', format: { type: 'string' } }, '"abc"', '"abc"'],
    [{ logit_bias: { 98: -100 } }, 'ab', 'a'],
    [{ frequency_penalty: 2 }, 'a'.repeat(20), 'a'.repeat(9)],
    [{ temperature: null, tools: [], stop: null, top_k: -1, user: 'me', store: true }, 'Hi', 'Hi'],
  ])('%j', async (fields, script, expected) => expect(await contentOf(script, fields)).toBe(expected));

  test('a seed repeats an answer, and each choice is its own', async () => {
    const fields = { guided_regex: '[a-z]{12}', temperature: 1, n: 2 };
    const texts = async (seed) => (await complete('', { ...fields, seed })).choices.map((each) => each.message.content);
    const [first, second] = await texts(-7);
    expect(await texts(-7)).toEqual([first, second]);
    expect(new Set([first, second, ...(await texts(100))]).size).toBe(4);
  });

  test('logprobs are among allowed tokens, beside the model’s own', async () => {
    const { choices } = await complete('x', { guided_choice: ['a', 'b'], logprobs: true, top_logprobs: 5 });
    const [entry] = choices[0].logprobs.content;
    expect(entry).toMatchObject({ token: 'a', bytes: [97], top_logprobs: [{ token: 'a' }, { token: 'b' }] });
    expect(entry.logprob).toBeCloseTo(Math.log(0.5));
    expect(entry.unconstrained_logprob).toBeCloseTo(-20);
  });

  test.each([
    ['auto', undefined],
    ['none', undefined],
    ['required', 'a'],
    [{ type: 'function', function: { name: 'b' } }, 'b'],
    [{ type: 'allowed_tools', allowed_tools: { mode: 'required', tools: [tool('b')] } }, 'b'],
  ])('tool_choice %j', async (tool_choice, name) => {
    const { choices } = await complete('Hi', { tools: [tool('a'), tool('b')], tool_choice });
    expect(choices[0].message.tool_calls?.map((call) => call.function.name)).toEqual(name && [name]);
  });

  test('the owner’s defaults yield to the request', async () => {
    const options = { defaults: { maxTokens: 2 }, compileOptions: { maxDepth: 1 } };
    expect(await contentOf('Once', {}, options)).toBe('On');
    expect(await contentOf('Once', { max_tokens: 3 }, options)).toBe('Onc');
    const anyArray = { max_tokens: 9, response_format: schemaFormat({ type: 'array' }) };
    expect(await contentOf('[[1]]', { ...anyArray, max_depth: 3 }, options)).toBe('[[1]]');
    expect(await contentOf('[1]', anyArray, options)).toBe('[1]');
  });

  test('skipped keywords are listed', async () => {
    const schema = { type: 'array', items: { type: 'string', pattern: '(a)\\1' } };
    const { choices } = await complete('[]', { response_format: schemaFormat(schema), on_unsupported: 'warn' });
    expect(choices[0].constraint_warnings).toMatchObject([{ code: 'unsupported' }]);
  });
});

describe('a 400 names the field', () => {
  const image = [{ role: 'user', content: [{ type: 'image_url', image_url: { url: 'data:,' } }] }];
  test.each([
    [CHAT, { messages: undefined }, 'messages'],
    [CHAT, { messages: [] }, 'messages'],
    [CHAT, { messages: [null] }, 'messages[0]'],
    [CHAT, { messages: [{ role: 'wizard', content: '' }] }, 'messages[0].role'],
    [CHAT, { messages: [{ role: 'user', content: 7 }] }, 'messages[0].content'],
    [CHAT, { messages: [{ role: 'tool', content: '' }] }, 'messages[0].tool_call_id'],
    [CHAT, { messages: image }, 'messages[0].content[0].type'],
    [CHAT, { temperature: '1' }, 'temperature'],
    [CHAT, { top_p: 2 }, 'top_p'],
    [CHAT, { seed: 0.5 }, 'seed'],
    [CHAT, { n: 1000 }, 'n'],
    [CHAT, { stream: 'yes' }, 'stream'],
    [CHAT, { stop: [1] }, 'stop'],
    [CHAT, { max_tokens: 0 }, 'max_tokens'],
    [CHAT, { max_tokens: 2, guided_choice: ['longer'] }, 'max_tokens'],
    [CHAT, { top_logprobs: 3 }, 'top_logprobs'],
    [CHAT, { logit_bias: { 99999: 1 } }, 'logit_bias'],
    [CHAT, { functions: [] }, 'functions'],
    [CHAT, { tools: [tool('a'), tool('a')] }, 'tools[1].function.name'],
    [CHAT, { tools: [tool('a')], tool_choice: tool('b') }, 'tool_choice'],
    [CHAT, { tool_choice: 'required' }, 'tool_choice'],
    [CHAT, { response_format: { type: 'yaml' } }, 'response_format.type'],
    [CHAT, { response_format: schemaFormat(7) }, 'response_format'],
    [CHAT, { response_format: schemaFormat({ '~standard': 1 }) }, 'response_format'],
    [CHAT, { structured_outputs: { regex: '(' } }, 'structured_outputs'],
    [CHAT, { structured_outputs: { regex: 7 } }, 'structured_outputs'],
    [CHAT, { structured_outputs: { choice: [] } }, 'structured_outputs'],
    [CHAT, { constraint: { frame: 7 } }, 'constraint'],
    [CHAT, { format: 'json', guided_regex: 'a' }, 'guided_regex'],
    ['/responses', { input: 7 }, 'input'],
    ['/responses', { input: [{ type: 'item_reference', id: 'a' }] }, 'input[0].id'],
    ['/responses', { previous_response_id: 'resp_1' }, 'previous_response_id'],
    ['/responses', { tools: [{ type: 'web_search' }] }, 'tools[0].type'],
    ['/responses', { text: { format: { type: 'json_schema', schema: {} } } }, 'text.format'],
    ['/responses', { max_output_tokens: 1, format: 'json' }, 'max_output_tokens'],
  ])('%s %j', async (path, fields, param) => {
    const { post } = await connect('in process', scriptedModel(''));
    const response = await post(path, { ...(path === CHAT ? ask('Go') : { input: 'Go' }), ...fields });
    expect([response.status, (await response.json()).error]).toMatchObject([
      400,
      { type: 'invalid_request_error', param },
    ]);
  });

  test('a prompt past the context has the code that clients look for', async () => {
    await expect(complete('', ask('a'.repeat(5000)))).rejects.toMatchObject({
      code: 'context_length_exceeded',
      param: 'messages',
    });
  });

  test.each(['', '{"a":', 'null', '[]', `{"a":${'['.repeat(9999)}${']'.repeat(9999)}}`])('body %#', async (body) => {
    const { post } = await connect('in process', scriptedModel(''));
    expect(await (await post(CHAT, body)).json()).toMatchObject({ error: { code: 'invalid_json' } });
  });
});

test('whatever JSON a field holds, the answer is a 200 or a 400', async () => {
  const { post } = await connect('in process', scriptedModel(''), { defaults: { maxTokens: 60 } });
  const names =
    `messages input tools tool_choice response_format text structured_outputs response_schema format constraint
    generationConfig documents whitespace maxDepth stop seed reasoning include stream_options logit_bias top_k model
    chat_template_kwargs type json schema json_schema regex choice frame function name parameters role content`.split(
      /\s+/,
    );
  const word = fc.constantFrom(
    'json_schema',
    'regex',
    'function',
    'user',
    'object',
    'STRING',
    '',
    '(',
    0,
    -1,
    1e300,
    true,
    null,
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      word,
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom(...names), tie('value'), { maxKeys: 3 }),
    ),
  }));
  const property = fc.asyncProperty(fc.boolean(), fc.constantFrom(...names), value, async (isChat, name, field) => {
    const response = await post(isChat ? CHAT : '/responses', { ...ask('Go'), input: 'Go', [name]: field });
    expect([200, 400], await response.text()).toContain(response.status);
  });
  await fc.assert(property, { seed: 7, numRuns: 1000 });
});

test('the options for schemas do not disturb a regex or a choice', async () => {
  const options = { compileOptions: { maxDepth: 2, whitespace: 'compact', onUnsupported: 'warn' } };
  expect(await contentOf('nope', { guided_choice: ['no'] }, options)).toBe('no');
  expect(await contentOf('nope', { guided_regex: 'no' }, options)).toBe('no');
});

test('routes under any prefix, and takes a Request with whatever a server passes beside it', async () => {
  const handler = createHandler(scriptedModel(''));
  const status = async (path, method) =>
    (await handler(new Request(`http://localhost${path}`, { method }), { params: {} })).status;
  expect([await status('/api/v1/models/', 'GET'), await status('/v1/embeddings', 'POST')]).toEqual([200, 404]);
  expect(await status('/v1/responses', 'GET')).toBe(405);
});

test('a model’s text cannot end an event or start another', async () => {
  const script = 'a\n\ndata: [DONE]\r\n\r\n';
  const { client } = await connect('in process', scriptedModel(script));
  expect(await client.chat.completions.stream(ask('Go')).finalContent()).toBe(script);
});

describe('limits', () => {
  test('a body with no end is cut off with a 413', async () => {
    const { post } = await connect('in process', scriptedModel(''), { maxBodyBytes: 1000 });
    const body = new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(100).fill(32)) });
    expect((await post(CHAT, '', { body, duplex: 'half' })).status).toBe(413);
  });

  test('a full queue is a 429, and a request that leaves the queue frees its place', async () => {
    let open: (value?: unknown) => void;
    const gate = new Promise((resolve) => (open = resolve));
    const model = scriptedModel('Hi', { beforeStep: () => gate });
    const { post } = await connect('in process', model, { concurrency: 1, maxQueue: 1 });
    const leaving = new AbortController();
    const [running, waiting] = [post(CHAT, ask('1')), post(CHAT, ask('2'), { signal: leaving.signal })];
    const refused = await post(CHAT, ask('3'));
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([429, '1']);
    leaving.abort();
    await expect(waiting).rejects.toMatchObject({ name: 'AbortError' });
    const next = post(CHAT, ask('4'));
    await sleep(10);
    expect(model.stats.open).toBe(1);
    open();
    expect([(await running).status, (await next).status]).toEqual([200, 200]);
  });

  test('a stream that nobody reads pauses the model, but not for ever', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      const model = scriptedModel('a'.repeat(100));
      const { post } = await connect('in process', model, { concurrency: 1 });
      const unread = await post(CHAT, { ...ask('Go'), stream: true });
      await vi.advanceTimersByTimeAsync(1000);
      expect(model.stats.steps).toBeLessThan(20);
      await vi.advanceTimersByTimeAsync(5000);
      expect((await post(CHAT, ask('Go'))).status).toBe(200);
      expect((await unread.text()).match(/"content":"a"/g)).toHaveLength(100);
    } finally {
      vi.useRealTimers();
    }
  });

  test('a stream that is cancelled unread frees its place', async () => {
    const model = scriptedModel('a'.repeat(100));
    const { post } = await connect('in process', model, { concurrency: 1 });
    await (await post(CHAT, { ...ask('Go'), stream: true })).body.cancel();
    expect((await post(CHAT, { ...ask('Go'), max_tokens: 1 })).status).toBe(200);
    expect(model.stats).toMatchObject({ open: 0, steps: expect.toSatisfy((steps) => steps < 20) });
  });
});
