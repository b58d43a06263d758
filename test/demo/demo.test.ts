import { execFile } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { generate } from 'tokenrail';
import { loadModel } from 'tokenrail/onnx';
import { afterAll, describe, expect, it } from 'vitest';
import { TASKS } from '../../examples/demo/tasks.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));
const folder = join(root, 'examples/demo/model');
const model = await loadModel(folder);
afterAll(() => model.dispose());

const demo = (...flags) =>
  promisify(execFile)(process.execPath, ['--import', 'tsx', 'examples/demo/main.ts', ...flags], { cwd: root });

async function answers({ prompts, constraint }) {
  const results = await Promise.all(
    prompts.map((content) => generate(model, { messages: [{ role: 'user', content }], constraint })),
  );
  return results.map(({ value }) => value);
}

describe('the toy model', () => {
  it('is at most 3 MB', () => {
    const sizes = readdirSync(folder, { recursive: true }).map((name) => statSync(join(folder, name)).size);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(3e6);
  });

  it('has a token for every byte', () => {
    const tokens = Array.from({ length: model.vocabulary.size }, (_, id) => model.vocabulary.tokenBytes(id));
    expect(new Set(tokens.filter((bytes) => bytes.length === 1).map(([byte]) => byte)).size).toBe(256);
  });

  it('gives the same logits for several tokens in a cached step as for one at a time', async () => {
    const tokens = model.encode(TASKS[0].prompts[0], { addSpecialTokens: false });
    const [singly, together] = [await model.createSession(), await model.createSession()];
    let expected = new Float32Array();
    for (const token of tokens) expected = await singly.step([token]);
    await together.step(tokens.slice(0, 5));
    const logits = await together.step(tokens.slice(5));
    expect(Math.max(...logits.map((logit, id) => Math.abs(logit - expected[id])))).toBeLessThan(1e-3);
  });

  it('extracts the records', async () => {
    expect(await answers(TASKS[0])).toEqual([
      { name: 'Maya Lindqvist', age: 34, job: 'nurse', city: 'Porto' },
      { name: 'Tomas Reyes', age: 58, job: 'pilot', city: 'Nairobi' },
      { name: 'Ingrid Moreau', age: 41, job: 'florist', city: 'Geneva' },
      { name: 'Hugo Brandt', age: 27, job: 'engineer', city: 'Osaka' },
      { name: 'Nadia Haddad', age: 45, job: 'chef', city: 'Tunis' },
    ]);
  });

  it('rewrites the dates', async () => {
    expect(await answers(TASKS[1])).toEqual(['2031-03-03', '1987-07-19', '2029-11-30', '2004-02-02', '2016-08-14']);
  });

  it('classifies the reviews', async () => {
    expect(await answers(TASKS[2])).toEqual(['negative', 'positive', 'neutral', 'positive', 'negative']);
  });
});

describe('npm run demo', () => {
  it('says that the model is a toy, and finds every constrained output valid', async () => {
    const { stdout } = await demo('--samples', '6');
    expect(stdout).toContain('The model is a toy');
    expect(stdout).toContain('"Maya Lindqvist"');
    for (const { title } of TASKS) expect(stdout).toMatch(new RegExp(`${title} +\\d/6 +6/6`));
  });

  it('names a missing --model, without a stack trace', async () => {
    const failure = await demo('--model', 'no-such-folder').catch((error) => error);
    expect(failure.code).toBe(1);
    expect(failure.stderr).toContain('no-such-folder');
    expect(failure.stderr).not.toMatch(/^\s+at /m);
  });
});
