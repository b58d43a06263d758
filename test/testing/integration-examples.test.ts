import { afterEach, describe, expect, it, vi } from 'vitest';
import { citySchema, forward, vocabulary } from '../../examples/integration/toy-runtime.ts';
import { Compiler, Sampler } from '../../src/index.ts';
import { validator } from '../properties/support.ts';

const isCity = (text) => validator(citySchema)(JSON.parse(text));

async function printedBy(example) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await import(`../../examples/integration/${example}.ts`);
  return log.mock.calls.map(([line]) => line);
}

describe('examples/integration', () => {
  afterEach(() => vi.restoreAllMocks());

  it.each(['matcher-loop', 'own-model'])('%s prints a valid record', async (example) => {
    expect((await printedBy(example)).map(isCity)).toEqual([true]);
  });

  it('batch-masks keeps each row to its own constraint', async () => {
    const [record, choice, digits] = await printedBy('batch-masks');
    expect(isCity(record)).toBe(true);
    expect(`${choice} ${digits}`).toMatch(/^(Lima|Oslo) \d{7}$/);
  });

  it('speculative prints what plain greedy decoding would, in fewer passes', async () => {
    const [text, summary] = await printedBy('speculative');
    const matcher = new Compiler(vocabulary).compile({ jsonSchema: citySchema }).matcher({ maxTokens: 40 });
    const tokens = [];
    while (!matcher.isFinished) {
      tokens.push(new Sampler({ temperature: 0 }).sample(forward(tokens), matcher));
      matcher.advance(tokens.at(-1));
    }
    expect(text).toBe(vocabulary.decode(tokens));
    expect(Number(summary.match(/(\d+) passes/)[1])).toBeLessThan(tokens.length);
  });

  it('draw prints Mermaid', async () => {
    expect((await printedBy('draw'))[0]).toMatch(/^(stateDiagram|flowchart|graph)/);
  });

  it('check-xgrammar passes the peer on one schema, and finds a fault among generated ones', async () => {
    const [, report, , fault] = await printedBy('check-xgrammar');
    expect(report.finishedWalks).toBeGreaterThan(0);
    expect(fault).toMatch(/^unsound/);
  });
});
