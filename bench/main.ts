/** `npm run bench`: measures the built package beside its peers, one process at a time, and prints Markdown. */

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { measureFirstOutput } from './speed/cold/first-output.ts';
import { measurePreparation } from './speed/cold/preparation.ts';
import { measureStoredVocabulary } from './speed/cold/stored-vocabulary.ts';
import { compareWithPeers, type Runs } from './speed/comparison.ts';
import { ENGINES, type EngineName, PEERS } from './speed/engines/index.ts';
import { plot } from './speed/plot.ts';
import { reportReplay } from './speed/replay-report.ts';
import { defaultLimits, runEngine } from './speed/run-engine.ts';
import type { SoloSection } from './speed/solo/solo-worker.ts';
import { type Section, targetTable } from './speed/targets.ts';
import { buildPackage } from './support/build.ts';
import { listFlag, numberFlag, runCommand } from './support/command.ts';
import { loadCorpus, withoutRepeats } from './support/corpus.ts';
import { writeResults } from './support/docs.ts';
import { count, printable } from './support/format.ts';
import { Isolated } from './support/isolated.ts';
import { ROOT } from './support/paths.ts';
import { type TokenizedCase, tokenize } from './support/tokenize.ts';

/** Scripts beside this file that print their own tables. */
const SCRIPTS = {
  kernels: 'Sampling kernels',
  processor: 'The Transformers.js processor',
  streaming: 'Streaming',
  answers: 'Right answers',
  generate: 'Generation',
  grammars: 'Grammars',
  llama: 'llama.cpp',
};
const SECTIONS = [
  'replay',
  'first-output',
  'preparation',
  'vocabulary',
  'cache',
  'loading',
  'memory',
  'scaling',
  'cliffs',
  'kernels',
  'processor',
  'streaming',
  'answers',
  'generate',
  'grammars',
  'llama',
] as const;
/** The docs hold every section's targets, and the tables of these. */
const PUBLISHED: readonly string[] = ['replay', 'cliffs', 'processor', 'generate', 'grammars'];
const ENGINE_NAMES = Object.keys(ENGINES) as EngineName[];
const OWN_CORPUS = join(ROOT, 'bench/corpus.jsonl');
const SECTION_SECONDS = 600;
const SMALL_HEAP = '--max-old-space-size=512';

const HELP = `Usage: npm run bench -- [corpus] [flags]

  corpus              a .jsonl or .jsonl.gz file, or MaskBench's data folder (default: bench/corpus.jsonl)
  --schemas N         the first N different schemas (default: all)
  --id TEXT           only schemas whose id contains TEXT
  --engines LIST      of ${ENGINE_NAMES.join(',')}
  --sections LIST     of ${SECTIONS.join(',')}
  --quick             short for --engines tokenrail --sections replay
  --schema-seconds N  an engine's time for one schema (default: 10; 2 for xgrammar and structured-output)
  --engine-seconds N  an engine's time for the corpus (default: 150; 70 for structured-output)
  --slowest N         rows in each table of slowest cases (default: 5)
  --profile           write a .cpuprofile of each engine's replay to the current folder
  --write             put the main results and their plot into docs/performance.md`;

function readFlags() {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      schemas: text,
      id: text,
      engines: text,
      sections: text,
      'schema-seconds': text,
      'engine-seconds': text,
      slowest: text,
      quick: flag,
      profile: flag,
      write: flag,
      help: flag,
    },
  });
  if (positionals.length > 1) throw new Error(`Give one corpus at most.\n\n${HELP}`);
  return {
    ...values,
    corpus: positionals[0] ?? OWN_CORPUS,
    schemas: numberFlag('schemas', values.schemas, Number.POSITIVE_INFINITY),
    slowest: numberFlag('slowest', values.slowest, 5),
    engines: listFlag('engines', values.engines ?? (values.quick ? 'tokenrail' : undefined), ENGINE_NAMES),
    sections: listFlag('sections', values.sections ?? (values.quick ? 'replay' : undefined), SECTIONS),
    schemaSeconds: numberFlag('schema-seconds', values['schema-seconds'], undefined),
    engineSeconds: numberFlag('engine-seconds', values['engine-seconds'], undefined),
  };
}

type Flags = ReturnType<typeof readFlags>;

function describeRun(flags: Flags, cases: TokenizedCase[]): string {
  const compared = flags.sections.some((section) => ['replay', 'first-output', 'preparation'].includes(section));
  const peers = PEERS.filter(({ peer }) => compared && flags.engines.includes(peer)).map(({ peer, from }) => {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'node_modules', from, 'package.json'), 'utf8'));
    return `${peer} is \`${from}\` ${version}`;
  });
  const machine = `Node ${process.versions.node}, on ${cpus().length} cores of ${cpus()[0]?.model.trim()}`;
  const run = `${count(cases.length)} schemas of \`${basename(flags.corpus)}\` with Llama 3's tokens, in ${machine}.`;
  return peers.length > 0 ? `${run}\nThe peers are their npm builds: ${peers.join(', ')}.` : run;
}

async function replayAll(script: string, cases: TokenizedCase[], flags: Flags): Promise<Runs> {
  const runs: Runs = {};
  for (const engine of flags.engines) {
    console.error(`  ${engine}`);
    const nodeFlags = flags.profile ? ['--cpu-prof', `--cpu-prof-name=${engine}.cpuprofile`] : [];
    const usual = defaultLimits(engine);
    const { schemaSeconds = usual.schemaSeconds, engineSeconds = usual.engineSeconds } = flags;
    const run = await runEngine(script, engine, cases, { schemaSeconds, engineSeconds }, nodeFlags);
    runs[engine] = run;
    if (!engine.startsWith('tokenrail')) continue;
    for (const [index, result] of run.results.entries()) {
      if (result && 'detail' in result) console.error(printable(`  ${cases[index].id}: ${result.detail}`));
    }
  }
  return runs;
}

async function runSolo(script: string, section: SoloSection, cases: TokenizedCase[]): Promise<Section> {
  const nodeFlags = section === 'cliffs' ? [SMALL_HEAP] : ['--expose-gc'];
  const worker = new Isolated<TokenizedCase[], Section>(script, section, nodeFlags);
  const result = await worker.run(cases, SECTION_SECONDS);
  await worker.close();
  if ('status' in result) throw new Error(result.detail);
  return result;
}

function runScript(script: string, title: string, args: string[]): Section {
  const output = execFileSync(process.execPath, [script, ...args], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: SECTION_SECONDS * 1000,
  });
  // XGrammar logs to the standard output.
  const results = output.replace(/^\[WARNING\].*\n/gm, '');
  return { markdown: `### ${title}\n\n${results.trim()}`, targets: [] };
}

async function main(): Promise<void> {
  const flags = readFlags();
  if (flags.help) return console.log(HELP);
  const chosen = withoutRepeats(loadCorpus(flags.corpus)).filter(({ id }) => id.includes(flags.id ?? ''));
  if (chosen.length === 0) throw new Error(`No schema's id contains "${flags.id}".`);
  const cases = tokenize(chosen.slice(0, flags.schemas));
  const bundle = await buildPackage();
  let runs: Runs = {};

  async function measure(section: (typeof SECTIONS)[number]): Promise<Section> {
    switch (section) {
      case 'replay':
        runs = await replayAll(await bundle('bench/speed/engine-worker.ts'), cases, flags);
        return reportReplay(cases, runs, flags.slowest);
      case 'preparation':
        return measurePreparation(await bundle('bench/speed/engine-worker.ts'), flags.engines);
      case 'first-output':
        return measureFirstOutput(await bundle('bench/speed/engine-worker.ts'), flags.engines, cases);
      case 'vocabulary':
        return measureStoredVocabulary(await bundle('bench/speed/cold/vocabulary-worker.ts'));
      case 'cliffs':
      case 'cache':
      case 'loading':
      case 'memory':
      case 'scaling':
        return runSolo(await bundle('bench/speed/solo/solo-worker.ts'), section, cases);
      default: {
        const args = section === 'processor' && flags.corpus !== OWN_CORPUS ? [resolve(flags.corpus)] : [];
        return runScript(
          await bundle(`bench/${section === 'grammars' ? 'grammars/speed' : section}.ts`),
          SCRIPTS[section],
          args,
        );
      }
    }
  }

  const sections: Section[] = [];
  for (const section of flags.sections) {
    console.error(`Measuring ${section}`);
    try {
      sections.push(await measure(section));
    } catch (error) {
      // The other sections' minutes of measuring are still worth printing.
      console.error(printable(`The ${section} section failed: ${(error as Error).message}`));
      sections.push({ markdown: `The ${section} section failed.`, targets: [] });
      process.exitCode = 1;
    }
  }

  const targets = sections.flatMap((section) => section.targets);
  const heading = describeRun(flags, cases);
  const body = targets.length > 0 ? ['### Targets', targetTable(targets)] : [];
  const printed = sections.flatMap(({ markdown, details }) => (details ? [markdown, details] : [markdown]));
  console.log([heading, ...body, ...printed].join('\n\n'));
  if (!flags.write) return;
  body.push(
    ...sections.filter((_, index) => PUBLISHED.includes(flags.sections[index])).map(({ markdown }) => markdown),
  );
  const comparisons = compareWithPeers(cases, runs);
  if (comparisons.length > 0) {
    writeFileSync(join(ROOT, 'docs/performance.svg'), plot(comparisons));
    body.unshift('![Step and compile times of tokenrail and its peers](performance.svg)');
  }
  writeResults(join(ROOT, 'docs/performance.md'), [heading, ...body].join('\n\n'));
}

await runCommand(main);
