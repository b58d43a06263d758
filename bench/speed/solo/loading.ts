/** Loading a precomputed, serialized constraint, against compiling it again and building its states on demand. */

import { Compiler, type Constraint } from 'tokenrail';
import { SPEC_OPTIONS } from '../../support/corpus.ts';
import { count, duration, size, table } from '../../support/format.ts';
import type { TokenizedCase } from '../../support/tokenize.ts';
import { newMask, newVocabulary } from '../../support/vocabulary.ts';
import { isRefusal } from '../engines/tokenrail.ts';
import { median } from '../statistics.ts';
import type { Section } from '../targets.ts';

const MOST_SCHEMAS = 100;
const MOST_SECONDS = 40;
/** Each of these takes two new vocabularies. */
const FIRST_SCHEMAS = 20;
/** What `compileStored` precomputes. */
const STORED_STATES = 500;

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

type Pair = Record<'loaded' | 'recompiled', ReturnType<typeof timeUse>>;

const newCompiler = () => new Compiler(newVocabulary());

function row(title: string, pairs: Pair[]): string[] {
  const total = ({ firstMask, steps }: Pair['loaded']) => firstMask + steps;
  const cell = (side: keyof Pair) =>
    `${duration(median(pairs.map((pair) => pair[side].firstMask)))} + ${duration(median(pairs.map((pair) => pair[side].steps)))}`;
  const wins = pairs.filter(({ loaded, recompiled }) => total(loaded) < total(recompiled));
  return [title, cell('loaded'), cell('recompiled'), `${count(wins.length)} of ${count(pairs.length)}`];
}

export function measureLoading(cases: TokenizedCase[]): Section {
  // Three vocabularies, or one side would find the shared tables that another had filled.
  const [saver, loader, recompiler] = [0, 1, 2].map(newCompiler);
  const words = newMask(saver.vocabulary);
  const deadline = performance.now() + MOST_SECONDS * 1000;
  const samples: (Pair & { saving: number; bytes: number })[] = [];
  const firsts: Pair[] = [];
  for (const { schema, tests } of cases) {
    if (samples.length === MOST_SCHEMAS || performance.now() > deadline) break;
    const tokens = tests.find(({ valid }) => valid)?.tokens;
    if (!tokens) continue;
    const source = { jsonSchema: JSON.parse(schema), ...SPEC_OPTIONS };
    try {
      const start = performance.now();
      const constraint = saver.compile(source);
      constraint.precompute({ maxStates: STORED_STATES });
      const bytes = constraint.serialize();
      const saving = (performance.now() - start) * 1000;
      const compare = (loading: Compiler, compiling: Compiler) => ({
        loaded: timeUse(() => loading.load(bytes), tokens, words),
        recompiled: timeUse(() => compiling.compile(source), tokens, words),
      });
      samples.push({ saving, bytes: bytes.length, ...compare(loader, recompiler) });
      if (firsts.length < FIRST_SCHEMAS) firsts.push(compare(newCompiler(), newCompiler()));
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
  }

  const markdown = [
    '### Loading against recompiling',
    table(
      ["Medians: first mask + an instance's steps", 'Load', 'Compile again', 'Loading wins'],
      [row('The first schema over a vocabulary', firsts), row('Later schemas', samples)],
    ),
    `Precomputing and serializing took a median of ${duration(median(samples.map(({ saving }) => saving)))} ` +
      `and wrote ${size(median(samples.map(({ bytes }) => bytes)))}.`,
  ];
  return { markdown: markdown.join('\n\n'), targets: [] };
}
