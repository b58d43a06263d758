/** What ten times the size costs, and how soon input past a limit is refused. Needs `--expose-gc`. */

import { Compiler, ConstraintError, type ConstraintSource } from 'tokenrail';
import { count, duration, size, table } from '../../support/format.ts';
import { byteTokens, newMask, newVocabulary } from '../../support/vocabulary.ts';
import { median } from '../statistics.ts';
import { type Section, times } from '../targets.ts';
import { liveBytes } from './memory.ts';

const ROUNDS = 3;
/** About this much is built in a round, so that a small constraint shows above the noise. */
const HELD_BYTES = 2e7;
const MOST_ROUND_MILLISECONDS = 200;
const MOST_SECONDS = 2;
const MOST_BYTES = 512e6;

const list = <Item>(length: number, make: (index: number) => Item) => Array.from({ length }, (_, i) => make(i));
const object = (properties: object, required: string[] = []) => ({ type: 'object', properties, required });
const nested = (levels: number, wrap: (inner: object) => object) =>
  list(levels, () => 0).reduce(wrap, { type: 'null' });

const optional = (keys: number) => object(Object.fromEntries(list(keys, (i) => [`p${i}`, { type: 'null' }])));

const nulls = (keys: number) => Object.fromEntries(list(keys, (i) => [`p${(i * 7) % keys}`, null]));
const set = (items: object) => ({ type: 'array', items, uniqueItems: true });
const words = (length: number) => list(length, (i) => `word ${i}`);

type Sample = [schema: object, value: unknown, keyOrder?: 'any'];
type Family = [name: string, small: number, large: number, make: (size: number) => Sample];

const FAMILIES: Family[] = [
  ['Values of an `enum`', 5000, 50_000, (n) => [{ enum: list(n, (i) => `value ${i}`) }, 'value 77']],
  ['Optional properties', 200, 2000, (n) => [optional(n), { p7: null, p77: null }]],
  ['The same, writing every one', 200, 2000, (n) => [optional(n), Object.fromEntries(list(n, (i) => [`p${i}`, null]))]],
  ['Optional properties in any order', 20, 200, (n) => [optional(n), { p17: null, p7: null }, 'any']],
  ['The same, writing every one', 20, 200, (n) => [optional(n), nulls(n), 'any']],
  ['Strings written into a set', 20, 200, (n) => [set({ type: 'string' }), words(n)]],
  ['The same, from an `enum`', 20, 200, (n) => [set({ enum: words(n) }), words(n)]],
  [
    '`anyOf` branches',
    100,
    1000,
    (n) => [{ anyOf: list(n, (i) => object({ kind: { const: `k${i}` } }, ['kind'])) }, { kind: 'k77' }],
  ],
  [
    'Levels of nesting',
    50,
    500,
    (n) => [nested(n, (a) => object({ a }, ['a'])), JSON.parse(`${'{"a":'.repeat(n)}null${'}'.repeat(n)}`)],
  ],
  ['`maxLength`', 10, 100_000, (maxLength) => [{ type: 'string', maxLength }, 'hello']],
  ['`maxItems`', 10, 100_000, (maxItems) => [{ type: 'array', items: { type: 'integer' }, maxItems }, [1, 2, 3]]],
];

const eitherKey = (i: number) => ({
  anyOf: [`a${i}`, `b${i}`].map((key) => object({ [key]: { type: 'null' } }, [key])),
});

const PAST_LIMITS: [name: string, make: () => ConstraintSource][] = [
  ['100,000 levels of nesting', () => ({ jsonSchema: nested(100_000, (items) => ({ type: 'array', items })) })],
  ['2^60 values, by shared objects', () => ({ jsonSchema: nested(60, (schema) => ({ anyOf: [schema, schema] })) })],
  ['2^30 combinations of branches', () => ({ jsonSchema: { allOf: list(30, eitherKey) } })],
  ['A pattern of a million characters', () => ({ regex: 'a'.repeat(1e6) })],
  ['A lookahead with 2^25 states', () => ({ regex: '(?=[ab]*a[ab]{25}(?![^]))[ab]*b[ab]{25}' })],
];

export async function measureScaling(): Promise<Section> {
  const vocabulary = newVocabulary();
  const compiler = new Compiler(vocabulary, { cacheBytes: 0 });
  const [mask, tokenOfByte] = [newMask(vocabulary), byteTokens(vocabulary)];

  function use(jsonSchema: object, text: Buffer, keyOrder?: 'any'): object {
    const matcher = compiler.compile({ jsonSchema }, { keyOrder }).matcher();
    for (const byte of text) {
      matcher.fillMask(mask);
      if (!matcher.advance(tokenOfByte[byte])) throw new Error(`${text} was rejected.`);
    }
    return matcher;
  }

  /** Constraints are kept, as a cache keeps them, so that small ones pay the collector too. */
  async function cost([schema, value, keyOrder]: Sample) {
    const text = Buffer.from(JSON.stringify(value));
    const copies = Math.ceil(HELD_BYTES / (20_000 + 50 * JSON.stringify(schema).length));
    const rounds: { time: number; bytes: number }[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const before = await liveBytes();
      const start = performance.now();
      const held: object[] = [];
      while (held.length < copies && performance.now() - start < MOST_ROUND_MILLISECONDS)
        held.push(use(schema, text, keyOrder));
      const time = ((performance.now() - start) * 1000) / held.length;
      rounds.push({ time, bytes: ((await liveBytes()) - before) / held.length });
      held.length = 0;
    }
    return { time: median(rounds.map(({ time }) => time)), bytes: median(rounds.map(({ bytes }) => bytes)) };
  }

  const growth: string[][] = [];
  for (const [name, small, large, make] of FAMILIES) {
    // The larger goes first, which leaves the code warm for both.
    const [b, a] = [await cost(make(large)), await cost(make(small))];
    const [time, memory] = [`${duration(a.time)}, ${duration(b.time)}`, `${size(a.bytes)}, ${size(b.bytes)}`];
    growth.push([
      name,
      `${count(small)}, ${count(large)}`,
      time,
      times(b.time / a.time),
      memory,
      times(b.bytes / a.bytes),
    ]);
  }

  let [slowest, largest] = [0, 0];
  const refusals: string[][] = [];
  for (const [name, make] of PAST_LIMITS) {
    const source = make();
    const before = await liveBytes();
    const start = performance.now();
    try {
      compiler.compile(source);
      throw new Error(`${name} was not refused.`);
    } catch (error) {
      if (!(error instanceof ConstraintError && error.code === 'limit')) throw error;
    }
    const [time, bytes] = [(performance.now() - start) * 1000, process.memoryUsage().heapTotal - before];
    [slowest, largest] = [Math.max(slowest, time), Math.max(largest, bytes)];
    refusals.push([name, duration(time), size(bytes)]);
  }

  const target = (measure: string, ours: string, limit: string, met: boolean) => ({
    measure,
    ours,
    against: '',
    ratio: '',
    target: `at most ${limit}`,
    met,
  });
  return {
    markdown: [
      '### Larger schemas',
      table(['What grows', 'Sizes', 'Time', 'Ratio', 'Memory', 'Ratio'], growth),
      table(['Past a limit', 'Refused after', 'Heap beyond what was live'], refusals),
    ].join('\n\n'),
    targets: [
      target('Slowest refusal past a limit', duration(slowest), `${MOST_SECONDS} s`, slowest <= MOST_SECONDS * 1e6),
      target('Largest heap for such a refusal', size(largest), size(MOST_BYTES), largest <= MOST_BYTES),
    ],
  };
}
