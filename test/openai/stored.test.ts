import { expect, test } from 'vitest';
import { createHandler } from '../../src/openai/index.ts';
import { ask, connect, scriptedModel, sleep } from './support.ts';

async function open(script = 'Hi', options = {}, modelOptions = {}) {
  const model = scriptedModel(script, modelOptions);
  const { responses } = (await connect('in process', model, options)).client;
  const lines = () => model.stats.prompts[0].split('\n').slice(1);
  return { responses, said: () => lines().map((line) => JSON.parse(line.replace('<tool_call>', ''))) };
}
const referTo = ({ output }) => output.map(({ id }) => ({ type: 'item_reference', id }));

test('previous_response_id brings the whole chain, but not its instructions', async () => {
  const { responses, said } = await open();
  const first = await responses.create({ input: 'One', instructions: 'Old' });
  const second = await responses.stream({ input: 'Two', previous_response_id: first.id }).finalResponse();
  await responses.create({ input: 'Three', instructions: 'New', previous_response_id: second.id });
  expect(said().map(({ content }) => content)).toEqual(['New', 'One', 'Hi', 'Two', 'Hi', 'Three']);
  expect(second).toMatchObject({ previous_response_id: first.id, store: true });
  expect(first.usage.input_tokens_details).toEqual({ cached_tokens: 0, cache_write_tokens: 0 });
  expect(await responses.retrieve(first.id)).toEqual(first);
});

test('a call is answered by id, and output that is sent again counts once', async () => {
  const call = '<think>Hm</think>Wait.\n<tool_call>\n{"name": "a", "arguments": {}}\n</tool_call>';
  const { responses, said } = await open(call, {}, { thinks: true });
  const tools = [{ type: 'function', name: 'a' }];
  const first = await responses.create({ input: 'Go', tools });
  const { id: _, ...withoutId } = first.output[2];
  const result = { type: 'function_call_output', call_id: withoutId.call_id, output: '7' };
  for (const again of [[], first.output, referTo(first), [withoutId]]) {
    await responses.create({ input: [...again, result], tools, previous_response_id: first.id });
    expect(said()).toMatchObject([{ content: 'Go' }, { reasoning_content: 'Hm', tool_calls: [{}] }, { content: '7' }]);
  }
});

test.each([
  ['store: false', {}, { store: false }],
  ['maxStoreBytes: 0', { maxStoreBytes: 0 }, {}],
])('nothing is kept under %s', async (_, options, fields) => {
  const { responses } = await open('Hi', options);
  const first = await responses.create({ input: 'One', ...fields });
  expect(first.store).toBe(false);
  await expect(responses.create({ input: 'Two', previous_response_id: first.id })).rejects.toMatchObject({
    code: 'previous_response_not_found',
    message: expect.stringContaining(first.id),
  });
  await expect(responses.create({ input: referTo(first) })).rejects.toMatchObject({ param: 'input[0].id' });
});

test('the oldest response goes first, and items in use stay', async () => {
  const { responses } = await open('Hi', { maxStoreBytes: 10_000 });
  const first = await responses.create({ input: 'One' });
  for (let turn = 0; turn < 10; turn++) await responses.create({ input: referTo(first) });
  await expect(responses.retrieve(first.id)).rejects.toMatchObject({ status: 404 });
});

test('deleting a response deletes its items', async () => {
  const { responses } = await open();
  const first = await responses.create({ input: 'One' });
  await responses.delete(first.id);
  await expect(responses.create({ input: referTo(first) })).rejects.toMatchObject({ code: 'item_not_found' });
});

test('references count toward the limit on a body', async () => {
  const { responses } = await open('a'.repeat(1000), { maxBodyBytes: 2000 });
  const input = referTo(await responses.create({ input: 'One' }));
  await expect(responses.create({ input: [...input, ...input] })).rejects.toMatchObject({ status: 413 });
});

test('the items of a stream that was stopped can be referred to', async () => {
  const { responses, said } = await open('a'.repeat(50), {}, { beforeStep: () => sleep(1) });
  let id: string | undefined;
  for await (const event of await responses.create({ input: 'One', stream: true })) {
    id = event.item_id;
    if (event.delta) break;
  }
  await sleep(30);
  await responses.create({ input: [{ id }], max_output_tokens: 1 });
  expect(said()[0].content).toMatch(/^a{1,49}$/);
});

test("a Request's init is applied, and a server's second argument is not", async () => {
  const handler = createHandler(scriptedModel('Hi'));
  const [url, init] = ['http://localhost/v1/chat/completions', { method: 'POST', body: JSON.stringify(ask('Go')) }];
  expect((await handler(new Request(url), init)).status).toBe(200);
  await expect(handler(new Request(url, init), { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
  expect((await handler(new Request(url, init), { params: {}, mode: 'production' })).status).toBe(200);
});
