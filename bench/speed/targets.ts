/** The project's speed targets, each beside what was measured. */

import { duration, figure, table } from '../support/format.ts';

export interface Target {
  measure: string;
  ours: string;
  against: string;
  ratio: string;
  target: string;
  met: boolean;
}

export interface Section {
  markdown: string;
  /** Printed after it, and never put in the docs. */
  details?: string;
  targets: Target[];
}

export const times = (ratio: number): string => `${figure(ratio)}×`;

export function fasterBy(measure: string, ours: number, theirs: number, factor: number): Target {
  return {
    measure,
    ours: duration(ours),
    against: duration(theirs),
    ratio: times(theirs / ours),
    target: factor === 1 ? 'no slower' : `${factor}× faster`,
    met: theirs / ours >= factor,
  };
}

export function targetTable(targets: Target[]): string {
  return table(
    ['Measure', 'tokenrail', 'Against', 'Ratio', 'Target', 'Met'],
    targets.map(({ measure, ours, against, ratio, target, met }) => [
      measure,
      ours,
      against,
      ratio,
      target,
      met ? 'yes' : '**no**',
    ]),
  );
}
