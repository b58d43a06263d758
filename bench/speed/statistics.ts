/** Summaries of replay times. */

import type { Timed } from './replay.ts';

/** The nearest-rank percentile of ascending values. */
export const percentile = (sorted: ArrayLike<number>, share: number): number =>
  sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)] ?? Number.NaN;

export const median = (values: number[]): number => percentile(Float64Array.from(values).sort(), 0.5);

export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export const MEASURES = {
  mean: 'Step, mean',
  median: 'Step, median',
  p99: 'Step, p99',
  slowest: 'Step, slowest',
  firstInstanceMean: 'Step, mean of first instances',
  firstMaskMedian: 'Compile and first mask, median',
  firstMaskP99: 'Compile and first mask, p99',
};

export type Measure = keyof typeof MEASURES;
export type Summary = Record<Measure, number> & { schemas: number; steps: number };

/** Steps are pooled, so a schema counts by its number of tokens. */
export function summarize(results: Timed[]): Summary {
  const steps = new Float32Array(sum(results.map((result) => result.steps.length)));
  let offset = 0;
  for (const result of results) {
    steps.set(result.steps, offset);
    offset += result.steps.length;
  }
  steps.sort();
  const firstMasks = Float64Array.from(results, (result) => result.firstMask).sort();
  const firstInstanceTime = sum(results.map((result) => sum(result.steps.subarray(0, result.firstInstanceSteps))));
  return {
    schemas: results.length,
    steps: steps.length,
    mean: sum(steps) / steps.length,
    median: percentile(steps, 0.5),
    p99: percentile(steps, 0.99),
    slowest: percentile(steps, 1),
    firstInstanceMean: firstInstanceTime / sum(results.map((result) => result.firstInstanceSteps)),
    firstMaskMedian: percentile(firstMasks, 0.5),
    firstMaskP99: percentile(firstMasks, 0.99),
  };
}
