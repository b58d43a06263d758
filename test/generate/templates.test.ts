import { describe, expect, it } from 'vitest';
import { Compiler, generate, outputFrame, parseOutput, stream } from '../../src/index.ts';
import { ARGUMENTS, baseFor, CALLS, HARMONY, messages, templateWith, tools } from '../frames/families.ts';
import { collect, EOS, hostile, scripted } from './models.ts';

const PAIRS = (write) => `{% for k, v in c.arguments | items %}${write}{% endfor %}`;
const JSON_CALL = '{"name": "{{ c.name }}", "arguments": {{ c.arguments | tojson }}}';
const modelFor = (parts, script, areSpecial = true) =>
  scripted(baseFor(script, areSpecial, templateWith(parts)), script);

const call = (id, name, value) => ({ id, type: 'function', function: { name, arguments: value } });
const history = [
  ...messages,
  {
    role: 'assistant',
    content: 'Looking.',
    tool_calls: [call('call_1', 'weather', '{"city":"Oslo"}'), call('call_2', 'now', '{}')],
  },
  { role: 'tool', tool_call_id: 'call_1', content: 'Rain' },
  { role: 'tool', tool_call_id: 'call_2', content: 'Noon' },
];

describe('the format of calls', () => {
  it.each([
    [
      'qwen-xml',
      {
        call:
          `<tool_call>\n<function={{ c.name }}>\n` +
          `${PAIRS('<parameter={{ k }}>\n{{ v }}{{ "\\n" }}</parameter>\n')}</function>\n</tool_call>`,
      },
    ],
    ['gemma4', { call: `<|tool_call>call:{{ c.name }}{{ '{' }}${PAIRS('{{ k }}:<|"|>{{ v }}<|"|>')}}<tool_call|>` }],
    ['lfm2', { call: `<|tool_call_start|>[{{ c.name }}(${PAIRS("{{ k }}='{{ v }}'")})]<|tool_call_end|>` }],
    ['lfm2', { list: '<|tool_list_start|>{{ tools | tojson }}' }],
    ['mistral-args', { call: '[TOOL_CALLS]{{ c.name }}[ARGS]{{ c.arguments | tojson }}' }],
  ])('is %s where the template writes so', async (name, parts) => {
    const result = await generate(modelFor(parts, CALLS[name]), { messages, tools });
    expect([result.toolFormat, result.toolCalls[0].arguments, result.warnings]).toEqual([name, ARGUMENTS, []]);
  });

  it('is read off a template with markers of its own', async () => {
    const script =
      'So.<act>{"name": "weather", "arguments": {"city": "a"}}</act><act>{"name": "now", "arguments": {}}</act>';
    const result = await generate(modelFor({ call: `<act>${JSON_CALL}</act>` }, script), { messages, tools });
    expect([result.toolFormat, result.text, result.toolCalls.map(({ name }) => name)]).toEqual([
      'template',
      'So.',
      ['weather', 'now'],
    ]);
  });

  it.each([
    ['tools as texts', { list: '{% for t in tools %}{{ "<tool_call>" + t }}{% endfor %}' }],
    ['a system message', { list: '{% if messages[0].role == "system" %}<tool_call>{{ tools | tojson }}{% endif %}' }],
  ])('is found where the template needs %s', async (_, parts) => {
    const model = modelFor(parts, 'Fine.');
    const { renderChat } = model;
    model.renderChat = (given, options) => {
      if (!options.tools) throw new Error('No tools');
      if (parts.list.includes('+ t') && options.tools.some((tool) => typeof tool !== 'string'))
        throw new Error('No text');
      return renderChat(given, options);
    };
    expect(await generate(model, { messages, tools })).toMatchObject({ toolFormat: 'hermes', warnings: [] });
    expect(model.log.prompt).toMatch(/<tool_call>.*Does weather/);
    expect((await generate(model, { messages })).text).toBe('Fine.');
  });

  it.each([
    [{ list: '{{ raise_exception("Not today") }}' }, /throws on tools \(Not today\)/],
    [{ call: `{{ c.name }}:${PAIRS('{{ k }} is {{ v }};')}` }, /no call in a known format/],
  ])('is not guessed in silence: %j', async (parts, message) => {
    const model = modelFor(parts, 'Fine.');
    const { toolFormat, warnings } = await generate(model, { messages, tools });
    expect([toolFormat, warnings.length]).toEqual(['json', 1]);
    expect(warnings[0].message).toMatch(message);
    expect(model.log.prompt).toContain('You can call these tools');
  });
});

describe('past calls', () => {
  it('get ids of nine characters where the template demands them', async () => {
    const check = '{% if each.id | length != 9 %}{{ raise_exception("Nine") }}{% endif %}';
    const model = modelFor(
      { call: `${check}[TOOL_CALLS]{{ c.name }}[ARGS]{{ c.arguments | tojson }}#{{ each.id }}` },
      'Fine.',
    );
    await generate(model, { messages: history, tools });
    expect(new Set(model.log.prompt.match(/#\w{9}\b/g)).size).toBe(2);
  });

  it('stand each before its result in Harmony', async () => {
    const model = scripted(baseFor(HARMONY, true, HARMONY), '<|channel|>final<|message|>Wet.');
    expect((await generate(model, { messages: history, tools })).text).toBe('Wet.');
    expect(model.log.prompt).toMatch(/Looking.*functions.weather.*Oslo.*Rain.*functions.now.*Noon/);
  });

  it('may be those of a custom tool', async () => {
    const model = modelFor({ call: `<tool_call>\n${JSON_CALL}\n</tool_call>` }, 'Fine.');
    const tool_calls = [{ id: 'a', type: 'custom', custom: { name: 'run', input: 'ls' } }];
    await generate(model, {
      messages: [...messages, { role: 'assistant', tool_calls }],
      tools: [{ type: 'custom', name: 'run' }],
    });
    expect(model.log.prompt).toContain('{"name": "run", "arguments": {"input": "ls"}}');
  });
});

describe.each([true, false])('with special markers: %s', (areSpecial) => {
  const thinking = (open, close) => ({ thought: `{% if m.thinking %}${open}{{ m.thinking }}${close}{% endif %}` });
  const constraint = { jsonSchema: { type: 'integer' } };

  it.each([
    ['<|channel>thought\n', '<channel|>'],
    ['[THINK]', '[/THINK]'],
    ['<mull>', '</mull>'],
  ])('reasoning between %j and %j stays out of the text', async (open, close) => {
    const model = modelFor(thinking(open, close), `${open}Hm.${close}12`, areSpecial);
    expect(await generate(model, { messages })).toMatchObject({ reasoning: 'Hm.', text: '12' });
    expect(await generate(model, { messages, constraint, reasoning: true })).toMatchObject({
      reasoning: 'Hm.',
      value: 12,
    });
    expect((await generate(model, { messages, reasoning: false, maxTokens: 40 })).text).not.toContain(open);
    const opened = modelFor(
      { ...thinking(open, close), prompt: open.replace('\n', '{{ "\\n" }}') },
      `Hm.${close}12`,
      areSpecial,
    );
    expect(await generate(opened, { messages, constraint })).toMatchObject({ reasoning: 'Hm.', value: 12 });
  });

  describe('Harmony', () => {
    const [thought, next] = ['<|channel|>analysis<|message|>Hm.', '<|end|><|start|>assistant'];
    const final = '<|channel|>final<|message|>';
    const base = baseFor(HARMONY + CALLS.harmony, areSpecial, HARMONY);
    const run = (script, request = {}) => generate(scripted(base, script), { messages, ...request });

    it('splits a plain answer, and leaks no marker wherever it is cut', async () => {
      const script = `${thought}${next}${final}Sunny.`;
      const parts = await collect(stream(scripted(base, script), { messages }));
      expect(['reasoningDelta', 'delta'].map((name) => parts.map((part) => part[name]).join(''))).toEqual([
        'Hm.',
        'Sunny.',
      ]);
      for (let maxTokens = 1; areSpecial && maxTokens < base.encode(script).length; maxTokens++) {
        const { text, reasoning = '' } = await run(script, { maxTokens });
        expect(['Sunny.'.startsWith(text), 'Hm.'.startsWith(reasoning)], `${reasoning}|${text}`).toEqual([true, true]);
      }
    });

    it('holds the final message to a schema, with or without thinking', async () => {
      const typed = '<|channel|>final <|constrain|>json<|message|>12';
      expect(await run(thought + next + typed, { constraint })).toMatchObject({ reasoning: 'Hm.', value: 12 });
      const direct = await run(`${final}12`, { constraint, reasoning: false, confidence: true });
      expect(direct).toMatchObject({
        text: '12',
        usage: { reasoningTokens: 0 },
        confidence: { '': { forced: false } },
      });
    });

    it('takes words before a call, and the recipient before the channel', async () => {
      const script =
        `${thought}${next}<|channel|>commentary<|message|>Wait.${next}` +
        ` to=functions.now<|channel|>commentary json<|message|>{}`;
      expect(await run(script, { tools })).toMatchObject({
        reasoning: 'Hm.',
        text: 'Wait.',
        toolCalls: [{ name: 'now' }],
      });
    });

    it('closes a thought at its limit', async () => {
      const model = hostile(base, ['a', 'x', '1']);
      const result = await generate(model, { messages, constraint, reasoning: { maxTokens: 40 }, maxTokens: 120 });
      expect(result.reasoning.length).toBeLessThan(40);
      expect(result.text).toMatch(/^1+$/);
    });

    it('carries another format of calls in its final message', async () => {
      const result = await run(`${final}{"name": "now", "arguments": {}}`, { tools, toolFormat: 'json' });
      expect([result.text, result.toolCalls[0].name]).toEqual(['', 'now']);
    });

    it('works with a bare matcher', () => {
      const compiler = new Compiler(base.vocabulary);
      const options = { answer: compiler.compile(constraint), reasoning: true, toolFormat: 'harmony' };
      const tokens = [...base.encode(`${thought}${next}${final}12`), EOS];
      expect(compiler.compile(outputFrame(options)).matcher().validate(tokens)).toBe(tokens.length);
      expect(parseOutput(base.vocabulary, tokens, options)).toMatchObject({ reasoning: 'Hm.', text: '12' });
    });
  });
});

it('leaves the output to a frame, and shows its tools to the template', async () => {
  const model = modelFor({ call: `<tool_call>\n${JSON_CALL}\n</tool_call>` }, '<tool_call>x');
  const result = await generate(model, {
    messages,
    tools,
    constraint: { frame: { sequence: [{ text: '<tool_call>' }, { text: 'x' }] } },
  });
  expect([result.text, result.toolCalls, model.log.prompt.includes('Does weather')]).toEqual([
    '<tool_call>x',
    [],
    true,
  ]);
});
