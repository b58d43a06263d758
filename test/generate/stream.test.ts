import { describe, expect, it } from 'vitest';
import { generate, stream } from '../../src/generate/index.ts';
import { collect, hostile, modelOf, scripted, small } from './models.ts';

const base = small();
const prompt = 'Go';
const constraint = { jsonSchema: { type: 'array', items: { type: 'string' } } };
const tick = () => new Promise((resolve) => setTimeout(resolve));

describe('stream', () => {
  it('gives whole characters and growing values, and the result last', async () => {
    const text = '["é🦀","b"]';
    const parts = await collect(stream(scripted(base, text), { prompt, constraint }));
    const { result } = parts.at(-1);
    expect(parts.map((part) => part.delta).filter(Boolean)).toEqual(['[', '"', 'é', '🦀', '","', 'b', '"', ']']);
    const partials = new Set(parts.map((part) => JSON.stringify(part.partial)));
    expect([...partials]).toEqual(['[]', '[""]', '["é"]', '["é🦀"]', '["é🦀",""]', text]);
    expect(parts.flatMap((part) => part.tokens)).toEqual(result.tokens);
    expect(parts.filter((part) => part.result)).toHaveLength(1);
    expect(parts[0].constraintKey).toBe(result.constraintKey);
  });

  it('ends on the whole value for a bare number, and gives the text so far under a regex', async () => {
    const run = (source) => collect(stream(scripted(base, '345'), { prompt, constraint: source }));
    expect((await run({ jsonSchema: { type: 'number' } })).at(-1).partial).toBe(345);
    expect((await run({ regex: '\\d+' })).map((part) => part.partial)).toEqual(['3', '34', '345', '345']);
  });

  it('never shows the start of a stop string', async () => {
    const parts = await collect(stream(scripted(base, 'aENDb'), { prompt, stop: 'END' }));
    expect(parts.map((part) => part.delta).join('')).toBe('a');
  });

  it('stops and frees the model when the loop is left', async () => {
    const model = hostile(base);
    for await (const _ of stream(model, { prompt, constraint })) break;
    expect(model.log.steps.length).toBeLessThanOrEqual(1);
    expect(model.log.disposed).toBe(1);
  });

  it('frees the model on an abort, even if no further part is asked for', async () => {
    const model = hostile(base);
    const controller = new AbortController();
    const parts = stream(model, { prompt, constraint, signal: controller.signal });
    await parts.next();
    controller.abort(new Error('gone'));
    await tick();
    expect(model.log.disposed).toBe(1);
    await expect(parts.next()).rejects.toThrow('gone');
    expect(model.log.disposed).toBe(1);
  });

  it('lets a running step end before it frees the model', async () => {
    const controller = new AbortController();
    const events = [];
    const session = {
      async step() {
        controller.abort();
        await tick();
        events.push('stepped');
        return new Float32Array(base.vocabulary.size);
      },
      dispose: () => void events.push('disposed'),
    };
    const run = generate({ ...base, createSession: () => session }, { prompt, signal: controller.signal });
    await expect(run).rejects.toMatchObject({ name: 'AbortError' });
    expect(events).toEqual(['stepped', 'disposed']);
  });

  it('hears an abort from a timer while a model never leaves the thread', async () => {
    const run = generate(hostile(base), { prompt, maxTokens: 1e8, signal: AbortSignal.timeout(5) });
    await expect(run).rejects.toMatchObject({ name: 'TimeoutError' });
  });

  it('does not start when aborted already', async () => {
    const model = hostile(base);
    await expect(generate(model, { prompt, signal: AbortSignal.abort() })).rejects.toThrow();
    expect(model.log.created).toBe(0);
  });

  it('frees the model when a step fails', async () => {
    const model = modelOf(base, () => {
      throw new Error('out of memory');
    });
    await expect(generate(model, { prompt })).rejects.toThrow('out of memory');
    expect(model.log.disposed).toBe(1);
  });

  it('gives concurrent calls the outputs that they get alone', async () => {
    const model = modelOf(base, () => {});
    const run = async (seed) => {
      const source = seed % 2 ? constraint : { regex: '\\p{L}{5,}' };
      return (await generate(model, { prompt, constraint: source, temperature: 1, seed, maxTokens: 40 })).text;
    };
    const seeds = [0, 1, 2, 3, 4, 5, 6, 7];
    const alone = [];
    for (const seed of seeds) alone.push(await run(seed));
    expect(await Promise.all(seeds.map(run))).toEqual(alone);
    expect(model.log.disposed).toBe(16);
  });
});
