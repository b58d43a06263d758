/** `npm run conformance`: checks the built package against labelled data, and against the committed baseline. */

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { buildPackage } from '../support/build.ts';
import { listFlag, numberFlag, runCommand } from '../support/command.ts';
import { writeResults } from '../support/docs.ts';
import { count, printable } from '../support/format.ts';
import { Isolated } from '../support/isolated.ts';
import { ROOT } from '../support/paths.ts';
import { improvements, regressions, type Shortfalls, shortfallsOf } from './baseline.ts';
import type { Outcome, Verdict } from './outcome.ts';
import { describeOutcome, type Results, reasons, summary } from './report.ts';
import { type Batch, SECTIONS, type SectionName, type Select, type Task } from './tasks.ts';
import type { WorkerSetup } from './worker.ts';

const SECTION_NAMES = Object.keys(SECTIONS) as SectionName[];
const BASELINE = join(ROOT, 'bench/conformance/baseline.json');
const MOST_LISTED = 30;

const HELP = `Usage: npm run conformance -- [data folder] [flags]

  data folder      has maskbench.jsonl.gz, json-schema-test-suite/ and reported-faults.json (default: ../shared/data)
  --sections LIST  of ${SECTION_NAMES.join(',')}
  --id TEXT        only cases whose id contains TEXT, with details; a whole id also prints the schema and instances
  --cases N        the first N cases of each section
  --details        a line for each case that does not pass: the refusal, or the instance and offset
  --masks          also fill a mask before each token, which must agree with advance
  --seconds N      time for one case (default: 30)
  --jobs N         processes (default: one for each core, up to 4)
  --profile        write a .cpuprofile of each process to the current folder
  --update         record improvements in the baseline; refused when anything got worse
  --write          put the results into docs/conformance.md`;

function readFlags() {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      sections: text,
      id: text,
      cases: text,
      seconds: text,
      jobs: text,
      details: flag,
      masks: flag,
      profile: flag,
      update: flag,
      write: flag,
      help: flag,
    },
  });
  if (positionals.length > 1) throw new Error(`Give one data folder at most.\n\n${HELP}`);
  if ((values.update || values.write) && (values.id ?? values.cases) !== undefined) {
    throw new Error('--update and --write need whole sections: leave out --id and --cases.');
  }
  return {
    ...values,
    data: positionals[0] ?? join(ROOT, '../shared/data'),
    sections: listFlag('sections', values.sections, SECTION_NAMES),
    cases: numberFlag('cases', values.cases, Number.POSITIVE_INFINITY),
    seconds: numberFlag('seconds', values.seconds, 30),
    jobs: numberFlag('jobs', values.jobs, Math.min(4, availableParallelism())),
  };
}

type Flags = ReturnType<typeof readFlags>;

async function runBatch(script: string, setup: WorkerSetup, tasks: Task[], flags: Flags): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  const queue = tasks.entries();
  async function work(): Promise<void> {
    const worker = new Isolated<Task, Verdict>(script, setup, flags.profile ? ['--cpu-prof'] : []);
    for (const [index, task] of queue) {
      const verdict = await worker.run(task, flags.seconds);
      const detail = task.title && verdict.detail ? `(${task.title}) ${verdict.detail}` : verdict.detail;
      outcomes[index] = { id: task.id, ...verdict, detail };
    }
    await worker.close();
  }
  await Promise.all(Array.from({ length: flags.jobs }, work));
  return outcomes;
}

async function runSection(script: string, section: SectionName, flags: Flags): Promise<Outcome[]> {
  const select: Select = (cases) => {
    const exact = cases.filter(({ id }) => id === flags.id);
    return exact.length > 0 ? exact : cases.filter(({ id }) => id.includes(flags.id ?? '')).slice(0, flags.cases);
  };
  const batches: Batch[] = SECTIONS[section](flags.data, select);
  const outcomes: Outcome[] = [];
  for (const { tokenizer, tasks } of batches) {
    const named = tasks.find(({ id }) => id === flags.id);
    if (named?.check === 'labels' || named?.check === 'instances') {
      const instances = named.tests.map(({ valid, text }, index) => `${index} ${valid ? 'valid' : 'invalid'}: ${text}`);
      console.log(printable([named.schema, ...instances].join('\n')));
    }
    const masks = Boolean(flags.masks) || section === 'faults';
    outcomes.push(...(await runBatch(script, { tokenizer, masks }, tasks, flags)));
  }
  return outcomes;
}

/** Whether the run holds the baseline. */
function judge(results: Results, update: boolean): boolean {
  const baseline: Record<string, Shortfalls> = existsSync(BASELINE) ? JSON.parse(readFileSync(BASELINE, 'utf8')) : {};
  const worse = results.flatMap(([section, outcomes]) =>
    regressions(baseline[section], outcomes).map((outcome) => `${section}: ${describeOutcome(outcome).slice(0, 600)}`),
  );
  const better = results.flatMap(([section, outcomes]) => improvements(baseline[section], outcomes));
  const unrecorded = results.map(([section]) => section).filter((section) => !baseline[section]);
  if (worse.length > 0) {
    console.log(`Faults and regressions: ${count(worse.length)}\n${worse.slice(0, MOST_LISTED).join('\n')}`);
    if (update) console.log('The baseline was not updated.');
    return false;
  }
  if (update) {
    for (const [section, outcomes] of results) baseline[section] = shortfallsOf(outcomes);
    writeFileSync(BASELINE, `${JSON.stringify(baseline, null, 2)}\n`);
    console.log('The baseline was updated.');
    return true;
  }
  if (unrecorded.length > 0) console.log(`The baseline lacks ${unrecorded.join(', ')}. Record it with --update.`);
  else if (better.length > 0) console.log(`Newly passing: ${count(better.length)}. Record them with --update.`);
  else console.log('Nothing is worse than the baseline.');
  return unrecorded.length === 0;
}

async function main(): Promise<void> {
  const flags = readFlags();
  if (flags.help) return console.log(HELP);
  if (!existsSync(flags.data)) throw new Error(`There is no data folder at ${flags.data}. See docs/conformance.md.`);
  const script = await (await buildPackage())('bench/conformance/worker.ts');
  const results: Results = [];
  for (const section of flags.sections) {
    const start = performance.now();
    const outcomes = await runSection(script, section, flags);
    if (outcomes.length === 0) continue;
    results.push([section, outcomes]);
    console.error(`Checked ${section} in ${Math.round((performance.now() - start) / 1000)} s`);
    const short = outcomes.filter(({ status }) => status !== 'pass');
    const explanation = flags.details || flags.id ? short.map(describeOutcome).join('\n') : reasons(section, outcomes);
    if (explanation) console.log(`${explanation}\n`);
  }
  if (results.length === 0) throw new Error(`No case's id contains "${flags.id}".`);
  console.log(`${summary(results)}\n`);
  if (flags.write) writeResults(join(ROOT, 'docs/conformance.md'), summary(results));
  if (!judge(results, Boolean(flags.update))) process.exitCode = 1;
}

await runCommand(main);
