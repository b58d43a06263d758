/** The tables of the replay: outcomes, each peer beside us, and our slowest cases. */

import { count, duration, percent, table } from '../support/format.ts';
import type { TokenizedCase } from '../support/tokenize.ts';
import { type Comparison, compare, compareWithPeers, type Runs } from './comparison.ts';
import type { Timed } from './replay.ts';
import { type EngineRun, isToolCall } from './run-engine.ts';
import { MEASURES, type Measure, type Summary, sum, summarize } from './statistics.ts';
import { fasterBy, type Section, type Target, times } from './targets.ts';

const STATUSES = ['refused', 'too-strict', 'accepted-invalid', 'timeout', 'crash'];
const ALL_MEASURES = Object.keys(MEASURES) as Measure[];
const FACTORS: Record<string, Partial<Record<Measure, number>>> = {
  llguidance: { mean: 20, firstInstanceMean: 12, median: 30, p99: 20, slowest: 1, firstMaskMedian: 5, firstMaskP99: 2 },
  xgrammar: { mean: 1, median: 1, firstMaskMedian: 1 },
  'xgrammar, tool calls': { mean: 1, median: 1 },
};
/** Other settings of ours, each with the most that its mean step may take of the plain one's time. */
const OVERHEADS = [
  { engine: 'tokenrail-budget', measure: 'Step, mean, with a budget that does not bind (none)', most: 1.2 },
  { engine: 'tokenrail-any-order', measure: 'Step, mean, with keys in any order (declared order)', most: 1.5 },
] as const;
const LEAST_SHARED_SCHEMAS = 1000;

type Passed = Timed & { entry: TokenizedCase };

const titleOf = ({ peer, toolCallsOnly }: Comparison) => (toolCallsOnly ? `${peer}, tool calls` : peer);

export function reportReplay(cases: TokenizedCase[], runs: Runs, slowest: number): Section {
  const comparisons = compareWithPeers(cases, runs);
  const parts: string[] = [];
  if (comparisons.length > 0) {
    parts.push('### Beside each peer', 'On the schemas that both finished and passed.', comparisonTable(comparisons));
  }
  const passed = passedOf(cases, runs.tokenrail);
  if (passed.length > 0) {
    parts.push('### On every schema that tokenrail passed', aloneTable(cases, runs));
    parts.push('### Slowest cases', ...slowestTables(passed, slowest));
  }
  return {
    markdown: `### Outcomes\n\n${outcomeTable(runs)}`,
    details: parts.join('\n\n'),
    targets: [...comparisons.flatMap(peerTargets), ...overheadTargets(cases, runs)],
  };
}

function passedOf(cases: TokenizedCase[], run: EngineRun | undefined): Passed[] {
  return (
    run?.results.flatMap((result, index) => (result?.status === 'pass' ? [{ ...result, entry: cases[index] }] : [])) ??
    []
  );
}

function peerTargets(comparison: Comparison): Target[] {
  const { ours, theirs } = comparison;
  const title = titleOf(comparison);
  const targets = (Object.entries(FACTORS[title] ?? {}) as [Measure, number][]).map(([measure, factor]) =>
    fasterBy(`${MEASURES[measure]} (${title})`, ours[measure], theirs[measure], factor),
  );
  if (title !== 'llguidance') return targets;
  const sample = {
    measure: 'Schemas that both pass (llguidance)',
    ours: count(ours.schemas),
    against: '',
    ratio: '',
    target: `at least ${count(LEAST_SHARED_SCHEMAS)}`,
    met: ours.schemas >= LEAST_SHARED_SCHEMAS,
  };
  return [sample, ...targets];
}

function overheadTargets(cases: TokenizedCase[], runs: Runs): Target[] {
  return OVERHEADS.flatMap(({ engine, measure, most }) => {
    const both = compare(cases, runs[engine], runs.tokenrail);
    if (!both) return [];
    const ratio = both.ours.mean / both.theirs.mean;
    const [ours, against] = [duration(both.ours.mean), duration(both.theirs.mean)];
    return {
      measure,
      ours,
      against,
      ratio: `${times(ratio)} the time`,
      target: `at most ${most}×`,
      met: ratio <= most,
    };
  });
}

function outcomeTable(runs: Runs): string {
  const rows = Object.entries(runs).map(([name, { results, reached }]) => {
    const having = (status: string) => results.slice(0, reached).filter((result) => result?.status === status).length;
    const passed = `${count(having('pass'))} (${percent(having('pass'), reached)})`;
    return [name, count(reached), passed, ...STATUSES.map((status) => count(having(status)))];
  });
  return table(
    ['Engine', 'Tried', 'Passed', 'Refused', 'Too strict', 'Accepted invalid', 'Out of time', 'Crashed'],
    rows,
  );
}

function comparisonTable(comparisons: Comparison[]): string {
  const rows = comparisons.flatMap((comparison) => {
    const { ours, theirs } = comparison;
    const sample = `${titleOf(comparison)}: ${count(ours.schemas)} schemas, ${count(ours.steps)} steps`;
    const measures: Measure[] = comparison.toolCallsOnly ? ['mean', 'median', 'firstMaskMedian'] : ALL_MEASURES;
    return measures.map((measure, index) => [
      index === 0 ? sample : '',
      MEASURES[measure],
      duration(ours[measure]),
      duration(theirs[measure]),
      times(theirs[measure] / ours[measure]),
    ]);
  });
  return table(['Peer', 'Measure', 'tokenrail', 'Peer', 'Ratio'], rows);
}

function aloneTable(cases: TokenizedCase[], runs: Runs): string {
  const passed = passedOf(cases, runs.tokenrail);
  const samples = {
    All: passed,
    'Tool calls': passed.filter(({ entry }) => isToolCall(entry)),
    'With a budget': passedOf(cases, runs['tokenrail-budget']),
    'In any order': passedOf(cases, runs['tokenrail-any-order']),
    'As a processor': passedOf(cases, runs['tokenrail-processor']),
  };
  const columns = Object.entries(samples)
    .map(([title, results]): [string, Summary] => [title, summarize(results)])
    .filter(([, summary]) => summary.steps > 0);
  return table(
    ['Measure', ...columns.map(([title]) => title)],
    [
      ['Schemas', ...columns.map(([, summary]) => count(summary.schemas))],
      ['Steps', ...columns.map(([, summary]) => count(summary.steps))],
      ...ALL_MEASURES.map((measure) => [
        MEASURES[measure],
        ...columns.map(([, summary]) => duration(summary[measure])),
      ]),
    ],
  );
}

function slowestTables(passed: Passed[], rows: number): string[] {
  const schemas = passed.map((result) => ({
    ...result,
    total: sum(result.steps),
    worst: result.steps.reduce((most, time) => Math.max(most, time), 0),
  }));
  const top = (key: 'total' | 'worst' | 'firstMask') => schemas.toSorted((a, b) => b[key] - a[key]).slice(0, rows);
  const allTime = sum(schemas.map(({ total }) => total));
  return [
    table(
      ['Most time in steps', 'Steps', 'Time', 'Share of all'],
      top('total').map(({ entry, steps, total }) => [
        entry.id,
        count(steps.length),
        duration(total),
        percent(total, allTime),
      ]),
    ),
    table(
      ['Slowest single step', 'Step number', 'Time'],
      top('worst').map(({ entry, steps, worst }) => [entry.id, count(steps.indexOf(worst) + 1), duration(worst)]),
    ),
    table(
      ['Slowest compile and first mask', 'Characters', 'Time'],
      top('firstMask').map(({ entry, firstMask }) => [entry.id, count(entry.schema.length), duration(firstMask)]),
    ),
    stepHistogram(passed),
  ];
}

/** Shows whether the mean is made by many ordinary steps or by a few cold ones. */
function stepHistogram(passed: Passed[]): string {
  const bands = [1, 3, 10, 30, 100, 1000, 10_000, Number.POSITIVE_INFINITY].map((below) => ({
    below,
    steps: 0,
    time: 0,
  }));
  for (const { steps } of passed) {
    for (const time of steps) {
      const band = bands[bands.findIndex(({ below }) => time < below)];
      band.steps++;
      band.time += time;
    }
  }
  const allTime = sum(bands.map(({ time }) => time));
  return table(
    ['Step time', 'Steps', 'Share of all time'],
    bands.map(({ below, steps, time }) => [
      Number.isFinite(below) ? `under ${duration(below)}` : 'longer',
      count(steps),
      percent(time, allTime),
    ]),
  );
}
