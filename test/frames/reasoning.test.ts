import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { generate, outputFrame, parseOutput, stream } from '../../src/generate/index.ts';
import { collect, hostile, real, scripted, small } from '../generate/models.ts';

const messages = [{ role: 'user', content: 'Is 7 prime?' }];
const prompt = 'Go';
const constraint = { jsonSchema: { type: 'object', properties: { why: { type: 'string' } }, required: ['why'] } };
const answer = '{"why": "no divisors"}';

describe.each([
  ['Qwen 3', () => real('qwen3')],
  ['tags that are special tokens', () => small(['<think>', '</think>'])],
  ['tags spelled in bytes', () => small()],
])('reasoning with %s', (_, load) => {
  const base = load();

  it('comes apart from the answer, in the result and in the stream', async () => {
    const model = scripted(base, `<think>\n2 < 7 </thin {"é"\n</think>\n\n${answer}`);
    const parts = await collect(stream(model, { messages, constraint, reasoning: true }));
    const { result } = parts.at(-1);
    expect(result).toMatchObject({ reasoning: '\n2 < 7 </thin {"é"\n', text: answer, finishReason: 'stop' });
    expect(parts.map((part) => part.reasoningDelta).join('')).toBe(result.reasoning);
    expect(parts.map((part) => part.delta).join('')).toBe(answer);
    const answerTokens = result.tokens.filter((token) => token.section === 'answer');
    expect(answerTokens.map((token) => token.text).join('')).toBe(answer);
    expect(result.usage.reasoningTokens).toBe(result.tokens.length - answerTokens.length - 1);
  });

  it('may be left out by the model', async () => {
    const result = await generate(scripted(base, answer), { messages, constraint, reasoning: true });
    expect(result).toMatchObject({ reasoning: '', text: answer });
  });

  it('is on when the prompt has opened it', async () => {
    const result = await generate(scripted(base, `hm</think>${answer}`), { prompt: 'Go<think>\n', constraint });
    expect(result).toMatchObject({ reasoning: 'hm', text: answer });
  });

  it('goes before free text too', async () => {
    const result = await generate(scripted(base, '<think>a.</think>\n\nYes. No'), {
      prompt,
      reasoning: true,
      stop: '.',
    });
    expect(result).toMatchObject({ reasoning: 'a.', text: 'Yes' });
  });

  it('ends at its own limit', async () => {
    const model = hostile(base, ['a']);
    const request = { prompt: '<think>', constraint: { choice: ['yes', 'no'] }, reasoning: { maxTokens: 5 } };
    expect(await generate(model, request)).toMatchObject({ reasoning: 'aaaaa', finishReason: 'stop' });
  });

  it('leaves the answer room, however long the model would think', async () => {
    const result = await generate(hostile(base, ['a']), { prompt: '<think>', constraint, maxTokens: 120 });
    expect(result.finishReason).toBe('budget');
    expect(result.tokens.length).toBeLessThanOrEqual(120);
    expect(result.reasoning.length).toBeGreaterThan(60);
    expect(result.value.why.length).toBeGreaterThan(5);
  });

  it('works with a bare matcher', () => {
    const compiler = new Compiler(base.vocabulary);
    const options = { answer: compiler.compile(constraint), reasoning: true };
    const matcher = compiler.compile(outputFrame(options)).matcher();
    const encode = (text) => base.encode(text, { addSpecialTokens: false });
    const wrong = encode('<think>hm</think>Sure!');
    expect(matcher.validate(wrong)).toBe(encode('<think>hm</think>').length);
    const tokens = [...encode(`<think>hm</think>\n${answer}`), base.vocabulary.eosTokenIds[0]];
    expect(tokens.every((token) => matcher.advance(token)) && matcher.isFinished).toBe(true);
    expect(parseOutput(base.vocabulary, tokens, options)).toEqual({ reasoning: 'hm', text: answer, toolCalls: [] });
  });
});

describe('reasoning', () => {
  it('follows the switch of Qwen 3’s template', async () => {
    const model = scripted(real('qwen3'), answer);
    await generate(model, { messages, constraint, reasoning: false });
    expect(model.log.prompt).toMatch(/<think>\n\n<\/think>\n\n$/);
    const templateVariables = { enable_thinking: false };
    const result = await generate(model, { messages, constraint, reasoning: true, templateVariables });
    expect(result).toMatchObject({ text: answer, reasoning: undefined });
  });

  it('is closed in the prompt when it is unwanted and the template has opened it', async () => {
    const base = small(['<think>', '</think>']);
    const model = hostile(base);
    const request = { prompt: '<think>', constraint: { regex: '[ab]' }, reasoning: false };
    expect((await generate(model, request)).text).toBe('a');
    expect(model.log.steps[0]).toEqual(base.encode('<think></think>\n\n'));
  });

  it('is turned off in the template under a schema, unless it was asked for', async () => {
    const model = scripted(real('qwen3'), answer);
    expect(await generate(model, { messages, constraint })).toMatchObject({ text: answer, reasoning: undefined });
    expect(model.log.prompt).toMatch(/<think>\n\n<\/think>\n\n$/);
    const thinker = scripted(real('qwen3'), `<think>hm</think>${answer}`);
    const templateVariables = { enable_thinking: true };
    expect(await generate(thinker, { messages, constraint, templateVariables })).toMatchObject({ reasoning: 'hm' });
  });

  it.each([() => real('qwen3'), () => small(['<think>', '</think>'])])('is split off unasked', async (load) => {
    const base = load();
    const model = scripted(base, '<think>No <tool_call> here.</think>\n\nYes.');
    const tools = [{ name: 'now', inputSchema: {} }];
    for (const more of [{}, { tools, toolFormat: 'hermes' }]) {
      const result = await generate(model, { messages, ...more });
      expect(result).toMatchObject({ reasoning: 'No <tool_call> here.', text: 'Yes.', toolCalls: [] });
    }
    expect(await generate(scripted(base, 'Yes.'), { messages })).toMatchObject({ text: 'Yes.', reasoning: undefined });
  });

  it.each([{ regex: '.{1,40}' }, { regex: /.+/is }, { regex: '(?i)yes|<.*' }, { choice: ['Yes', '<think> twice'] }])(
    'is neither forced nor mistaken under %o',
    async (constraint) => {
      const run = (script) => generate(scripted(small(), script), { prompt, constraint, reasoning: true });
      expect(await run('Yes')).toMatchObject({ text: 'Yes', reasoning: '' });
      expect(await run('<think>hm</think>\n\nYes')).toMatchObject({ text: 'Yes', reasoning: 'hm' });
    },
  );

  it('takes other tags', async () => {
    const model = scripted(small(), '[THINK]hm[/THINK][1]');
    const list = { jsonSchema: { type: 'array', items: { type: 'integer' } } };
    const result = await generate(model, {
      prompt,
      constraint: list,
      reasoning: { open: '[THINK]', close: '[/THINK]' },
    });
    expect(result).toMatchObject({ reasoning: 'hm', value: [1] });
  });

  it('takes nothing from an answer that starts like a tag or with line breaks', async () => {
    const run = (script, regex) =>
      generate(scripted(small(), script), { prompt, constraint: { regex }, reasoning: true, maxTokens: 60 });
    expect((await run('<think>a</think>\n\n\nb', '\\nb')).text).toBe('\nb');
    expect((await run('<think>a</think>\nb', '\\nb')).text).toBe('\nb');
    expect((await run('<think>b', '<think>b')).text).toBe('<think>b');
    expect((await run('<thi', '<thi|x')).text).toBe('<thi');
  });

  it.each([{ close: '' }, { open: 1 }, { maxTokens: -1 }, 'high'])('refuses %o', (reasoning) => {
    expect(() => outputFrame({ reasoning })).toThrow(/#\/reasoning/);
  });
});
