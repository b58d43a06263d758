/**
 * Picks a token from the likeliest few, the head, where that is sure to be the pick from all.
 *
 * Every token outside the head has at most the head's lowest logit. So a greedy pick is sure once an allowed token lies
 * above that. A draw is sure if it falls on the same token whether the allowed tokens outside weigh nothing or all that
 * they can, wherever they stand in the order of ids.
 */

import type { PickOptions, PickReview } from '../../generate/model.ts';

/** More than healing reads. */
const REVIEWED_TOKENS = 16;

export interface Head {
  /** Likeliest first. */
  tokens: number[];
  logits: number[];
  /** No token outside has a higher logit. -Infinity if there is none. */
  floor: number;
}

const isSet = (mask: Uint32Array, token: number) => ((mask[token >>> 5] >>> token) & 1) === 1;

function countBits(mask: Uint32Array): number {
  let count = 0;
  for (const word of mask) {
    const pairs = word - ((word >>> 1) & 0x55555555);
    const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
    count += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}

/** Undefined where the rest of the logits could change the pick. */
export function pickFromHead(head: Head, { mask, temperature, random, review }: PickOptions): number | undefined {
  const { tokens, logits, floor } = head;
  const allowed = [...tokens.keys()].filter((at) => isSet(mask, tokens[at]));
  const best = logits[allowed[0]];
  if (!(best > floor) || (review && !needsNoHealing(head, mask, best, review))) return undefined;

  let token: number | undefined;
  if (temperature === 0) {
    token = allowed.reduce((lowest, at) => (logits[at] === best ? Math.min(lowest, tokens[at]) : lowest), Infinity);
  } else {
    const weightOf = (logit: number) => Math.exp((logit - best) / temperature);
    const unseen = (countBits(mask) - allowed.length) * weightOf(floor);
    allowed.sort((a, b) => tokens[a] - tokens[b]);
    const at = drawIndex(
      allowed.map((each) => weightOf(logits[each])),
      unseen,
      random,
    );
    token = at === undefined ? undefined : tokens[allowed[at]];
  }
  return token === undefined || review?.accepts(token) === false ? undefined : token;
}

/** Whether every token near the best allowed one is allowed too, and is one that healing leaves as it is. */
function needsNoHealing({ tokens, logits, floor }: Head, mask: Uint32Array, best: number, review: PickReview): boolean {
  const least = best - review.marginLogits;
  const near = tokens.slice(0, REVIEWED_TOKENS).filter((_, at) => logits[at] >= least);
  if (near.length < REVIEWED_TOKENS && floor >= least) return false;
  return near.every((token) => isSet(mask, token) && review.accepts(token));
}

/** The weight on which `random` falls, if up to `unseen` more before or after it cannot move that. */
function drawIndex(weights: number[], unseen: number, random: number): number | undefined {
  const target = random * weights.reduce((sum, weight) => sum + weight, 0);
  let before = 0;
  for (const [at, weight] of weights.entries()) {
    const after = before + weight;
    if (target < after) {
      return before + (1 - random) * unseen <= target && target + random * unseen < after ? at : undefined;
    }
    before = after;
  }
  return undefined;
}
