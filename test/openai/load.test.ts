import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { Ajv } from 'ajv';
import { APIError, APIUserAbortError } from 'openai';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { loadModel } from '../../src/runtimes/onnx/node.ts';
import { ask, connect, DEMO_MODEL, schemaFormat, scriptedModel, sleep } from './support.ts';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

async function memoryInUse() {
  // Native buffers are freed by finalizers, a turn after the collection that finds them.
  for (let pass = 0; pass < 3; pass++) {
    await sleep(20);
    collectGarbage();
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/**
 * No two are alike, so that a cache without a bound would show.
 * Bounds and patterns recur, as each new one adds to the vocabulary's shared tables, up to their own budget.
 */
const schemaFor = (id) =>
  [
    {
      type: 'object',
      properties: { [`name${id}`]: { type: 'string' }, age: { type: 'integer' } },
      required: [`name${id}`],
    },
    { type: 'array', items: { type: 'integer', minimum: id % 30, maximum: 500 }, minItems: 1, maxItems: id },
    { type: 'string', pattern: `^[a-z]{2,5}-${id % 30}$`, title: `${id}` },
  ][id % 3];

const MALFORMED = [
  { response_format: { type: 'yaml' } },
  { response_format: schemaFormat({ type: 'object', properties: { next: { $ref: '#' } } }) },
  { structured_outputs: { regex: '(' } },
  { messages: 'Hello' },
];

async function send({ client }, id) {
  const request = {
    ...ask('Mia is 31.'),
    response_format: schemaFormat(schemaFor(id)),
    max_tokens: 20,
    temperature: 1,
    seed: id,
  };
  const chat = client.chat.completions;
  if (id % 10 === 0) {
    const error = await chat.create({ ...request, ...MALFORMED[(id / 10) % 4] }).catch((error) => error);
    expect(error).toBeInstanceOf(APIError);
    expect(error).toMatchObject({ status: 400, param: expect.any(String) });
    return 'refused';
  }
  if (id % 10 === 1) {
    for await (const _ of await chat.create({ ...request, stream: true })) break;
    return 'left';
  }
  if (id % 10 === 2) {
    // It leaves before it is read, while it waits or while it runs; or else it was answered first.
    await chat
      .create(request, { signal: AbortSignal.timeout(id % 7) })
      .catch((error) => expect(error).toBeInstanceOf(APIUserAbortError));
    return 'left';
  }
  const format = { type: 'json_schema', name: 'answer', schema: schemaFor(id) };
  const text =
    id % 10 < 5
      ? (await client.responses.create({ input: 'Mia is 31.', text: { format }, max_output_tokens: 20 })).output_text
      : id % 2
        ? await chat.stream(request).finalContent()
        : (await chat.create(request)).choices[0].message.content;
  expect(new Ajv({ meta: false, validateSchema: false }).validate(schemaFor(id), JSON.parse(text)), text).toBe(true);
  return 'valid';
}

async function sendMany(connection, firstId) {
  const counts = { valid: 0, refused: 0, left: 0 };
  let next = firstId;
  const worker = async () => {
    while (next < firstId + 200) counts[await send(connection, next++)]++;
  };
  await Promise.all(Array.from({ length: 20 }, worker));
  return counts;
}

test.each([
  ['a scripted model', 'in process'],
  ['the demo model', 'over loopback'],
])('200 requests, 20 at a time, on %s %s', async (kind, transport) => {
  const sessionOptions = { intraOpNumThreads: 1 };
  const inner = kind === 'the demo model' ? await loadModel(DEMO_MODEL, { sessionOptions }) : scriptedModel('');
  let open = 0;
  const model = {
    ...inner,
    async createSession() {
      const session = await inner.createSession();
      open++;
      return {
        step: (tokens) => session.step(tokens),
        async dispose() {
          await session.dispose();
          open--;
        },
      };
    },
  };
  const failures = [];
  const connection = await connect(transport, model, {
    defaults: { compiler: new Compiler(model.vocabulary, { cacheBytes: 500_000 }) },
    onError: (error) => failures.push(error),
  });
  onTestFinished(async () => {
    await connection.close();
    await inner.dispose?.();
  });

  const round = async (firstId) => {
    expect(await sendMany(connection, firstId)).toEqual({ valid: 140, refused: 20, left: 40 });
    await vi.waitUntil(() => open === 0, 10_000);
    return memoryInUse();
  };
  // The first round also loads code and fills the schema cache.
  const before = await round(200);
  const after = await round(400);
  expect(failures).toEqual([]);
  expect(after - before).toBeLessThan(2e6);
});
