/** Replays one schema's instances through an engine, with a full mask before every token and before EOS. */

import type { Failure } from '../support/isolated.ts';
import type { TokenizedCase } from '../support/tokenize.ts';
import type { Compiled, Engine, Sequence } from './engines/engine.ts';

/** Times are in microseconds. */
export interface Timed {
  status: 'pass';
  /** Compiling, starting a sequence and its first mask. */
  firstMask: number;
  /** Each is one `advance` and the mask after it. */
  steps: Float32Array;
  /** How many of the steps belong to the first instance, where every state is new. */
  firstInstanceSteps: number;
}

export type Replayed = Timed | Failure | { status: 'refused' | 'too-strict' | 'accepted-invalid' };

export async function replay(engine: Engine, entry: TokenizedCase, eos: number, seconds: number): Promise<Replayed> {
  const schema = JSON.parse(entry.schema);
  const steps = new Float32Array(entry.tests.reduce((sum, { tokens }) => sum + tokens.length, 0));
  const walks = entry.tests.map(({ tokens }) => Int32Array.from([...tokens, eos]));
  const deadline = performance.now() + seconds * 1000;
  const log = { steps, count: 0, deadline };
  let compiled: Compiled | undefined;
  let firstMask = 0;
  let firstInstanceSteps = 0;
  let tooStrict = false;
  try {
    // A schema without instances is still compiled, and gives its first mask.
    for (const [index, walk] of (walks.length > 0 ? walks : [Int32Array.of(0)]).entries()) {
      engine.refillLogits?.();
      const start = performance.now();
      const compiling = compiled ?? engine.compile(schema);
      compiled = compiling instanceof Promise ? await compiling : compiling;
      const starting = compiled.start(walk.length);
      const sequence = starting instanceof Promise ? await starting : starting;
      const opens = sequence.allows(walk[0]);
      if (index === 0) firstMask = (performance.now() - start) * 1000;

      const accepted = opens && timeSteps(engine, sequence, walk, log);
      sequence.dispose?.();
      if (index === 0) firstInstanceSteps = log.count;
      if (performance.now() > deadline) return { status: 'timeout', detail: `Not done in ${seconds} s` };
      const valid = entry.tests[index]?.valid ?? accepted;
      if (accepted && !valid) return { status: 'accepted-invalid' };
      tooStrict ||= valid && !accepted;
    }
  } catch (error) {
    if (engine.isRefusal(error)) return { status: 'refused' };
    throw error;
  } finally {
    compiled?.dispose?.();
  }
  if (tooStrict) return { status: 'too-strict' };
  return { status: 'pass', firstMask, steps: steps.slice(0, log.count), firstInstanceSteps };
}

/** Whether the masks allowed all of `walk`, whose first token is known to be allowed. */
function timeSteps(
  engine: Engine,
  sequence: Sequence,
  walk: Int32Array,
  log: { steps: Float32Array; count: number; deadline: number },
): boolean {
  const clock = performance;
  for (let next = 1; next < walk.length; next++) {
    engine.refillLogits?.();
    const start = clock.now();
    sequence.advance(walk[next - 1]);
    const allowed = sequence.allows(walk[next]);
    const end = clock.now();
    log.steps[log.count++] = (end - start) * 1000;
    if (!allowed || end > log.deadline) return false;
  }
  return true;
}
