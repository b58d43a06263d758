import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import { MaskBuilder } from '../../src/engine/masks/mask-builder.ts';
import { Compiler } from '../../src/index.ts';
import { accepts, allowed, bytesOf, byteVocabulary, refusalOf } from '../support/engine.ts';

const vocabulary = byteVocabulary(['{"', '":', 'true', '"}']);
const source = {
  jsonSchema: {
    type: 'object',
    properties: { ok: { type: 'boolean' }, note: { type: 'string', maxLength: 3 } },
    required: ['ok'],
  },
  whitespace: 'compact',
};
const TEXT = '{"ok":true,"note":"é!"}';
const compile = (other = source) => new Compiler(vocabulary).compile(other);

function masksAlong(constraint) {
  const matcher = constraint.matcher();
  return bytesOf(TEXT).map((byte) => matcher.advance(byte) && allowed(matcher));
}

/** How many masks had to be built. */
function countBuilds(action) {
  const spy = vi.spyOn(MaskBuilder.prototype, 'finish');
  action();
  const { length } = spy.mock.calls;
  spy.mockRestore();
  return length;
}

describe('precompute', () => {
  it('leaves no mask to build when it is complete', () => {
    const constraint = compile();
    expect(countBuilds(() => masksAlong(compile()))).toBeGreaterThan(10);
    expect(constraint.precompute().complete).toBe(true);
    expect(countBuilds(() => masksAlong(constraint))).toBe(0);
  });

  it('stops at either budget, and says so', () => {
    expect(compile().precompute({ maxStates: 5 })).toMatchObject({ states: 5, complete: false });
    expect(compile({ jsonSchema: {}, maxDepth: 30 }).precompute({ maxBytes: 100_000 }).states).toBeLessThan(400);
  });

  it('yields to the event loop, reports progress and can be aborted', async () => {
    const controller = new AbortController();
    const reports = [];
    const onProgress = (report) => reports.push(report) === 1 && setTimeout(() => controller.abort());
    const options = { maxStates: 1e9, maxBytes: 1e9, signal: controller.signal, onProgress };
    await expect(compile({ jsonSchema: {}, maxDepth: 30 }).precomputeAsync(options)).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(reports[0].states).toBeGreaterThan(0);
    expect((await compile().precomputeAsync()).states).toBe(compile().precompute().states);
  });
});

describe('serialize and load', () => {
  const original = compile();
  original.precompute();
  const bytes = original.serialize();

  it('brings the precomputed masks along', () => {
    const loaded = new Compiler(vocabulary).load(bytes);
    expect(countBuilds(() => masksAlong(loaded))).toBe(0);
    expect([loaded.key, loaded.minTokens, masksAlong(loaded)]).toEqual([
      original.key,
      original.minTokens,
      masksAlong(original),
    ]);
    expect(loaded.serialize()).toEqual(bytes);
  });

  it.each([
    { regex: /a\p{L}+/iu },
    { choice: ['Ab', '\ufeff'] },
    { frame: { sequence: [{ text: 'A' }, { regex: 'b' }] } },
  ])('keeps %o', (other) => {
    const constraint = compile(other);
    constraint.precompute({ maxStates: 20 });
    expect(accepts(new Compiler(vocabulary).load(constraint.serialize()), 'Ab')).toBe(true);
  });

  it('refuses any damage, and another vocabulary', () => {
    const load = (data, tokens = vocabulary) => refusalOf(() => new Compiler(tokens).load(data)).message;
    for (const at of [5, 9, 20, 60, bytes.length >> 1, bytes.length - 1]) {
      expect(load(bytes.map((byte, i) => (i === at ? byte ^ 1 : byte)))).toContain('damaged');
      expect(load(bytes.subarray(0, at))).toContain('damaged');
    }
    expect(load('text')).toContain('not a serialized constraint');
    expect(load(bytes, byteVocabulary())).toContain('another vocabulary');
  });

  it('opens the fixture of version 1', () => {
    const loaded = new Compiler(vocabulary).load(
      readFileSync(new URL('../fixtures/constraint-v1.bin', import.meta.url)),
    );
    expect([loaded.key, masksAlong(loaded)]).toEqual([original.key, masksAlong(compile())]);
  });
});

describe('inspection', () => {
  it('says where a text goes wrong', () => {
    const constraint = compile({ regex: '🦀a+b' });
    expect(['🦀ab', '🦀ac', '🦀a'].map((text) => constraint.checkText(text))).toEqual([
      { valid: true },
      { valid: false, offset: 3 },
      { valid: false, offset: 3 },
    ]);
  });

  it('draws the automaton, with its bytes as text', () => {
    const constraint = compile({ regex: '[a-c]"?' });
    expect(constraint.draw().split('\n  ')).toEqual([
      'flowchart LR',
      's0((0))',
      's0 -->|"a-c"| s1',
      's1(((1)))',
      's1 -->|"#34;"| s2',
      's2(((2)))\n',
    ]);
    expect(constraint.draw({ format: 'dot' })).toContain('1 -> 2 [label="&#34;"]');
    expect(refusalOf(() => compile({ regex: 'a{300}' }).draw()).code).toBe('limit');
  });
});
