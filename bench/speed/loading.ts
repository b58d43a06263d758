/** Loading a precomputed, serialized constraint, against compiling it again and building its states on demand. */

import { Compiler, type Constraint } from 'tokenrail';
import { SPEC_OPTIONS } from '../support/corpus.ts';
import { count, duration, size, table } from '../support/format.ts';
import type { TokenizedCase } from '../support/tokenize.ts';
import { newMask, newVocabulary } from '../support/vocabulary.ts';
import { isRefusal } from './engines/tokenrail.ts';
import { median, sum } from './statistics.ts';
import type { Section } from './targets.ts';

const MOST_SCHEMAS = 100;
const MOST_SECONDS = 20;

/** Microseconds to the first mask, and then for all the steps of one instance. */
function timeUse(open: () => Constraint, tokens: number[], words: Uint32Array) {
  const start = performance.now();
  const matcher = open().matcher();
  matcher.fillMask(words);
  const ready = performance.now();
  for (const token of tokens) {
    if (!matcher.advance(token)) break;
    matcher.fillMask(words);
  }
  return { firstMask: (ready - start) * 1000, steps: (performance.now() - ready) * 1000 };
}

export function measureLoading(cases: TokenizedCase[]): Section {
  // Three vocabularies, or one side would find the shared tables that another had filled.
  const [saver, loader, recompiler] = [0, 1, 2].map(() => new Compiler(newVocabulary()));
  const words = newMask(saver.vocabulary);
  const deadline = performance.now() + MOST_SECONDS * 1000;
  const samples = [];
  for (const { schema, tests } of cases) {
    if (samples.length === MOST_SCHEMAS || performance.now() > deadline) break;
    const tokens = tests.find(({ valid }) => valid)?.tokens;
    if (!tokens) continue;
    const source = { jsonSchema: JSON.parse(schema), ...SPEC_OPTIONS };
    try {
      const start = performance.now();
      const constraint = saver.compile(source);
      const { complete } = constraint.precompute();
      const bytes = constraint.serialize();
      const saving = (performance.now() - start) * 1000;
      const loaded = timeUse(() => loader.load(bytes), tokens, words);
      const recompiled = timeUse(() => recompiler.compile(source), tokens, words);
      samples.push({ saving, complete, bytes: bytes.length, loaded, recompiled });
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
  }

  const rows = Object.entries({
    Load: samples.map(({ loaded }) => loaded),
    'Compile again': samples.map(({ recompiled }) => recompiled),
  }).map(([title, uses]) => {
    const totals = uses.map(({ firstMask, steps }) => firstMask + steps);
    const medians = [uses.map(({ firstMask }) => firstMask), uses.map(({ steps }) => steps), totals].map(median);
    return [title, ...[...medians, sum(totals) / totals.length].map(duration)];
  });
  const wins = samples.filter(
    ({ loaded, recompiled }) => loaded.firstMask + loaded.steps < recompiled.firstMask + recompiled.steps,
  );
  const markdown = [
    '### Loading against recompiling',
    table(['', 'To the first mask, median', "An instance's steps, median", 'Both, median', 'Both, mean'], rows),
    `Loading was faster in all for ${count(wins.length)} of ${count(samples.length)} schemas. ` +
      `Precomputing and serializing took a median of ${duration(median(samples.map(({ saving }) => saving)))} ` +
      `and wrote ${size(median(samples.map(({ bytes }) => bytes)))}; ` +
      `the default budget covered ${count(samples.filter(({ complete }) => complete).length)} of the automata whole.`,
  ];
  return { markdown: markdown.join('\n\n'), targets: [] };
}
