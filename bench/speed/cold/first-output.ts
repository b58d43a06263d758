/** One schema and one output in a new process, as a page that has just loaded has them. */

import { duration, table } from '../../support/format.ts';
import type { TokenizedCase } from '../../support/tokenize.ts';
import type { EngineName } from '../engines/index.ts';
import { startEngine } from '../run-engine.ts';
import { median, sum } from '../statistics.ts';
import { fasterBy, type Section } from '../targets.ts';

const SCHEMAS = 15;
const SCHEMA_SECONDS = 2;
const MATCHERS: EngineName[] = ['tokenrail', 'llguidance', 'xgrammar'];
const TIMES = {
  output: { title: 'Compile and all steps', factor: 1 },
  whole: { title: 'With preparing the tokenizer', factor: 3.5 },
};

type Sample = Record<keyof typeof TIMES, number>;

/** A sample for each engine, unless one of them fails the schema. */
async function sampleAll(script: string, engines: EngineName[], entry: TokenizedCase): Promise<Sample[] | undefined> {
  const samples: Sample[] = [];
  for (const engine of engines) {
    const worker = startEngine(script, { engine, tokenizer: 'llama3' });
    const result = await worker.run({ entry, seconds: SCHEMA_SECONDS }, SCHEMA_SECONDS + 0.5);
    await worker.close();
    if (result.status !== 'pass') return undefined;
    const output = result.firstMask + sum(result.steps);
    samples.push({ output, whole: output + result.preparation });
  }
  return samples;
}

export async function measureFirstOutput(script: string, all: EngineName[], cases: TokenizedCase[]): Promise<Section> {
  const engines = MATCHERS.filter((engine) => all.includes(engine));
  const rounds: Sample[][] = [];
  for (const entry of cases) {
    const valid = entry.tests.find((test) => test.valid);
    const samples = valid && (await sampleAll(script, engines, { ...entry, tests: [valid] }));
    if (samples && rounds.push(samples) === SCHEMAS) break;
  }
  const times = Object.entries(TIMES).map(([time, target]) => ({
    ...target,
    medians: engines.map((_, index) => median(rounds.map((samples) => samples[index][time as keyof Sample]))),
  }));
  const isCompared = engines[0] === 'tokenrail' && engines.length > 1;
  const rows = engines.map((engine, index) => [engine, ...times.map(({ medians }) => duration(medians[index]))]);
  return {
    markdown: `### In a new process\n\n${table([`Median of ${rounds.length} schemas`, ...times.map(({ title }) => title)], rows)}`,
    targets: (isCompared ? times : []).map(({ title, factor, medians: [ours, ...peers] }) => {
      const best = Math.min(...peers);
      return fasterBy(`New process: ${title.toLowerCase()} (${engines[1 + peers.indexOf(best)]})`, ours, best, factor);
    }),
  };
}
