import { describe, expect, test } from 'vitest';
import { Compiler, generate, readConstraint } from '../../src/index.ts';
import { logitsProcessor } from '../../src/runtimes/transformers/index.ts';
import { ask, connect, scriptedModel } from '../openai/support.ts';

const GBNF = 'root ::= "(" root ")" | [0-9]';
const LARK = 'start: "(" start ")" | /[0-9]/';
const OTHER_START = 'root ::= "x"\ninner ::= "(" inner ")" | [0-9]';

const schema = { type: 'object', properties: { n: { type: 'integer', maximum: 5 } }, required: ['n'] };
const legacy = { structures: [{ begin: '<f=a>', schema, end: '</f>' }], triggers: ['<f='] };
const tags = [{ begin: '<f=a>', content: { type: 'json_schema', json_schema: schema }, end: '</f>' }];
const tree = { type: 'structural_tag', format: { type: 'triggered_tags', triggers: ['<f='], tags } };

const GRAMMARS = [
  { grammar: GBNF },
  { grammar: LARK, dialect: 'lark' },
  { grammar: OTHER_START, start: 'inner' },
  { constraint: { grammar: OTHER_START, dialect: 'gbnf', start: 'inner' } },
  { structured_outputs: { grammar: LARK } },
  { guided_grammar: GBNF },
  { extra_body: { ebnf: GBNF } },
  { response_format: { type: 'grammar', grammar: GBNF } },
  { response_format: { type: 'grammar', grammar: OTHER_START, start: 'inner' } },
  { text: { format: { type: 'grammar', syntax: 'lark', definition: LARK } } },
  { constraint: { substring: 'a ((1)) b' } },
].map((fields) => [fields, '((1))!', '((1))']);
const TAGS = [
  { response_format: { type: 'structural_tag', ...legacy } },
  { response_format: tree },
  { response_format: { type: 'structural_tag', structural_tag: tree } },
  { structured_outputs: { structural_tag: JSON.stringify(legacy) } },
  { structural_tag: JSON.stringify(tree) },
  { constraint: tree },
].map((fields) => [fields, 'So <f=a>{"n":42}', 'So <f=a>{"n":4}</f>']);

describe.each([...GRAMMARS, ...TAGS])('%j', (fields, script, expected) => {
  test('in generate', async () => {
    expect((await generate(scriptedModel(script), { prompt: 'Go', ...fields })).text).toBe(expected);
  });

  test('in the handler, on a model that may think', async () => {
    const { client } = await connect('in process', scriptedModel(script, { thinks: true }));
    const { choices } = await client.chat.completions.create({ ...ask('Go'), ...fields });
    expect(choices[0].message.content).toBe(expected);
  });

  test('in the logits processor', () => {
    const { constraint } = logitsProcessor(fields, { compiler: new Compiler(scriptedModel('').vocabulary) });
    expect([script, expected].map((text) => constraint.checkText(text).valid)).toEqual([false, true]);
  });
});

test("llama.cpp's empty grammar is none", () => {
  expect(readConstraint({ grammar: '', grammar_lazy: false })).toBeUndefined();
  expect(readConstraint({ grammar: '', json_schema: schema })).toEqual({ jsonSchema: schema });
});

test('compile options reach the schemas in a structural tag', () => {
  const compiler = new Compiler(scriptedModel('').vocabulary);
  const structural_tag = { ...legacy, structures: [{ begin: '<f=a>', schema: { type: 'array' }, end: '</f>' }] };
  expect(() => compiler.compile(readConstraint({ structural_tag }))).toThrow('#/structural_tag/structures/0/schema');
  const nested = '<f=a>[[1]]</f>';
  expect(compiler.compile(readConstraint({ structural_tag, maxDepth: 3 })).checkText(nested).valid).toBe(true);
  expect(logitsProcessor({ structural_tag }, { compiler, maxDepth: 3 }).constraint.checkText(nested).valid).toBe(true);
});

test('a grammar stands beside reasoning and tools', async () => {
  const tools = [{ name: 'a', inputSchema: schema }];
  const run = (script) =>
    generate(scriptedModel(script, { thinks: true }), { ...ask('Go'), grammar: LARK, tools, reasoning: true });
  expect(await run('<think>Hm</think>(1)!')).toMatchObject({ reasoning: 'Hm', value: '(1)' });
  const { toolCalls } = await run('<tool_call>\n{"name": "a", "arguments": {"n": 1}}\n</tool_call>');
  expect(toolCalls).toMatchObject([{ name: 'a', arguments: { n: 1 } }]);
});

test('the handler refuses a grammar by field, line and column', async () => {
  const { post } = await connect('in process', scriptedModel(''));
  const response = await post('/chat/completions', { ...ask('Go'), grammar: 'root ::= a\na ::= "x" b' });
  expect([response.status, (await response.json()).error]).toMatchObject([
    400,
    { param: 'grammar', message: expect.stringContaining('line 2, column 11') },
  ]);
});
