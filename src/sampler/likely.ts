/** The few likeliest tokens of a step, found from the blocks' largest logits, so that few blocks are read. */
import type { Kernels } from '../../wasm/kernels.ts';

export interface LikelyToken {
  token: number;
  logit: number;
}

/** At most `count` of the values above `floor`, best first, after `findMax` or `maskAndMax`. Lower ids win ties. */
export function likelyTokens(
  kernels: Kernels,
  blocks: number,
  count: number,
  floor = -Infinity,
  values = kernels.values,
): LikelyToken[] {
  const likely: LikelyToken[] = [];
  let least = floor;
  for (let block = -1; ; ) {
    block = kernels.nextBlock(blocks, block + 1, least);
    if (block === blocks) return likely;
    for (let token = 32 * block, end = Math.min(token + 32, values.length); token < end; token++) {
      const logit = values[token];
      if (!(logit > least)) continue;
      let place = Math.min(likely.length, count - 1);
      for (; place > 0 && likely[place - 1].logit < logit; place--) likely[place] = likely[place - 1];
      likely[place] = { token, logit };
      if (likely.length === count) least = likely[count - 1].logit;
    }
  }
}
