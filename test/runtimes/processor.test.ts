/** Cases that the demo model cannot bring about, with the processor called as Transformers.js calls it. */

import { describe, expect, it } from 'vitest';
import { Compiler } from '../../src/engine/index.ts';
import { type LogitsProcessor, logitsProcessor } from '../../src/runtimes/transformers/index.ts';
import { Vocabulary } from '../../tokenizer/vocabulary.ts';

const [A, B, C, EOS, OTHER_EOS] = [0, 1, 2, 3, 4];
const compiler = new Compiler(Vocabulary.fromBytes(['a', 'b', 'c', null, null], { eosTokenIds: [EOS, OTHER_EOS] }));
const constraint = compiler.compile({ choice: ['a', 'bc'] });
const PADDED_WIDTH = 40;

function allowedAfter(processor: LogitsProcessor, rows: (number | bigint)[][], logit = 0): number[][] {
  const data = new Float32Array(rows.length * PADDED_WIDTH).fill(logit);
  processor(rows, { data, dims: [rows.length, PADDED_WIDTH] });
  return rows.map((_, row) =>
    [...Array(PADDED_WIDTH).keys()].filter((id) => data[row * PADDED_WIDTH + id] > -Infinity),
  );
}

describe('logitsProcessor', () => {
  it('masks padding, allows every EOS, and keeps a finished row on EOS even when that is banned', () => {
    const processor = logitsProcessor(constraint);
    const row = [9n];
    expect(allowedAfter(processor, [row])).toEqual([[A, B]]);
    row.push(BigInt(A));
    expect(allowedAfter(processor, [row])).toEqual([[EOS, OTHER_EOS]]);
    row.push(BigInt(OTHER_EOS));
    expect(allowedAfter(processor, [row], -Infinity)).toEqual([[EOS]]);
  });

  it('follows rows that are copied and reordered', () => {
    const processor = logitsProcessor(constraint);
    allowedAfter(processor, [[8], [9]]);
    expect(
      allowedAfter(processor, [
        [9, B],
        [8, A],
        [9, A],
      ]),
    ).toEqual([[C], [EOS, OTHER_EOS], [EOS, OTHER_EOS]]);
    expect(
      allowedAfter(processor, [
        [8, A, EOS],
        [9, B, C],
      ]),
    ).toEqual([
      [EOS, OTHER_EOS],
      [EOS, OTHER_EOS],
    ]);
  });

  it("takes an earlier call's whole output as a new prompt", () => {
    const processor = logitsProcessor(constraint);
    const row = [9n];
    allowedAfter(processor, [row]);
    row.push(BigInt(B));
    expect(allowedAfter(processor, [[...row]])).toEqual([[A, B]]);
  });

  it('runs the processors in its list first', () => {
    const processor = logitsProcessor(constraint);
    processor.push((_: unknown, { data }: { data: Float32Array }) => void data.fill(-Infinity, A, A + 1));
    expect(allowedAfter(processor, [[9]])).toEqual([[B]]);
    expect([...processor]).toHaveLength(2);
  });

  it('refuses NaN logits and raw float16', () => {
    expect(() => allowedAfter(logitsProcessor(constraint), [[9]], Number.NaN)).toThrow('No token is left');
    expect(() => logitsProcessor(constraint)([[9]], { data: new Uint16Array(5), dims: [1, 5] })).toThrow('raw');
  });

  it('refuses at once what cannot work', () => {
    expect(() => logitsProcessor(constraint, { maxTokens: 1 })).toThrow(expect.objectContaining({ code: 'limit' }));
    expect(() => logitsProcessor({ regex: 'a' })).toThrow('needs a tokenizer');
    expect(() => logitsProcessor({ type: 'text' }, { compiler })).toThrow('no constraint');
  });
});
