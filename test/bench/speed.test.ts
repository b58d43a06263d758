import { Compiler, Vocabulary } from 'tokenrail';
import { describe, expect, it } from 'vitest';
import { compare } from '../../bench/speed/comparison.ts';
import { engineOf } from '../../bench/speed/engines/tokenrail.ts';
import { replay } from '../../bench/speed/replay.ts';
import { summarize } from '../../bench/speed/statistics.ts';

const EOS = 256;
const bytes = Array.from({ length: 256 }, (_, byte) => Uint8Array.of(byte));
const engine = engineOf(new Compiler(Vocabulary.fromBytes([...bytes, new Uint8Array()], { eosTokenIds: [EOS] })));

function replayed(schema, labels, using = engine) {
  const tests = Object.entries(labels).map(([text, valid]) => ({ text, valid, tokens: [...Buffer.from(text)] }));
  return replay(using, { id: 'case', schema: JSON.stringify(schema), tests }, EOS, 60);
}

const timed = (firstMask, ...steps) => ({
  status: 'pass',
  firstMask,
  steps: Float32Array.from(steps),
  firstInstanceSteps: 1,
});

describe('the replay', () => {
  it('times a step for each token that is taken', async () => {
    const result = await replayed({ type: 'boolean' }, { true: true, fail: false, tru: false });
    expect(result).toMatchObject({ status: 'pass', firstInstanceSteps: 4 });
    expect(result.steps).toHaveLength(4 + 2 + 3);
  });

  it('tells the ways of failing apart', async () => {
    expect((await replayed({ type: 'boolean' }, { tru: true })).status).toBe('too-strict');
    expect((await replayed({ type: 'boolean' }, { tru: true, false: false })).status).toBe('accepted-invalid');
    expect((await replayed({ $ref: '#/missing' }, {})).status).toBe('refused');
  });

  it('does not take a crash for a refusal', async () => {
    const broken = { ...engine, compile: () => Promise.reject(new TypeError('broken')) };
    await expect(replayed({}, {}, broken)).rejects.toThrow('broken');
  });
});

describe('the figures', () => {
  it('pool steps over schemas', () => {
    expect(summarize([timed(10, 9, 1, 2), timed(30, 100)])).toEqual({
      schemas: 2,
      steps: 4,
      mean: 28,
      median: 2,
      p99: 100,
      slowest: 100,
      firstInstanceMean: 54.5,
      firstMaskMedian: 10,
      firstMaskP99: 30,
    });
  });

  it('cover only schemas that both engines passed, and keep overtime out of the overall sample', () => {
    const cases = ['a', 'b', 'c', 'BFCL_d'].map((id) => ({ id }));
    const ours = { reached: 4, results: [timed(1, 1), timed(1, 2), timed(1, 3), timed(1, 4)] };
    const theirs = { reached: 2, results: [{ status: 'refused' }, timed(1, 20), undefined, timed(1, 40)] };
    expect(compare(cases, ours, theirs)).toMatchObject({ ours: { schemas: 1, mean: 2 }, theirs: { mean: 20 } });
    expect(compare(cases, ours, theirs, true)).toMatchObject({ ours: { schemas: 1, mean: 4 }, theirs: { mean: 40 } });
  });
});
