import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test.each(['ai-sdk', 'langchain', 'mcp'])('the docs show %s.js as it is', (name) => {
  expect(read('docs/recipes.md')).toContain(read(`examples/recipes/${name}.js`));
});

test('the AI SDK recipe runs', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  vi.spyOn(process, 'argv', 'get').mockReturnValue([]);
  await import('../../examples/recipes/ai-sdk.js');
  expect(JSON.parse(log.mock.calls[0][0])).toEqual({ name: 'Maria Okafor', age: 41 });
});
