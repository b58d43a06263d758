/** Memory kept by a vocabulary, by a compiler that sees ever new schemas, and by a matcher. Needs `--expose-gc`. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Compiler, type Matcher, type Vocabulary } from 'tokenrail';
import { count, size, table } from '../../support/format.ts';
import type { TokenizedCase } from '../../support/tokenize.ts';
import { byteTokens, newMask, newVocabulary } from '../../support/vocabulary.ts';
import { engineOf } from '../engines/tokenrail.ts';
import { replay } from '../replay.ts';
import { type Section, type Target, times } from '../targets.ts';

const DIFFERENT_SCHEMAS = 10_000;
const SAMPLE_EVERY = 1000;
const MATCHERS = 10_000;
/** Of the different schemas, one in so many leaves its matcher idle inside a string. */
const IDLE_EVERY = 16;
const IDLE_AFTER_BYTES = 14;
const IDLE_MATCHERS = 300;
/** "Flat": from the first half to the second, memory grows by no more than this. */
const MOST_GROWTH = 1.1;

/** The JavaScript heap, with array buffers and wasm memory. */
export async function liveBytes(): Promise<number> {
  // Array buffers are freed in the background, after the collection that finds them dead.
  for (let round = 0; round < 3; round++) {
    gc?.();
    await sleep(10);
  }
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Its keys, values, bounds and pattern are all its own, so that it adds to every table that can grow. */
function differentSchema(serial: number) {
  const key = serial.toString(36);
  const properties = {
    [`name_${key}`]: { type: 'string', maxLength: 10 + serial },
    [`kind_${key}`]: { enum: [`a${key}`, `b${key}`] },
    [`size_${key}`]: { type: 'integer', minimum: 0, maximum: 100 + serial },
    [`code_${key}`]: { type: 'string', pattern: `^${key}-[0-9a-f]{4}$` },
  };
  const values = ['Ada', `b${key}`, 42, `${key}-09af`];
  return {
    jsonSchema: { type: 'object', properties, required: Object.keys(properties) },
    text: JSON.stringify(Object.fromEntries(Object.keys(properties).map((name, index) => [name, values[index]]))),
  };
}

async function sampleGrowth(vocabulary: Vocabulary, empty: number): Promise<number[]> {
  const compiler = new Compiler(vocabulary);
  const words = newMask(vocabulary);
  const tokenOfByte = byteTokens(vocabulary);
  const samples: number[] = [];
  const idle: Matcher[] = [];
  for (let serial = 1; serial <= DIFFERENT_SCHEMAS; serial++) {
    const { jsonSchema, text } = differentSchema(serial);
    const matcher = compiler.compile({ jsonSchema }).matcher();
    const staysIdle = serial % IDLE_EVERY === 0 && idle.length < IDLE_MATCHERS;
    if (staysIdle) idle.push(matcher);
    for (const byte of Buffer.from(text).subarray(0, staysIdle ? IDLE_AFTER_BYTES : undefined)) {
      matcher.fillMask(words);
      if (!matcher.advance(tokenOfByte[byte])) throw new Error(`${text} was rejected.`);
    }
    if (serial % SAMPLE_EVERY === 0) samples.push((await liveBytes()) - empty);
  }
  // Read last, which keeps the compiler and the matchers alive through the final sample.
  if (idle.some((matcher) => matcher.isFinished)) throw new Error('An idle matcher had finished.');
  if (compiler.cacheStats.hits > 0) throw new Error('The schemas were not all different.');
  return samples;
}

async function bytesPerMatcher(vocabulary: Vocabulary): Promise<number> {
  const constraint = new Compiler(vocabulary).compile({ jsonSchema: differentSchema(0).jsonSchema });
  const matchers = new Array(MATCHERS).fill(constraint.matcher());
  const before = await liveBytes();
  for (let index = 0; index < MATCHERS; index++) matchers[index] = constraint.matcher();
  return ((await liveBytes()) - before) / matchers.length;
}

function atMost(measure: string, bytes: number, limit: number): Target {
  return { measure, ours: size(bytes), against: '', ratio: '', target: `at most ${size(limit)}`, met: bytes <= limit };
}

export async function measureMemory(cases: TokenizedCase[]): Promise<Section> {
  const empty = await liveBytes();
  const vocabulary = newVocabulary();
  // With no schema cache, what stays after the corpus is the vocabulary and its shared tables.
  const engine = engineOf(new Compiler(vocabulary, { cacheBytes: 0 }));
  const fresh = (await liveBytes()) - empty;
  for (const entry of cases) await replay(engine, entry, vocabulary.eosTokenIds[0], 10);
  const filled = (await liveBytes()) - empty;
  const matcher = await bytesPerMatcher(vocabulary);
  const growth = await sampleGrowth(vocabulary, empty);

  // Tables are emptied in turns, so a single sample says little.
  const [first, second] = [growth.slice(0, growth.length / 2), growth.slice(growth.length / 2)];
  const [halfway, end] = [Math.max(...first), Math.max(...second)];
  const rows = [
    ["Llama 3's vocabulary and a new compiler", size(fresh)],
    [`With its shared tables, after ${count(cases.length)} schemas`, size(filled)],
    [
      `With a default schema cache, at every ${count(SAMPLE_EVERY)} of ${count(DIFFERENT_SCHEMAS)} more, and ${IDLE_MATCHERS} idle matchers`,
      growth.map(size).join(', '),
    ],
    ['A new matcher', size(matcher)],
  ];
  return {
    markdown: `### Memory\n\n${table(['What is kept', 'Size'], rows)}`,
    targets: [
      atMost('Memory of a 128k vocabulary with its shared tables', filled, 40e6),
      {
        measure: `Most memory in the second half of ${count(DIFFERENT_SCHEMAS)} schemas, with ${IDLE_MATCHERS} idle matchers (the first)`,
        ours: size(end),
        against: size(halfway),
        ratio: `${times(end / halfway)} the size`,
        target: `flat: at most ${MOST_GROWTH}×`,
        met: end / halfway <= MOST_GROWTH,
      },
      atMost('Memory of a new matcher', matcher, 1000),
    ],
  };
}
