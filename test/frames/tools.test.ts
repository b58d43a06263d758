import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Compiler } from '../../src/engine/index.ts';
import { generate, outputFrame, parseOutput, stream } from '../../src/generate/index.ts';
import { collect, hostile, modelOf, real, scripted, small, templateOf } from '../generate/models.ts';

const tool = (name, parameters?) => ({ type: 'function', function: { name, description: `Does ${name}`, parameters } });
/** Both schemas name their definition alike, so a mix-up would show. */
const withDefinition = (key, definition) => ({
  type: 'object',
  properties: { [key]: { $ref: '#/$defs/It' } },
  required: [key],
  $defs: { It: definition },
});
const tools = [
  tool('weather', withDefinition('city', { type: 'string' })),
  tool('wait', withDefinition('seconds', { type: 'integer' })),
  tool('now'),
];
const messages = [{ role: 'user', content: 'Weather in Köln?' }];
const constraint = { jsonSchema: { type: 'object', properties: { name: { type: 'string' } }, required: ['name'] } };
const summary = (result) => result.toolCalls.map((call) => [call.name, call.arguments]);

const hermes = (name, text) => `<tool_call>\n{"name": "${name}", "arguments": ${text}}\n</tool_call>`;
const llama3 = (name, text) => `{"name": "${name}", "parameters": ${text}}`;
const json = (name, text) => `{"name": "${name}", "arguments": ${text}}`;

describe.each([
  ['Qwen 3', () => real('qwen3'), 'hermes', hermes, {}],
  ['Llama 3.1', () => real('llama3'), 'llama3', llama3, {}],
  ['a model without a template', () => small(), 'json', json, {}],
  ['special tags', () => small(['<tool_call>', '</tool_call>']), 'hermes', hermes, { toolFormat: 'hermes' }],
])('tool calls with %s', (_, load, toolFormat, write, more) => {
  const base = load();
  const request = { messages, tools, maxTokens: 200, ...more };
  const weather = write('weather', '{"city": "Köln }\\" </tool_call>"}');
  const weatherCall = ['weather', { city: 'Köln }" </tool_call>' }];
  const both = `${weather}\n${write('now', '{}')}`;

  it('streams parallel calls', async () => {
    const parts = await collect(stream(scripted(base, both), request));
    const { result } = parts.at(-1);
    expect(result).toMatchObject({ text: '', value: undefined, finishReason: 'tool_calls' });
    expect(summary(result)).toEqual([weatherCall, ['now', {}]]);
    expect(result.tokens.slice(0, -1).every((token) => token.section === 'tool')).toBe(true);
    result.toolCalls.forEach(({ id, name, argumentsText }, index) => {
      const deltas = parts.flatMap((part) => part.toolCallDeltas).filter((delta) => delta.index === index);
      expect(deltas[0]).toMatchObject({ id, name });
      expect(deltas.map((delta) => delta.argumentsDelta).join('')).toBe(argumentsText);
    });
    expect(result.toolCalls[0].id).not.toBe(result.toolCalls[1].id);
  });

  it('makes one call when told so', async () => {
    const result = await generate(scripted(base, both), { ...request, parallelToolCalls: false });
    expect(summary(result)).toEqual([weatherCall]);
  });

  it('may answer in words, or under a response format', async () => {
    const words = await generate(scripted(base, '{"Sunny"} <3'), request);
    expect(words).toMatchObject({ text: '{"Sunny"} <3', toolCalls: [], finishReason: 'stop' });
    const value = await generate(scripted(base, '{"name": "weather"}'), { ...request, constraint });
    expect(value).toMatchObject({ value: { name: 'weather' }, toolCalls: [] });
    const call = await generate(scripted(base, weather), { ...request, constraint });
    expect([summary(call), call.value]).toEqual([[weatherCall], undefined]);
  });

  it('tells a call from an answer that could be anything', async () => {
    for (const open of [{ response_format: { type: 'json_object' } }, { constraint: { regex: '[^]*' } }]) {
      expect(summary(await generate(scripted(base, weather), { ...request, ...open }))).toEqual([weatherCall]);
      const lookalike = llama3('weather', '5');
      expect(await generate(scripted(base, lookalike), { ...request, ...open })).toMatchObject({ text: lookalike });
    }
  });

  it('obeys toolChoice', async () => {
    const run = (script, toolChoice) => generate(scripted(base, script), { ...request, toolChoice, maxTokens: 70 });
    expect((await run('Sunny', 'required')).toolCalls).not.toEqual([]);
    expect((await run(weather, 'none')).toolCalls).toEqual([]);
    for (const toolChoice of ['wait', { type: 'function', function: { name: 'wait' } }]) {
      expect(summary(await run(weather, toolChoice))).toEqual([['wait', { seconds: expect.any(Number) }]]);
    }
  });

  it('closes a call in time, and keeps it apart', async () => {
    const result = await generate(hostile(base, ['a']), { ...request, toolChoice: 'weather', maxTokens: 90 });
    expect(result.finishReason).toBe('budget');
    expect(result.toolCalls).toEqual([]);
    expect(result.unfinishedCall.arguments.city).toMatch(/^aaa/);
  });

  it('comes after reasoning', async () => {
    const model = scripted(base, `<think>${write('now', '1')}</think>\n\n${weather}`);
    const result = await generate(model, { ...request, reasoning: true, maxTokens: 400 });
    expect([result.reasoning, summary(result)]).toEqual([write('now', '1'), [weatherCall]]);
  });

  it('shows the model its tools, its past calls and their results', async () => {
    const model = scripted(base, 'Mild.');
    const call = (id, city) => ({
      id,
      type: 'function',
      function: { name: 'weather', arguments: `{"city":"${city}"}` },
    });
    const history = [
      { role: 'developer', content: [{ type: 'text', text: 'Be brief.' }] },
      ...messages,
      { role: 'assistant', content: null, tool_calls: [call('1', 'Bonn'), call('2', 'Ulm')] },
      { role: 'tool', tool_call_id: '1', content: '11 degrees' },
      { role: 'tool', tool_call_id: '2', content: '13 degrees' },
    ];
    await generate(model, { ...request, messages: history });
    const prompt = model.log.prompt.replaceAll('"city": ', '"city":');
    const calls = ['Bonn', 'Ulm'].map((city) => write('weather', `{"city":"${city}"}`));
    for (const text of ['Be brief.', 'Does wait', ...calls, '11 degrees', '13 degrees']) expect(prompt).toContain(text);
  });

  it('works with a bare matcher', () => {
    const options = { tools, toolFormat, toolChoice: 'required' };
    const matcher = new Compiler(base.vocabulary).compile(outputFrame(options)).matcher();
    const encode = (text) => base.encode(text, { addSpecialTokens: false });
    for (const wrong of [write('wait', '{"seconds": "1"}'), write('wait', '{"city": "a"}'), write('other', '{}')]) {
      expect(matcher.validate(encode(wrong))).toBeLessThan(encode(wrong).length);
    }
    const tokens = encode(write('wait', '{"seconds": 1}'));
    expect(tokens.every((token) => matcher.advance(token)) && matcher.canStop).toBe(true);
    expect(summary(parseOutput(base.vocabulary, tokens, options))).toEqual([['wait', { seconds: 1 }]]);
  });
});

describe.each([
  ['llama3', () => real('llama3'), 'parameters'],
  ['json', () => small(), 'arguments'],
])('text and calls in the %s format', (_, load, key) => {
  const base = load();
  const run = (script, more?) => generate(scripted(base, script), { messages, tools, maxTokens: 300, ...more });
  const call = { name: 'weather', [key]: { city: 'Oslo' } };
  const pretty = JSON.stringify(call, null, 2);
  const fenced = (text) => `\`\`\`json\n${text}\n\`\`\``;

  it.each(['{"name": "Ada", "age": 36}', '{"name": "weatherman"}', fenced('{\n  "name": "Ada"\n}'), '{"name": "wea'])(
    'leaves %j as text',
    async (text) => {
      for (const toolChoice of ['auto', 'none']) {
        expect(await run(text, { toolChoice })).toMatchObject({ text, toolCalls: [], finishReason: 'stop' });
      }
    },
  );

  it.each([pretty, JSON.stringify(call), fenced(pretty), `\n${fenced(JSON.stringify(call))}\n`, `${pretty}\n`])(
    'takes %j for a call',
    async (text) => {
      const result = await run(text);
      expect([result.text, summary(result)]).toEqual(['', [['weather', { city: 'Oslo' }]]]);
    },
  );

  it('takes calls in a fence each, and holds a pretty call to its schema', async () => {
    expect((await run(`${fenced(pretty)}\n\n${fenced(pretty)}`)).toolCalls).toHaveLength(2);
    const wrong = await run(pretty.replace('"Oslo"', '5'), { keepUnfinishedCall: true });
    expect(summary(wrong)).toEqual([['weather', { city: expect.any(String) }]]);
  });
});

describe('tool calls', () => {
  it('leave the describing of tools to Qwen 3’s template, and may follow prose', async () => {
    const model = scripted(real('qwen3'), `I will look.\n\n${hermes('now', '{}')}`);
    const result = await generate(model, { messages, tools });
    expect([result.text, summary(result)]).toEqual(['I will look.', [['now', {}]]]);
    expect(model.log.prompt).toBe(model.renderChat(messages, { tools }));
  });

  it('come in each way that Llama 3 writes them', async () => {
    const call = llama3('now', '{}');
    for (const [script, count] of [
      [`<|python_tag|>${call}`, 1],
      [`${call}; ${call}`, 2],
      [`{"type": "function", ${call.slice(1)}`, 1],
    ]) {
      const result = await generate(scripted(real('llama3'), script), { messages, tools, maxTokens: 60 });
      expect(summary(result)).toEqual(Array(count).fill(['now', {}]));
    }
  });

  it('reach a template in Llama 3’s manner one to a message', async () => {
    const template = `{% for t in tools or [] %}{{ t | tojson }}{% endfor %}{% for m in messages %}<|start_header_id|>
      {% if 'tool_calls' in m %}{% if m.tool_calls | length != 1 %}{{ raise_exception('One call only') }}{% endif %}
      {"parameters": {{ m.tool_calls[0].function.arguments | tojson }}}{% else %}{{ m.content }}{% endif %}{% endfor %}`;
    const model = scripted({ ...real('llama3'), renderChat: templateOf('llama3', template) }, 'Done');
    const tool_calls = [1, 2].map((seconds) => ({ function: { name: 'wait', arguments: { seconds } } }));
    await generate(model, {
      messages: [
        { ...messages[0], tool_calls: [] },
        { role: 'assistant', tool_calls },
      ],
      tools,
    });
    expect(model.log.prompt).toMatch(/^{"type".*"seconds": 1.*"seconds": 2/s);
  });

  it('reach Gemma 3’s template in turns that alternate', async () => {
    const model = scripted({ ...small(), renderChat: templateOf('gemma3') }, 'Done');
    const tool_calls = [{ function: { name: 'now', arguments: '' } }];
    const results = ['noon', 'later'].map((content) => ({ role: 'tool', content }));
    const history = [...messages, { role: 'assistant', tool_calls }, ...results, { role: 'user', content: 'So?' }];
    expect((await generate(model, { messages: history, tools })).text).toBe('Done');
    expect(model.log.prompt).toContain('Tool result: noon\nTool result: later\nSo?');
  });

  it('take a Zod schema, with its transforms', async () => {
    const model = scripted(small(), json('shout', '{"word": "hi"}'));
    const shout = tool('shout', z.object({ word: z.string().transform((word) => word.toUpperCase()) }));
    expect(summary(await generate(model, { messages, tools: [shout] }))).toEqual([['shout', { word: 'HI' }]]);
    expect(model.log.prompt).toContain('"word":{"type":"string"}');
  });

  it('are valid for any options, under a model that writes pieces of tags at random', async () => {
    const ajv = new Ajv();
    const pieces = ['<think>', '</think>', '\n', '<tool_call>', '{"name": "', 'wait", "arguments": ', 'now', '{}', '}'];
    const bases = [small(), small(['<think>', '</think>', '<tool_call>', '</tool_call>', '<|python_tag|>'])];
    const options = fc.record({
      toolFormat: fc.constantFrom('hermes', 'llama3', 'json'),
      toolChoice: fc.constantFrom('auto', 'required', 'none', 'wait'),
      reasoning: fc.boolean(),
      constraint: fc.constantFrom(undefined, constraint, { regex: '[^a]{3,}' }),
    });
    const script = fc.array(fc.constantFrom(...pieces, json('now', '{}'), hermes('now', '{}')), { maxLength: 6 });
    const property = fc.asyncProperty(fc.constantFrom(...bases), options, script, async (base, given, wanted) => {
      const request = {
        ...given,
        prompt: 'Go',
        tools,
        keepUnfinishedCall: true,
        maxTokens: 110,
        temperature: 1,
        seed: wanted.length,
      };
      const result = await generate(wanted.length ? scripted(base, wanted.join('')) : modelOf(base, () => {}), request);
      expect(result.tokens.at(-1).section).toBe('end');
      for (const call of result.toolCalls) {
        const { parameters = { const: {} } } = tools.find((each) => each.function.name === call.name).function;
        expect(ajv.validate(parameters, JSON.parse(call.argumentsText))).toBe(true);
      }
      if (given.toolChoice !== 'auto') expect(result.toolCalls.length > 0).toBe(given.toolChoice !== 'none');
      if (result.toolCalls.length || !given.constraint) return;
      if (given.constraint.regex) expect(result.text).toMatch(/^[^a]{3,}$/u);
      else expect(ajv.validate(constraint.jsonSchema, result.value)).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 250 });
  });

  it.each([
    ['#/tools', { tools: {} }],
    ['#/tools/1', { tools: [tools[0], { name: 'f' }] }],
    ['#/tools/1/function/name', { tools: [tools[0], tools[0]] }],
    ['#/tools/0/function/parameters', { tools: [tool('f', 'text')] }],
    [
      '#/tools/0/function/parameters/properties/a/type',
      { tools: [tool('f', { properties: { a: { type: 'text' } } })] },
    ],
    ['#/toolChoice', { tools, toolChoice: 'other' }],
    ['#/toolChoice', { tools: [], toolChoice: 'required' }],
    ['#/toolFormat', { tools, toolFormat: 'xml' }],
  ])('are refused at %s', async (path, request) => {
    const run = generate(hostile(small()), { messages, ...request });
    await expect(run).rejects.toMatchObject({ name: 'ConstraintError', path });
  });

  it('take compile options', async () => {
    const request = { messages, tools: [tool('f', { properties: { a: {} } })], toolOptions: { maxDepth: 3 } };
    expect(summary(await generate(scripted(small(), json('f', '{"a": [1]}')), request))).toEqual([['f', { a: [1] }]]);
  });
});
