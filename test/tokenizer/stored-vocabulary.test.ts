import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { TrieWalker } from '../../src/engine/masks/trie-walk.ts';
import { Compiler, Vocabulary } from '../../src/index.ts';
import { compileTrieKernels } from '../../wasm/build.ts';
import { TRIE_BASE64 } from '../../wasm/trie/binary.ts';
import { allowed, byteVocabulary } from '../support/engine.ts';
import { EOS_TOKEN_IDS, loadTokenizerJson } from '../support/tokenizers.ts';

const jsonSchema = {
  properties: { name: { type: 'string' }, code: { pattern: '^[A-Z]{2,30}$' }, age: { type: 'integer' } },
  required: ['name'],
};
const TEXT = '{"name": "Zoë \\"Z\\" Li", "code": "ABC", "age": 36}';
const llama2 = () => Vocabulary.fromTokenizerJson(loadTokenizerJson('llama2'), { eosTokenIds: EOS_TOKEN_IDS.llama2 });
const demo = () =>
  Vocabulary.fromTokenizerJson(
    JSON.parse(readFileSync(new URL('../../examples/demo/model/tokenizer.json', import.meta.url), 'utf8')),
  );

/** All that a vocabulary gives along one output. */
function behaviourOf(vocabulary) {
  const constraint = new Compiler(vocabulary).compile({ jsonSchema });
  const matcher = constraint.matcher();
  const steps = vocabulary
    .split(TEXT)
    .map((token) => [token, allowed(matcher).join(), matcher.forcedTokens(), matcher.advance(token)]);
  return {
    key: constraint.key,
    eos: vocabulary.eosTokenIds,
    special: vocabulary.specialTokens,
    steps,
    canStop: matcher.canStop,
  };
}

describe('a serialized vocabulary', () => {
  it('behaves as the original, and is the same bytes whatever was compiled', () => {
    const original = llama2();
    const bytes = original.serialize();
    const expected = behaviourOf(original);
    expect(expected.canStop).toBe(true);
    const loaded = Vocabulary.load(new Uint8Array([0, ...bytes]).subarray(1));
    expect(behaviourOf(loaded)).toEqual(expected);
    expect([original, loaded].map((each) => Buffer.compare(each.serialize(), bytes))).toEqual([0, 0]);
  });

  it.each([
    ['this revision of the trie', () => demo().serialize()],
    ['an earlier one', () => readFileSync(new URL('../fixtures/vocabulary-v1.bin', import.meta.url))],
  ])('keeps nothing of the bytes that it was given, with %s, and outlives a move of its block', (_, read) => {
    const bytes = read();
    const loaded = Vocabulary.load(bytes);
    bytes.fill(0);
    loaded.trie.block.grow();
    expect(loaded.bytes.buffer).toBe(loaded.trie.block.ints.buffer);
    expect(behaviourOf(loaded)).toEqual(behaviourOf(demo()));
  });

  it('opens the fixture of version 1', () => {
    const loaded = Vocabulary.load(readFileSync(new URL('../fixtures/vocabulary-v1.bin', import.meta.url)));
    expect(behaviourOf(loaded)).toEqual(behaviourOf(demo()));
  });

  it('keeps the scores of a Unigram model, and takes an encode function again', () => {
    const vocab = [
      ['</s>', 0],
      ['a', -3],
      ['b', -3],
      ['ab', -9],
      ['ba', -1],
    ];
    const json = { model: { type: 'Unigram', vocab }, decoder: { type: 'Fuse' } };
    expect(Vocabulary.load(Vocabulary.fromTokenizerJson(json, { eosTokenIds: 0 }).serialize()).split('abba')).toEqual([
      1, 2, 4,
    ]);
    const encode = () => [256];
    expect(Vocabulary.load(byteVocabulary(['ab'], { encode }).serialize(), { encode }).split('ab')).toEqual([256]);
  });

  it('is refused when it is damaged, cut short or something else', () => {
    const bytes = demo().serialize();
    for (let at = 4; at < bytes.length; at += 997)
      expect(() => Vocabulary.load(bytes.with(at, bytes[at] ^ 16))).toThrow('damaged');
    expect(() => Vocabulary.load(bytes.subarray(0, 1000))).toThrow('damaged');
    for (const other of [new Uint8Array(0), '{}', new Compiler(demo()).compile({ regex: 'a' }).serialize()])
      expect(() => Vocabulary.load(other)).toThrow('not a serialized vocabulary');
  });

  it('is kept by a store, and made again when its entry is damaged', async () => {
    const entries = new Map();
    const store = { get: async (key) => entries.get(key), set: async (key, bytes) => void entries.set(key, bytes) };
    const make = vi.fn(demo);
    const sizes = [];
    for (const damages of [false, true, false]) {
      sizes.push([(await Vocabulary.loadStored(store, 'demo', make)).size, make.mock.calls.length]);
      if (damages) [...entries.values()][0][99] ^= 1;
    }
    expect(sizes).toEqual([1, 1, 2].map((calls) => [demo().size, calls]));
    expect([...entries.keys()]).toEqual([expect.stringMatching(/^[\da-f]{64}$/)]);
  });
});

describe('the trie kernels', () => {
  it('are what their source compiles to (run `npm run build:wasm`)', async () => {
    expect(Buffer.from(await compileTrieKernels()).toString('base64')).toBe(TRIE_BASE64);
  });

  it('give the same masks where wasm is forbidden', () => {
    const expected = behaviourOf(llama2());
    const refusal = vi.spyOn(WebAssembly, 'Instance').mockImplementation(function refuse() {
      throw new WebAssembly.CompileError('forbidden');
    });
    const twin = behaviourOf(llama2());
    expect(refusal).toHaveBeenCalled();
    refusal.mockRestore();
    expect(twin).toEqual(expected);
  });
});

describe('warmUp', () => {
  it('leaves no walk of the vocabulary for a plain object, and lets timers run', async () => {
    const compiler = new Compiler(llama2());
    let ticks = 0;
    const timer = setInterval(() => ticks++, 0);
    await compiler.warmUp();
    clearInterval(timer);
    const walk = vi.spyOn(TrieWalker.prototype, 'walk');
    const matcher = compiler.compile({ jsonSchema: { properties: { city: { type: 'string' } } } }).matcher();
    for (const token of compiler.vocabulary.split('{"city": "Oslo"}'))
      expect(allowed(matcher).includes(token) && matcher.advance(token)).toBe(true);
    const wholeWalks = walk.mock.calls.filter(([prefix]) => prefix === 0);
    walk.mockRestore();
    expect([wholeWalks.length, compiler.cacheStats.entries]).toEqual([0, 1]);
    expect(ticks).toBeGreaterThan(0);
  });

  it('can be stopped, and taken up again while the encoder is in use', async () => {
    const compiler = new Compiler(llama2());
    await expect(compiler.warmUp({ signal: AbortSignal.abort() })).rejects.toThrow();
    const warming = Promise.all([compiler.warmUp(), compiler.warmUp()]);
    await new Promise((resolve) => setTimeout(resolve));
    expect(compiler.vocabulary.split(TEXT)).toEqual(llama2().split(TEXT));
    await warming;
  });
});
