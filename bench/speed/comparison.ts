/** Sets two engines side by side, on the schemas that both finished and passed. */

import type { TokenizedCase } from '../support/tokenize.ts';
import { type EngineName, PEERS, type PeerName } from './engines/index.ts';
import type { Timed } from './replay.ts';
import { type EngineRun, isToolCall } from './run-engine.ts';
import { type Summary, summarize } from './statistics.ts';

export type Runs = Partial<Record<EngineName, EngineRun>>;

export interface Comparison {
  peer: PeerName;
  toolCallsOnly: boolean;
  ours: Summary;
  theirs: Summary;
}

export function compare(
  cases: TokenizedCase[],
  ours: EngineRun | undefined,
  theirs: EngineRun | undefined,
  toolCallsOnly = false,
): { ours: Summary; theirs: Summary } | undefined {
  if (!ours || !theirs) return undefined;
  const pairs: [Timed, Timed][] = [];
  for (const [index, entry] of cases.entries()) {
    // Tool calls replayed in overtime would skew the overall sample.
    if (toolCallsOnly ? !isToolCall(entry) : index >= Math.min(ours.reached, theirs.reached)) continue;
    const [left, right] = [ours.results[index], theirs.results[index]];
    if (left?.status === 'pass' && right?.status === 'pass') pairs.push([left, right]);
  }
  const both = { ours: summarize(pairs.map(([left]) => left)), theirs: summarize(pairs.map(([, right]) => right)) };
  return both.ours.steps > 0 ? both : undefined;
}

export function compareWithPeers(cases: TokenizedCase[], runs: Runs): Comparison[] {
  return PEERS.flatMap(({ peer, ours }) =>
    [false, true].flatMap((toolCallsOnly) => {
      const both = compare(cases, runs[ours], runs[peer], toolCallsOnly);
      return both ? [{ peer, toolCallsOnly, ...both }] : [];
    }),
  );
}
