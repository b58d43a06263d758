import { describe, expect, it } from 'vitest';
import { generate } from '../../src/index.ts';
import { scripted, small, templateOf } from './models.ts';

const user = (content) => ({ role: 'user', content });
const system = (content) => ({ role: 'system', content });
const assistant = (content) => ({ role: 'assistant', content });
const calling = (...calls) => ({
  role: 'assistant',
  tool_calls: calls.map(([id, text]) => ({ id, type: 'function', function: { name: 'f', arguments: text } })),
});
const result = (id, content) => ({ role: 'tool', tool_call_id: id, content });

const TURNS = '{% for m in messages %}[{{ m.role }}]{{ m.content }}{% endfor %}';
const refusing = (condition) =>
  `{% for m in messages %}{% if ${condition} %}{{ raise_exception('No') }}{% endif %}{% endfor %}${TURNS}`;

async function promptOf(renderChat, messages, more?) {
  const model = scripted({ ...small(), renderChat }, '');
  await generate(model, { messages, maxTokens: 40, ...more });
  return model.log.prompt;
}

describe.each([
  ['Qwen 3', templateOf('qwen3')],
  ['Llama 3.1', templateOf('llama3')],
  ['Gemma 3', templateOf('gemma3')],
  ['no template', undefined],
  ['a template with one system message', templateOf('qwen3', refusing("m.role == 'system' and not loop.first"))],
  ['a template with none', templateOf('qwen3', refusing("m.role == 'system'"))],
  ['a template that drops them', templateOf('qwen3', TURNS.replace('messages', "messages if m.role != 'system'"))],
])('history with %s', (_, renderChat) => {
  const cities = calling(['a', '{"city":"Oslo"}'], ['b', '{"city":"Lima"}']);

  it('pairs results with their calls', async () => {
    const swapped = [user('?'), cities, result('b', 'warm'), result('a', 'cold')];
    expect(await promptOf(renderChat, [...swapped, ...swapped.slice(1)])).toMatch(/(Oslo.*Lima.*cold.*warm.*){2}/s);
    expect(await promptOf(renderChat, swapped.slice(0, 3))).toMatch(/Lima.*Oslo.*warm/s);
  });

  it('keeps the digits of past calls', async () => {
    const text = '{"id":1234567890123456789,"s":"9876543210987654321\\"","x":[-0.12345678901234567891,1e400]}';
    const prompt = await promptOf(renderChat, [
      user('?'),
      calling(['a', text], ['b', { id: 2n ** 64n }]),
      result('a', 'ok'),
    ]);
    expect(prompt.replaceAll(' ', '')).toContain(text);
    expect(prompt).toContain('18446744073709551616');
  });

  it.each([
    [[system('One'), { role: 'developer', content: 'Two' }, user('Three'), user('Four')]],
    [[user('One'), assistant('Two'), system('Three'), user('Four')]],
    [[system('One'), assistant('Two'), assistant('Three'), user('Four')]],
  ])('loses no text of %j', async (messages) => {
    expect(await promptOf(renderChat, messages)).toMatch(/One.*Two.*Three.*Four/s);
  });

  it('continues the final message', async () => {
    const prompt = await promptOf(renderChat, [user('Count'), assistant('1, 2,')], { continue_final_message: true });
    expect(prompt).toMatch(/Count.*1, 2,$/s);
  });

  it('shows the schema on request', async () => {
    const jsonSchema = {
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      type: 'integer',
      description: 'In years',
    };
    const run = (describeSchema) =>
      promptOf(renderChat, [user('Age?')], { constraint: { jsonSchema }, describeSchema });
    expect(await run(true)).toMatch(/{"type":"integer","description":"In years"}.*Age\?/s);
    expect(await run(undefined)).not.toContain('In years');
  });
});

it('leaves alone what a template takes, and reports what no shape helps', async () => {
  const messages = [system('a'), system('b'), user('c'), user('d')];
  expect(await promptOf(templateOf('qwen3', TURNS), messages)).toBe('[system]a[system]b[user]c[user]d');
  await expect(promptOf(templateOf('qwen3', refusing('true')), messages)).rejects.toThrow(/refused them \(No\)/);
});

it('warns of a parsed number that lost digits', async () => {
  const constraint = { jsonSchema: { type: 'array', items: { type: 'number' } } };
  const text = '[9007199254740992,9007199254740993,0.5000000000000000000,1e21]';
  const { warnings } = await generate(scripted(small(), text), { prompt: 'Go', constraint });
  expect(warnings).toEqual([{ code: 'limit', path: '#/1', message: expect.stringContaining('9007199254740993') }]);
  const tools = [{ name: 'f', inputSchema: { properties: { id: { type: 'integer' } } } }];
  const model = scripted(small(), '{"name": "f", "arguments": {"id": 1234567890123456789}}');
  expect((await generate(model, { prompt: 'Go', tools })).warnings[0].path).toBe('#/toolCalls/0/arguments/id');
});
