/** What holds of the kept cache in every runtime. */

import fc from 'fast-check';
import { expect, it } from 'vitest';
import { type GenerateRequest, generate, stream } from '../../src/generate/index.ts';
import type { ChatMessage, Model } from '../../src/generate/model.ts';
import { commonLength } from '../../src/runtimes/prefixes.ts';
import { expectClose, logitsAfter } from './logits.ts';
import { demoJson } from './model-files.ts';

export type Open = (options?: { chatTemplate?: string }) => Model | Promise<Model>;

/** As Qwen3.5's, it opens a turn with an empty block that it leaves out of history. */
const THINKING_TEMPLATE = `${demoJson('tokenizer_config.json').chat_template}{{ '<think>\\n\\n</think>\\n\\n' }}`;

const parameters = { type: 'object', properties: { city: { enum: ['Lisbon', 'Paris'] } }, required: ['city'] };
const tools = [{ type: 'function', function: { name: 'weather', description: 'The weather in a city', parameters } }];

export const idsOf = ({ tokens }: { tokens: { id: number }[] }) => tokens.map(({ id }) => id);

/** The same model, with sessions that know nothing of reuse. */
export const withoutReuse = (model: Model): Model => ({
  ...model,
  createSession: async () => ({ ...(await model.createSession()), reuse: undefined }),
});

/** Six tool rounds. `least` is what a cache that could be cut anywhere would prefill. */
export async function toolRounds(model: Model) {
  const messages: ChatMessage[] = [{ role: 'user', content: 'Is it sunny in Lisbon?' }];
  const rounds = { outputs: [] as number[][], prefilled: 0, least: 0 };
  let previous: number[] = [];
  let prompt: readonly number[] = [];
  const watched: Model = {
    ...model,
    encode(text, options) {
      const tokens = model.encode(text, options);
      if (text.includes('sunny in Lisbon')) prompt = tokens;
      return tokens;
    },
  };
  for (let round = 0; round < 6; round++) {
    const request = { messages, tools, toolChoice: 'required', parallelToolCalls: false, maxTokens: 90 };
    const result = await generate(watched, request as GenerateRequest);
    const [{ name, arguments: values }] = result.toolCalls;
    rounds.outputs.push(idsOf(result));
    rounds.prefilled += result.usage.promptTokens - result.usage.cachedTokens;
    rounds.least += prompt.length - commonLength(prompt, previous);
    previous = [...prompt, ...idsOf(result).slice(0, -1)];
    messages.push({ role: 'assistant', content: '', tool_calls: [{ function: { name, arguments: values } }] });
    messages.push({
      role: 'tool',
      content: `Day ${round}: sunny, with a light wind from the west and no rain at all.`,
    });
  }
  return rounds;
}

export function itKeepsItsCache(open: Open, tolerance = 2e-3): void {
  it.each([
    ['its own template', undefined],
    ['a template that rewrites the opening of a turn', THINKING_TEMPLATE],
  ])('prefills little in six tool rounds under %s, and writes the same tokens', async (_, chatTemplate) => {
    const model = await open({ chatTemplate });
    const kept = await toolRounds(model);
    const plain = await toolRounds(withoutReuse(model));
    expect(kept.outputs).toEqual(plain.outputs);
    expect(kept.prefilled).toBeLessThanOrEqual(1.2 * kept.least);
    expect(plain.prefilled).toBeGreaterThan(3 * kept.least);
  });

  it('writes the same tokens after an abort, and in concurrent calls', async () => {
    const model = await open();
    const system = { role: 'system', content: 'You read a sentence, and write down what it says. '.repeat(4) };
    const requests = ['Ana Silva, 7', 'Ana Silva, 70', 'Maria Okafor, 41'].map((who) => ({
      maxTokens: 14,
      messages: [system, { role: 'user', content: `Extract the person as JSON: ${who}, works as a pilot in Lisbon.` }],
    }));
    const expected = await Promise.all(requests.map((request) => generate(withoutReuse(model), request)));

    const controller = new AbortController();
    const aborted = async () => {
      for await (const _ of stream(model, { ...requests[0], signal: controller.signal })) controller.abort();
    };
    await expect(aborted()).rejects.toThrow(/abort/);
    const again = await generate(model, requests[0]);
    expect(idsOf(again)).toEqual(idsOf(expected[0]));
    expect(again.usage.cachedTokens).toBeGreaterThan(again.usage.promptTokens - 20);

    const together = await Promise.all([...requests, ...requests].map((request) => generate(model, request)));
    expect(together.map(idsOf)).toEqual([...expected, ...expected].map(idsOf));
  });

  it('gives the logits of a fresh sequence, wherever a prompt leaves an earlier one', async () => {
    const model = await open();
    const tokens = (maxLength: number) => fc.array(fc.integer({ min: 97, max: 122 }), { minLength: 1, maxLength });
    const turn = fc.record({ back: fc.nat(24), added: tokens(20), output: tokens(8) });
    let reusedInAll = 0;
    const property = fc.asyncProperty(fc.array(turn, { minLength: 5, maxLength: 5 }), async (turns) => {
      let sequence: number[] = [];
      for (const { back, added, output } of turns) {
        sequence = [...sequence.slice(0, Math.max(0, sequence.length - back)), ...added];
        const session = await model.createSession();
        const reused = (await session.reuse?.(sequence)) as number;
        reusedInAll += reused;
        const logits = (await session.step(sequence.slice(reused))).slice();
        for (const token of output) await session.step([token]);
        await session.dispose();
        expectClose(logits, await logitsAfter(withoutReuse(model), sequence), tolerance);
        sequence.push(...output);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 6 });
    expect(reusedInAll).toBeGreaterThan(20);
  });
}
