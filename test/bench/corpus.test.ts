import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ajvJudge } from '../../bench/conformance/ajv.ts';
import { needsRemote } from '../../bench/conformance/suite.ts';
import { loadCorpus, withoutRepeats } from '../../bench/support/corpus.ts';
import { ROOT } from '../../bench/support/paths.ts';
import { respell } from '../../bench/support/spelling.ts';

function folderWith(files) {
  const folder = mkdtempSync(join(tmpdir(), 'corpus-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

describe('a corpus', () => {
  it("is read from MaskBench's folder in Python's spelling, with key order and numbers as written", () => {
    const file = '{"schema": {}, "tests": [{"valid": true, "data": {\n "b": 1.0,\n "2": ["a,  b:", "\\u00e9"]}}]}';
    expect(loadCorpus(folderWith({ 'one.json': file, 'README.md': '' }))).toEqual([
      { id: 'one', schema: '{}', tests: [{ valid: true, text: '{"b": 1.0, "2": ["a,  b:", "é"]}' }] },
    ]);
  });

  it('is read from gzipped lines, and can lose its repeats', () => {
    const lines = ['{"id":"a","schema":true}', '{"id":"b","schema":true}', '{"id":"c","schema":false}', ''];
    const cases = loadCorpus(join(folderWith({ 'c.jsonl.gz': gzipSync(lines.join('\n')) }), 'c.jsonl.gz'));
    expect(withoutRepeats(cases).map(({ id }) => id)).toEqual(['a', 'c']);
  });

  it('names the place of what is wrong', () => {
    const folder = folderWith({ 'bad.jsonl': '{"schema":{}}\n{"id":"x"}' });
    expect(() => loadCorpus(join(folder, 'bad.jsonl'))).toThrow(/bad\.jsonl:2 .*no "schema"/);
    expect(() => loadCorpus(join(folder, 'missing'))).toThrow(/no corpus at/);
    expect(() => loadCorpus(folder)).toThrow(/holds no schemas/);
  });

  it('can be respelled without whitespace', () => {
    expect(respell('{"a \\" b": [1, 2], "\\\\": " "}', 'compact')).toBe('{"a \\" b":[1,2],"\\\\":" "}');
  });

  it.each(loadCorpus(join(ROOT, 'bench/corpus.jsonl')))(
    'of our own has labels that Ajv agrees with: $id',
    ({ schema, tests }) => {
      const judge = ajvJudge(schema);
      expect(tests.map(({ text }) => judge(text) === undefined)).toEqual(tests.map(({ valid }) => valid));
    },
  );
});

it('sets aside only the suite schemas that need another document', () => {
  expect(needsRemote({ $ref: 'http://example.com/a.json' })).toBe(true);
  expect(needsRemote({ $id: 'http://example.com/a.json', items: { $ref: 'b.json#/x' } })).toBe(true);
  expect(needsRemote({ $schema: 'http://example.com/meta.json' })).toBe(true);
  expect(needsRemote({ $id: 'urn:example:a', $ref: '#/$defs/a' })).toBe(false);
  expect(needsRemote({ $id: 'http://example.com/a.json', $ref: 'b.json', $defs: { b: { $id: 'b.json' } } })).toBe(
    false,
  );
});
