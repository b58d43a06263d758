import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { TABLE_BYTES, Tables } from '../../src/engine/tables.ts';
import { Compiler } from '../../src/index.ts';
import { accepts, bytesOf, byteVocabulary, range, refusalOf } from '../support/engine.ts';

const vocabulary = byteVocabulary();
const pair = (first, second) => ({
  type: 'object',
  properties: { [first]: { type: 'null' }, [second]: { type: 'null' } },
});

describe('the schema cache', () => {
  it('gives an equal source the same constraint, and counts', () => {
    const compiler = new Compiler(vocabulary);
    const first = compiler.compile({ jsonSchema: pair('a', 'b'), maxDepth: 2 });
    expect(compiler.compile({ jsonSchema: pair('a', 'b') }, { maxDepth: 2, whitespace: 'flexible' })).toBe(first);
    expect(compiler.cacheStats).toMatchObject({ hits: 1, misses: 1, entries: 1 });
  });

  it('has keys that cover order, options, flags and vocabulary, and are stable', () => {
    const key = (source, tokens = vocabulary) => new Compiler(tokens).compile(source).key;
    const jsonSchema = pair('a', 'b');
    const keys = [
      key({ jsonSchema }),
      key({ jsonSchema: pair('b', 'a') }),
      key({ jsonSchema, whitespace: 'compact' }),
      key({ jsonSchema }, byteVocabulary(['ab'])),
      key({ regex: /a/ }),
      key({ regex: /a/i }),
      key({ choice: ['a'] }),
    ];
    expect(new Set(keys).size).toBe(keys.length);
    expect(key({ jsonSchema }, byteVocabulary())).toBe(keys[0]);
  });

  it('is not harmed by a schema that changes after compiling', () => {
    const compiler = new Compiler(vocabulary);
    const jsonSchema = { type: 'array', items: { enum: ['a'] } };
    const before = compiler.compile({ jsonSchema });
    jsonSchema.items.enum[0] = 'b';
    const after = compiler.compile({ jsonSchema });
    expect([before, after].map((constraint) => accepts(constraint, '["a"]'))).toEqual([true, false]);
  });

  it('drops the least recently used within its budget, and counts growth', () => {
    const compiler = new Compiler(vocabulary, { cacheBytes: 40_000 });
    const [kept, dropped] = ['kept', 'dropped'].map((word) => compiler.compile({ choice: [word] }));
    for (const word of range(50, String)) {
      accepts(compiler.compile({ choice: [word] }), word);
      expect(compiler.compile({ choice: ['kept'] })).toBe(kept);
      expect(compiler.cacheStats.bytes).toBeLessThanOrEqual(40_000);
    }
    expect(compiler.compile({ choice: ['dropped'] })).not.toBe(dropped);
    expect(accepts(dropped, 'dropped')).toBe(true);
  });

  it('keeps the validators of equal Zod schemas apart', () => {
    const compiler = new Compiler(vocabulary);
    const schemas = [z.string(), z.string().refine((text) => text !== 'a')];
    expect(schemas.map((jsonSchema) => compiler.compile({ jsonSchema }).standardSchema)).toEqual(schemas);
    expect(compiler.cacheStats.hits).toBe(1);
  });

  it.each([{}, { regex: 'a', choice: ['a'] }, { choice: [1] }, { regex: 5 }, { jsonSchema: 'text' }, null])(
    'refuses the source %o',
    (source) => {
      expect(refusalOf(() => new Compiler(vocabulary).compile(source)).code).toBe('invalid');
    },
  );
});

describe('growth during generation', () => {
  it('empties the shared tables at their budget, and goes on correctly', () => {
    const own = byteVocabulary();
    const matcher = new Compiler(own).compile({ regex: '[ab]*a[ab]{24}' }).matcher();
    const sizes = [];
    let seed = 1;
    for (let i = 0; i < 15_000; i++) {
      seed = (seed * 48271) % 2147483647;
      expect(matcher.advance(97 + ((seed >> 8) & 1))).toBe(true);
      sizes.push(Tables.of(own).memoryBytes);
    }
    expect(sizes.some((size, i) => size < sizes[i - 1])).toBe(true);
    expect(Math.max(...sizes)).toBeLessThan(1.05 * TABLE_BYTES);
    expect(matcher.fork().validate([...bytesOf('b'.repeat(25)), 256])).toBe(25);
    expect(matcher.validate([...bytesOf(`a${'b'.repeat(24)}`), 256])).toBe(26);
  });

  it('lets a long array start afresh without losing count', () => {
    const compiler = new Compiler(vocabulary, { cacheBytes: 2 ** 30 });
    const count = 30_000;
    const matcher = compiler
      .compile({ jsonSchema: { type: 'array', items: { const: 1 }, minItems: count, maxItems: count } })
      .matcher();
    for (const byte of bytesOf(`[${'1,'.repeat(count - 1)}1`)) {
      if (!matcher.allowedTokens().includes(byte) || !matcher.advance(byte)) throw new Error('An item was rejected.');
    }
    expect([',', ']'].map((text) => matcher.validate(bytesOf(text)))).toEqual([0, 1]);
    expect(compiler.cacheStats.bytes).toBeLessThan(52 * 2 ** 20);
  });
});
