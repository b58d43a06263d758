/** The committed record of what does not pass yet. A case that is not in it must pass, so it can only shrink. */

import { isFault, type Outcome, type Status } from './outcome.ts';

/** For one section, the status of each case that falls short. */
export type Shortfalls = Record<string, Status>;

/** Without a baseline for the section, only faults count. */
export function regressions(known: Shortfalls | undefined, outcomes: Outcome[]): Outcome[] {
  return outcomes.filter(
    (outcome) => isFault(outcome) || (known && outcome.status !== 'pass' && !Object.hasOwn(known, outcome.id)),
  );
}

export function improvements(known: Shortfalls | undefined, outcomes: Outcome[]): Outcome[] {
  return outcomes.filter(({ id, status }) => status === 'pass' && known && Object.hasOwn(known, id));
}

export function shortfallsOf(outcomes: Outcome[]): Shortfalls {
  const short = outcomes.filter(({ status }) => status !== 'pass').sort((a, b) => (a.id < b.id ? -1 : 1));
  return Object.fromEntries(short.map(({ id, status }) => [id, status]));
}
