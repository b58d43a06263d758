/** Token masks as bitsets: token `t` is bit `t & 31` of word `t >>> 5`. */
import type { Vocabulary } from '../../tokenizer/vocabulary.ts';

export const emptyMask = (vocabulary: Vocabulary): Uint32Array => new Uint32Array((vocabulary.size + 31) >>> 5);

export const allows = (mask: Uint32Array, token: number): boolean => ((mask[token >>> 5] >>> token) & 1) === 1;

export function allow(mask: Uint32Array, token: number): void {
  mask[token >>> 5] |= 1 << token;
}

export function tokensOf(mask: Uint32Array): number[] {
  const tokens: number[] = [];
  for (let at = 0; at < mask.length; at++) {
    for (let rest = mask[at] | 0; rest !== 0; rest &= rest - 1) tokens.push(32 * at + 31 - Math.clz32(rest & -rest));
  }
  return tokens;
}
