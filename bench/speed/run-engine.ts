/** Takes one engine through the corpus, within its time limits. */

import { Isolated } from '../support/isolated.ts';
import type { TokenizedCase } from '../support/tokenize.ts';
import type { EngineResult, EngineSetup, EngineTask } from './engine-worker.ts';
import type { EngineName } from './engines/index.ts';
import type { Replayed } from './replay.ts';

export interface Limits {
  schemaSeconds: number;
  engineSeconds: number;
}

export interface EngineRun {
  /** By position in the corpus. */
  results: (Replayed | undefined)[];
  /** Every schema before this position was tried. Past it there are only tool-call schemas. */
  reached: number;
}

const USUAL_LIMITS: Limits = { schemaSeconds: 10, engineSeconds: 150 };
/** These two can take minutes on one schema: a short limit for each gets them through more of the corpus. */
const SHORTER_LIMITS: Partial<Record<EngineName, Limits>> = {
  xgrammar: { schemaSeconds: 2, engineSeconds: 150 },
  'structured-output': { schemaSeconds: 2, engineSeconds: 70 },
};

export const defaultLimits = (engine: EngineName): Limits => SHORTER_LIMITS[engine] ?? USUAL_LIMITS;

/** The share of an engine's time that it gets again, for the tool-call schemas that it did not reach. */
const TOOL_CALL_OVERTIME = 0.2;

export const isToolCall = ({ id }: { id: string }): boolean => id.startsWith('BFCL');

export function startEngine(script: string, setup: EngineSetup, nodeFlags: string[] = []) {
  return new Isolated<EngineTask, EngineResult>(script, setup, ['--expose-gc', ...nodeFlags]);
}

export async function runEngine(
  script: string,
  engine: EngineName,
  cases: TokenizedCase[],
  limits: Limits,
  nodeFlags: string[],
): Promise<EngineRun> {
  const worker = startEngine(script, { engine, tokenizer: 'llama3' }, nodeFlags);
  const run: EngineRun = { results: [], reached: 0 };
  const start = performance.now();
  for (const [index, entry] of cases.entries()) {
    const timeUsed = (performance.now() - start) / 1000 / limits.engineSeconds;
    if (timeUsed > 1 + TOOL_CALL_OVERTIME) break;
    if (timeUsed <= 1) run.reached = index + 1;
    else if (!isToolCall(entry)) continue;
    // The worker stops itself between steps; it is killed only when one call does not return.
    run.results[index] = await worker.run({ entry, seconds: limits.schemaSeconds }, limits.schemaSeconds + 0.5);
  }
  await worker.close();
  return run;
}
