/** Constraints of kinds that can make an engine's time or memory explode. Runs with a small heap. */

import { Compiler, ConstraintError, type ConstraintSource } from 'tokenrail';
import { seededRandom } from '../../../src/sampler/random.ts';
import { duration, table } from '../../support/format.ts';
import { tokenize } from '../../support/tokenize.ts';
import { newMask, newVocabulary } from '../../support/vocabulary.ts';
import { isBitSet } from '../engines/engine.ts';
import type { Section } from '../targets.ts';

const MOST = { firstMask: 100e3, meanStep: 2e3, refusal: 2e6 };
const MOST_STEPS = 1100;
const PROSE = 'The quick brown fox jumps over the lazy dog and keeps running through the forest until evening ';

interface Cliff {
  name: string;
  source: ConstraintSource;
  /** Without a text, allowed tokens are drawn at random. */
  text?: string;
  budget?: (minTokens: number) => number;
}

const regex = (pattern: string, text: string): Cliff => ({ name: `\`${pattern}\``, source: { regex: pattern }, text });
const integers = { type: 'integer', minimum: 1, maximum: 1000 };

const CLIFFS: Cliff[] = [
  regex('(.{1,80}\\n?){1,20}', `${PROSE.slice(0, 70)}\n`.repeat(12)),
  regex('(\\w{1,20} ?){1,100}', PROSE.repeat(5)),
  regex('(\\p{L}+[ ,.]*){1,100}', PROSE.repeat(4)),
  {
    name: 'A host name, with a lookahead for its length',
    source: { jsonSchema: { type: 'string', pattern: '^(?=.{1,255}$)(.{1,63}\\.){1,127}[a-z]+$' } },
    text: '"www.example.com"',
  },
  {
    name: '`freeText` without 300 words',
    source: { frame: { freeText: { without: Array.from({ length: 300 }, (_, i) => `zq${i.toString(36)}word`) } } },
    text: PROSE,
  },
  {
    name: 'A `repeat` of `[a-z]+`',
    source: { frame: { repeat: { regex: '[a-z]+' } } },
    text: PROSE.slice(4).replaceAll(' ', ''),
  },
  {
    name: '`minItems: 250000` in 64 tokens',
    source: { jsonSchema: { type: 'array', items: { type: 'integer' }, minItems: 250_000 } },
    budget: () => 64,
  },
  {
    name: '100 unique integers, with 10 tokens to spare',
    source: { jsonSchema: { type: 'array', items: integers, uniqueItems: true, minItems: 100 } },
    budget: (minTokens) => minTokens + 10,
  },
  {
    name: '`minLength: 2000` in 1,024 tokens',
    source: { jsonSchema: { type: 'string', minLength: 2000 } },
    budget: () => 1024,
  },
];

function timeOutput(compiler: Compiler, { source, budget }: Cliff, tokens: number[]) {
  const [words, random, { size }] = [newMask(compiler.vocabulary), seededRandom(1), compiler.vocabulary];
  const drawAllowed = (): number => {
    let token = Math.floor(random() * size);
    while (!isBitSet(words[token >>> 5], token)) token = (token + 1) % size;
    return token;
  };
  const start = performance.now();
  const constraint = compiler.compile(source);
  const matcher = constraint.matcher({ maxTokens: budget?.(constraint.minTokens) });
  matcher.fillMask(words);
  const firstMask = (performance.now() - start) * 1000;
  let [steps, time] = [0, 0];
  for (; !matcher.isFinished && steps < (tokens.length || MOST_STEPS); steps++) {
    const token = tokens[steps] ?? drawAllowed();
    const before = performance.now();
    if (!matcher.advance(token)) throw new Error(`Token ${token} was rejected at step ${steps}.`);
    matcher.fillMask(words);
    time += (performance.now() - before) * 1000;
  }
  return { firstMask, meanStep: time / steps };
}

export async function measureCliffs(): Promise<Section> {
  const compiler = new Compiler(newVocabulary());
  await compiler.warmUp();
  const tests = CLIFFS.map(({ text = '' }) => ({ text, valid: true }));
  const [{ tests: splits }] = tokenize([{ id: 'cliffs', schema: '', tests }]);
  const results = CLIFFS.map((cliff, index) => {
    const start = performance.now();
    try {
      const { firstMask, meanStep } = timeOutput(compiler, cliff, splits[index].tokens);
      const met = firstMask <= MOST.firstMask && meanStep <= MOST.meanStep;
      return { met, cells: [cliff.name, duration(firstMask), duration(meanStep)] };
    } catch (error) {
      if (!(error instanceof ConstraintError && error.code === 'limit')) throw error;
      const time = (performance.now() - start) * 1000;
      return { met: time <= MOST.refusal, cells: [cliff.name, `refused in ${duration(time)}`, ''] };
    }
  });
  const rows = results.map(({ met, cells }) => [...cells, met ? 'yes' : '**no**']);
  const within = results.filter(({ met }) => met).length;
  return {
    markdown: `### Hard constraints\n\n${table(['Constraint', 'Compile and first mask', 'Mean step', 'Met'], rows)}`,
    targets: [
      {
        measure: `Hard constraints with a first mask in ${duration(MOST.firstMask)} and steps of ${duration(MOST.meanStep)}`,
        ours: String(within),
        against: '',
        ratio: '',
        target: `all ${CLIFFS.length}`,
        met: within === CLIFFS.length,
      },
    ],
  };
}
