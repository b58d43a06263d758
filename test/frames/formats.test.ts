import { describe, expect, it } from 'vitest';
import { Compiler, generate, outputFrame, parseOutput, stream } from '../../src/index.ts';
import { collect, EOS, hostile, scripted } from '../generate/models.ts';
import { ARGUMENTS, baseFor, CALLS, messages, tools } from './families.ts';

const argumentsOf = ({ toolCalls }) => toolCalls.map((call) => call.arguments);
const cases = Object.keys(CALLS).flatMap((format) => [true, false].map((areSpecial) => [format, areSpecial]));

/** The family's text for one call of `now` with a string `input`, which must need no escapes but for a line break. */
function withInput(format, text) {
  const escaped = JSON.stringify(text);
  const call = CALLS[format].replace('weather', 'run');
  if (format === 'qwen-xml')
    return call.replace(
      /<parameter=city>.*?<\/function>.*/s,
      `<parameter=input>\n${text}\n</parameter>\n</function>\n</tool_call>`,
    );
  if (format === 'lfm2') return call.replace(/\(city.*\(\)/s, () => `(input=${escaped})`);
  if (format.includes('gemma'))
    return call.replace(/city:(<.*?>).*?null\}(\}<.*?>).*/s, (_, mark, end) => `input:${mark}${text}${mark}${end}`);
  return call.replace(/\{"city.*null\}\}/s, () => `{"input": ${escaped}}`);
}

describe.each(cases)('%s, with special markers: %s', (toolFormat, areSpecial) => {
  const script = CALLS[toolFormat];
  const base = baseFor(script, areSpecial);
  const request = { messages, tools, toolFormat };
  const expected = toolFormat === 'harmony' ? [ARGUMENTS] : [ARGUMENTS, {}];

  it('streams calls as JSON, and says which format they were in', async () => {
    const parts = await collect(stream(scripted(base, script), { ...request, confidence: true }));
    const { result } = parts.at(-1);
    expect([argumentsOf(result), result.text, result.finishReason]).toEqual([expected, '', 'tool_calls']);
    expect(result.toolFormat).toBe(toolFormat);
    const deltas = parts.flatMap((part) => part.toolCallDeltas).filter(({ index }) => index === 0);
    expect(deltas.length).toBeGreaterThan(10);
    expect(deltas.map((delta) => delta.argumentsDelta).join('')).toBe(result.toolCalls[0].argumentsText);
    expect(JSON.parse(result.toolCalls[0].argumentsText)).toEqual(ARGUMENTS);
    expect(result.toolCalls[0].confidence['/days/1']).toMatchObject({ forced: false });
  });

  it('works with a bare matcher', () => {
    const tokens = [...base.encode(script), EOS];
    expect(new Compiler(base.vocabulary).compile(outputFrame(request)).matcher().validate(tokens)).toBe(tokens.length);
    expect(argumentsOf(parseOutput(base.vocabulary, tokens, request))).toEqual(expected);
  });

  it('never gives a call that the budget changed', async () => {
    const whole = base.encode(script).length + 1;
    for (const maxTokens of [whole - 1, Math.ceil(whole * 0.85), Math.ceil(whole * 0.7)]) {
      const result = await generate(scripted(base, script), { ...request, toolChoice: 'required', maxTokens });
      expect(argumentsOf(result)).toEqual(expected.slice(0, result.toolCalls.length));
      expect(result.toolCalls.length > 0 || !!result.unfinishedCall).toBe(true);
    }
  });

  it('writes past calls so that they read back', async () => {
    const model = scripted(base, '');
    const tool_calls = [{ function: { name: 'weather', arguments: JSON.stringify(ARGUMENTS) } }];
    await generate(model, { ...request, messages: [...messages, { role: 'assistant', tool_calls }], maxTokens: 200 });
    const tokens = base.encode(model.log.prompt.split('Assistant:\n')[1].trim());
    expect(argumentsOf(parseOutput(base.vocabulary, tokens, request))).toEqual([ARGUMENTS]);
  });

  it('holds a custom tool’s input to its grammar', async () => {
    const text = 'say "é"\nsay "b"';
    const definition = 'start: LINE ("\\n" LINE)*\nLINE: /say "[^"]+"/';
    const grammar = { type: 'grammar', grammar: { syntax: 'lark', definition } };
    const custom = (format) => [{ type: 'custom', custom: { name: 'run', format } }, tools[1]];
    for (const format of [grammar, undefined]) {
      const parts = await collect(
        stream(scripted(base, withInput(toolFormat, text)), { ...request, tools: custom(format) }),
      );
      expect(parts.at(-1).result.toolCalls[0]).toMatchObject({ input: text, arguments: { input: text } });
      expect(parts.flatMap((part) => part.toolCallDeltas.map((each) => each.inputDelta)).join('')).toBe(text);
    }
    const regex = { type: 'grammar', syntax: 'regex', definition: '^a+/"\\\\\\n$' };
    const toolChoice = { type: 'custom', custom: { name: 'run' } };
    const cut = await generate(hostile(base, ['a']), { ...request, tools: custom(regex), toolChoice, maxTokens: 170 });
    expect(cut.unfinishedCall.input).toMatch(/^a+\/"\\\n$/);
  });
});

describe('a format of one’s own', () => {
  const strings = [{ open: '', close: '</value>', before: ['\n'] }];
  const spelling = { members: { before: '\n<key>', assign: '</key><value>', close: '\n</call>', strings } };
  const toolFormat = { name: 'mine', before: '<call>', beforeArguments: ':', spelling, between: '<call>', after: '' };

  it('is enforced and read', async () => {
    const script =
      'So.\n<call>weather:\n<key>city</key><value>12</value>\n<key>days</key><value>[1]</value>\n</call>' +
      '<call>now:\n</call>';
    const result = await generate(scripted(baseFor('<call>', true), script), { messages, tools, toolFormat });
    expect([result.text, argumentsOf(result), result.toolFormat]).toEqual([
      'So.',
      [{ city: '12', days: [1] }, {}],
      'mine',
    ]);
  });

  it('needs no tag', async () => {
    const bare = {
      before: '[',
      beforeArguments: '(',
      spelling: { members: { assign: '=', separator: ', ', close: ')' } },
      after: ']',
    };
    const run = (script) => generate(scripted(baseFor('', false), script), { messages, tools, toolFormat: bare });
    expect(argumentsOf(await run('[weather(city="a")]'))).toEqual([{ city: 'a' }]);
    expect((await run('[weather] is fine')).text).toBe('[weather] is fine');
  });

  it.each([
    ['qwen', /use hermes, qwen-xml/],
    [{ before: '<a>' }, /needs the texts/],
    [{ ...toolFormat, spelling: {} }, /members needs/],
    [{ ...toolFormat, spelling: { ...spelling, strings: [{ open: '', close: '"' }] } }, /a string needs/],
  ])('is checked: %j', (format, message) => {
    expect(() => outputFrame({ tools, toolFormat: format })).toThrow(message);
  });
});

describe('a raw value', () => {
  const run = (schema, text) => {
    const script = `<tool_call>\n<function=f>\n<parameter=a/b>\n${text}\n</parameter>\n</function>\n</tool_call>`;
    const given = [{ name: 'f', inputSchema: { properties: { 'a/b': schema } } }];
    return generate(scripted(baseFor('', false), script), { messages, tools: given, toolFormat: 'qwen-xml' });
  };

  it('is reported where the schema allows two readings', async () => {
    const result = await run({ type: ['string', 'null'] }, 'null');
    expect(argumentsOf(result)).toEqual([{ 'a/b': null }]);
    expect(result.warnings).toMatchObject([{ path: '#/toolCalls/0/arguments/a~1b' }]);
    expect(await run({ type: ['string', 'null'] }, '123')).toMatchObject({
      warnings: [],
      toolCalls: [{ argumentsText: '{"a/b":"123"}' }],
    });
  });

  it('keeps the digits of a big integer', async () => {
    const { toolCalls, warnings } = await run({ type: 'integer' }, '12345678901234567891');
    expect([toolCalls[0].argumentsText, warnings[0].code]).toEqual(['{"a/b":12345678901234567891}', 'limit']);
  });
});

it('refuses a custom tool with an unknown format', () => {
  const custom = { type: 'custom', name: 'run', format: { type: 'grammar', syntax: 'peg', definition: '' } };
  expect(() => outputFrame({ tools: [custom] })).toThrow('#/tools/0/format');
});

it('names the custom tool whose grammar is wrong', () => {
  const custom = {
    type: 'custom',
    name: 'run',
    format: { type: 'grammar', syntax: 'lark', definition: 'start: gone' },
  };
  const compile = () => new Compiler(baseFor('', false).vocabulary).compile(outputFrame({ tools: [tools[0], custom] }));
  expect(compile).toThrow(/^In #\/tools\/1\/format: .*line 1, column 8/);
});
