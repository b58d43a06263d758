/** Conformance outcomes as Markdown. */

import { count, percent, printable, table } from '../support/format.ts';
import { type Outcome, STATUSES } from './outcome.ts';
import type { SectionName } from './tasks.ts';

export type Results = [SectionName, Outcome[]][];

const MOST_REASONS = 15;

function totalOf(outcomes: Outcome[], name: string): number {
  return outcomes.reduce((total, { counts }) => total + (counts?.[name] ?? 0), 0);
}

function countsLine(section: SectionName, outcomes: Outcome[]): string[] {
  const total = (name: string) => totalOf(outcomes, name);
  if (total('outputs') > 0) {
    return [
      `- \`${section}\`: ${count(total('outputs'))} outputs ended in time and validated; ${count(total('usedAll'))} of them used their whole budget.`,
    ];
  }
  if (total('tokens') === 0) return [];
  return [
    `- \`${section}\`: ${count(total('forced'))} of ${count(total('tokens'))} tokens were forced, which saves ` +
      `${percent(total('forced'), total('tokens'))} of model steps; ` +
      `${count(total('differing'))} of ${count(total('jumps'))} jumps differed from the tokenizer's split.`,
  ];
}

export function summary(results: Results): string {
  const rows = results.map(([section, outcomes]) => {
    const having = (status: string) => outcomes.filter((outcome) => outcome.status === status).length;
    const rest = STATUSES.filter((status) => status !== 'pass' && having(status) > 0);
    return [
      section,
      count(outcomes.length),
      `${count(having('pass'))} (${percent(having('pass'), outcomes.length)})`,
      rest.map((status) => `${count(having(status))} ${status}`).join(', '),
    ];
  });
  // Sections over one corpus dispute the same labels.
  const byLabel = new Map<string, string[]>();
  for (const { id, disputes = [] } of results.flatMap(([, outcomes]) => outcomes))
    for (const dispute of disputes) byLabel.set(`${id} ${dispute}`, [id, dispute]);
  const disputes = [...byLabel.values()];
  return [
    table(['Section', 'Cases', 'Pass', 'The rest'], rows),
    results.flatMap(([section, outcomes]) => countsLine(section, outcomes)).join('\n'),
    disputes.length > 0 && `Labels that both tokenrail and Ajv dispute:\n\n${table(['Schema', 'Instance'], disputes)}`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** The commonest kinds of failure in a section, each with an example. */
export function reasons(section: SectionName, outcomes: Outcome[]): string | undefined {
  const kinds = new Map<string, string[]>();
  for (const { id, status, reason } of outcomes) {
    if (status === 'pass') continue;
    const kind = reason ? `${status}, ${reason}` : status;
    kinds.set(kind, [...(kinds.get(kind) ?? []), id]);
  }
  if (kinds.size === 0) return undefined;
  const sorted = [...kinds].sort(([, a], [, b]) => b.length - a.length);
  const rows = sorted.slice(0, MOST_REASONS).map(([kind, ids]) => [count(ids.length), kind, ids[0]]);
  const others = sorted.slice(MOST_REASONS).flatMap(([, ids]) => ids);
  if (others.length > 0) rows.push([count(others.length), 'other kinds: see --details', others[0]]);
  return table(['Cases', `Why, in ${section}`, 'For example'], rows);
}

export const describeOutcome = ({ id, status, detail }: Outcome): string =>
  printable(`${id}: ${status}${detail ? `: ${detail}` : ''}`);
