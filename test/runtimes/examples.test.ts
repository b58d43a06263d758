import { readFileSync } from 'node:fs';
import { env } from '@huggingface/transformers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { PERSON } from './person.ts';

env.allowRemoteModels = false;

async function printedBy(example: () => Promise<unknown>) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await example();
  return log.mock.lastCall?.[0];
}

it('runs the pipeline example', async () => {
  expect(await printedBy(() => import('../../examples/transformers/main.ts'))).toEqual({
    name: 'Ada Lovelace',
    age: 36,
    job: 'writer',
    city: 'London',
  });
});

it('has that example in the README', () => {
  const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
  const example = read('examples/transformers/main.ts');
  expect(read('README.md')).toContain(example.slice(example.indexOf('import ')));
});

it('runs the processor example', async () => {
  expect(JSON.parse(await printedBy(() => import('../../examples/transformers/processor.ts')))).toEqual(PERSON);
});
