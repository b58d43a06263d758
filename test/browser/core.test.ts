/** The main entry and the IndexedDB store, on a page that may run neither wasm nor eval. */

import { afterAll, expect, it } from 'vitest';
import { Compiler, Sampler, Vocabulary } from '../../src/index.ts';
import { demoJson } from '../runtimes/model-files.ts';
import { PERSON_SCHEMA } from '../runtimes/person.ts';
import { openApp } from './harness.ts';

const { page, close } = await openApp(
  { tokenrail: 'tokenrail', indexedDbStore: 'tokenrail/indexeddb-store' },
  {},
  { 'content-security-policy': "default-src 'self'" },
);
afterAll(close);

const input = {
  json: demoJson('tokenizer.json'),
  eosTokenIds: [demoJson('config.json').eos_token_id].flat(),
  jsonSchema: PERSON_SCHEMA,
};

/** Runs both here and in the page, so it uses nothing from outside itself. */
function sampleOutput({ json, eosTokenIds, jsonSchema }: typeof input): string {
  const { Compiler, Sampler, Vocabulary } = globalThis.tokenrail;
  const vocabulary = Vocabulary.fromTokenizerJson(json, { eosTokenIds });
  const matcher = new Compiler(vocabulary).compile({ jsonSchema }).matcher({ maxTokens: 200 });
  const sampler = new Sampler({ temperature: 0.8, topP: 0.9, seed: 1 });
  const logits = Float32Array.from({ length: vocabulary.size }, (_, token) => (token * 7) % 5);
  const tokens: number[] = [];
  while (!matcher.isFinished) {
    const token = sampler.sample(logits, matcher);
    matcher.advance(token);
    tokens.push(token);
  }
  return vocabulary.decode(tokens);
}

it('samples the same valid output as Node without wasm-unsafe-eval', async () => {
  const emptyModule = [0, 97, 115, 109, 1, 0, 0, 0];
  await expect(page.evaluate((bytes) => new WebAssembly.Module(Uint8Array.from(bytes)), emptyModule)).rejects.toThrow(
    /Content Security/i,
  );
  Object.assign(globalThis, { tokenrail: { Compiler, Sampler, Vocabulary } });
  const text = await page.evaluate(sampleOutput, input);
  expect(text).toBe(sampleOutput(input));
  expect(Object.keys(JSON.parse(text))).toEqual(PERSON_SCHEMA.required);
});

it('keeps a compiled constraint in IndexedDB across a reload', async () => {
  const compileStored = () =>
    page.evaluate(async ({ json, eosTokenIds, jsonSchema }) => {
      const inner = indexedDbStore.indexedDbStore();
      const calls: string[] = [];
      const store = {
        async get(key: string) {
          const bytes = await inner.get(key);
          calls.push(bytes ? 'hit' : 'miss');
          return bytes;
        },
        set: (key: string, bytes: Uint8Array) => inner.set(key, bytes).then(() => void calls.push('saved')),
      };
      const compiler = new tokenrail.Compiler(tokenrail.Vocabulary.fromTokenizerJson(json, { eosTokenIds }), { store });
      const constraint = await compiler.compileStored({ jsonSchema });
      const mask = new Uint32Array(Math.ceil(compiler.vocabulary.size / 32));
      constraint.matcher().fillMask(mask);
      return { calls, key: constraint.key, mask: [...mask] };
    }, input);

  const first = await compileStored();
  expect(first.calls).toEqual(['miss', 'saved']);
  await page.reload();
  expect(await compileStored()).toEqual({ ...first, calls: ['hit'] });
});
