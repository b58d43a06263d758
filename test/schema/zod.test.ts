import { expect, it } from 'vitest';
import { z } from 'zod';
import { sampleOutputs } from '../../src/testing/index.ts';
import { expectLanguage } from '../support/engine.ts';

const Tree = z.object({
  name: z.string(),
  get children() {
    return z.array(Tree).optional();
  },
});

const CASES = {
  email: [z.email().max(20), 'ada@example.com'],
  uuid: [z.uuid(), '7c1f0a52-3b9e-4d60-8a17-5e2c9b04d3f8'],
  datetime: [z.iso.datetime({ offset: true }), '2030-01-02T23:59:59.25+05:30'],
  time: [z.iso.time(), '08:30:00'],
  duration: [z.iso.duration(), 'P1DT2H'],
  hostname: [z.hostname(), 'a.example.com'],
  ipv6: [z.ipv6(), '::1'],
  cidr: [z.cidrv4(), '10.0.0.0/8'],
  base64: [z.base64(), 'YQ=='],
  emoji: [z.emoji(), '🦀'],
  affixes: [z.string().startsWith('a.').endsWith('/z').includes('mid').lowercase(), 'a.mid/z'],
  template: [z.templateLiteral([z.int(), z.enum(['px', 'em'])]), '12px'],
  numbers: [
    z.tuple([z.int().positive(), z.number().gt(0).lt(1), z.int32().multipleOf(5), z.float32()]),
    [1, 0.5, -15, 2.5],
  ],
  tuple: [z.tuple([z.string(), z.null()], z.boolean()), ['a', null, true]],
  record: [z.record(z.string().min(2), z.int()), { ab: 1 }],
  enumRecord: [z.record(z.enum(['a', 'b']), z.int()), { a: 1, b: 2 }],
  partialRecord: [z.partialRecord(z.enum(['a', 'b']), z.int()), { b: 2 }],
  union: [
    z.discriminatedUnion('k', [z.object({ k: z.literal('a'), n: z.int() }), z.strictObject({ k: z.literal('b') })]),
    { k: 'b' },
  ],
  intersection: [z.intersection(z.object({ a: z.int() }), z.object({ b: z.string().default('x') })), { a: 1, b: 'y' }],
  catchall: [z.object({ a: z.int() }).catchall(z.boolean()), { a: 1, z: true }],
  never: [z.object({ a: z.never().optional(), b: z.int().nullish() }), { b: null }],
  tree: [Tree, { name: 'a', children: [{ name: 'b' }] }, { maxDepth: 5 }],
  json: [z.json(), { a: [1, 'x'] }, { maxDepth: 3 }],
};

it.each(Object.entries(CASES))(
  "takes Zod's %s, and Zod takes what it generates",
  (_, [jsonSchema, example, options]) => {
    expectLanguage({ jsonSchema, ...options }, [JSON.stringify(example)], []);
    const outputs = [...sampleOutputs({ jsonSchema, ...options }, { seed: 1, count: 30 })];
    expect(outputs.filter((text) => !jsonSchema.safeParse(JSON.parse(text)).success)).toEqual([]);
  },
);
