/** Compiling a schema that is in the cache, against compiling it new and taking its first mask. */

import { Compiler } from 'tokenrail';
import { SPEC_OPTIONS } from '../../support/corpus.ts';
import { count, duration, table } from '../../support/format.ts';
import type { TokenizedCase } from '../../support/tokenize.ts';
import { newMask, newVocabulary } from '../../support/vocabulary.ts';
import { isRefusal } from '../engines/tokenrail.ts';
import { median } from '../statistics.ts';
import { fasterBy, type Section } from '../targets.ts';

const FAST_ENOUGH_MICROSECONDS = 20;
/** Schemas come back after this many others: no longer in the processor's caches, but still in the compiler's. */
const BATCH = 50;

export function measureCache(cases: TokenizedCase[]): Section {
  const compiler = new Compiler(newVocabulary());
  const words = newMask(compiler.vocabulary);
  const [cold, same, equal]: number[][] = [[], [], []];

  function timeHit(jsonSchema: object, times: number[]): void {
    const { hits } = compiler.cacheStats;
    const start = performance.now();
    compiler.compile({ jsonSchema }, SPEC_OPTIONS);
    const time = (performance.now() - start) * 1000;
    if (compiler.cacheStats.hits > hits) times.push(time);
  }

  for (let first = 0; first < cases.length; first += BATCH) {
    const compiled: { jsonSchema: object; text: string }[] = [];
    for (const { schema: text } of cases.slice(first, first + BATCH)) {
      const jsonSchema = JSON.parse(text);
      try {
        const start = performance.now();
        compiler.compile({ jsonSchema }, SPEC_OPTIONS).matcher().fillMask(words);
        cold.push((performance.now() - start) * 1000);
        compiled.push({ jsonSchema, text });
      } catch (error) {
        if (!isRefusal(error)) throw error;
      }
    }
    for (const { jsonSchema } of compiled) timeHit(jsonSchema, same);
    for (const { text } of compiled) timeHit(JSON.parse(text), equal);
  }

  const rows = Object.entries({
    'New, with its first mask': cold,
    'Cached, the same object': same,
    'Cached, an equal object': equal,
  });
  const target = fasterBy(
    'Compiling a cached schema, median (a new one and its first mask)',
    median(equal),
    median(cold),
    20,
  );
  return {
    markdown: `### The schema cache\n\n${table(
      ['Compile', 'Schemas', 'Median'],
      rows.map(([title, times]) => [title, count(times.length), duration(median(times))]),
    )}`,
    targets: [
      {
        ...target,
        target: `${target.target}, or under ${duration(FAST_ENOUGH_MICROSECONDS)}`,
        met: target.met || median(equal) < FAST_ENOUGH_MICROSECONDS,
      },
    ],
  };
}
