/**
 * Masking alone spreads a masked token's probability over whatever is allowed, so `e` may win where the model wanted
 * `",`. Healing gives it to the allowed token that says the same. It reads only the few likeliest tokens, and it
 * changes only the logits of allowed ones.
 */
import type { Kernels } from '../../../wasm/kernels.ts';
import { blocksFor, loadLogits, summariseLogits } from '../buffers.ts';
import { type LikelyToken, likelyTokens } from '../likely.ts';
import { canonicalToken } from './canonical.ts';
import { meantBy } from './meaning.ts';
import type { Place } from './place.ts';

/** How many of the likeliest tokens are read. */
const HEALED_TOKENS = 8;
/** Tokens under a hundredth as likely as the best usable one are left alone. */
export const MARGIN_LOGITS = /* @__PURE__ */ Math.log(100);
/** Takes a token out of the running, yet leaves it allowed. */
const DEMOTION = 40;

export interface Healing {
  /** Each token's probability goes to the likeliest of `to`. */
  moves: { from: number; to: number[]; isAllowed: boolean }[];
  /** Whitespace that would only put off a choice which the model does not want to make. */
  stalls: number[];
  /** The model's favourite, where that is allowed and canonical. */
  favourite?: number;
}

/** The tokens that healing reads, best first. With `loads`, it leaves the logits in the kernels' buffer. */
export function tokensToHeal(kernels: Kernels, logits: Float32Array, place: Place, loads = false): LikelyToken[] {
  const blocks = blocksFor(logits.length);
  const max = (loads ? loadLogits : summariseLogits)(kernels, logits);
  const near = likelyTokens(kernels, blocks, HEALED_TOKENS, Math.fround(max - MARGIN_LOGITS), logits);
  const isEnough = near.length === HEALED_TOKENS || (near.length > 0 && place.allows(near[0].token));
  return isEnough ? near : likelyTokens(kernels, blocks, HEALED_TOKENS, -Infinity, logits);
}

export function planHealing(place: Place, likely: readonly LikelyToken[], isGreedy: boolean): Healing {
  const healing: Healing = { moves: [], stalls: [] };
  let floor = -Infinity;
  for (const { token, logit } of likely) {
    if (logit <= floor || logit === Infinity) break;
    const isFavourite = token === likely[0].token;
    const isAllowed = place.allows(token);
    const meant = isAllowed ? [token] : meantBy(place, token);
    const to = meant.map((each) => (each === healing.favourite ? each : canonicalToken(place, each)));
    if (!to.length) {
      if (isFavourite) healing.stalls = stallsAt(place, token);
      continue;
    }
    floor = Math.max(floor, Math.fround(logit - MARGIN_LOGITS));
    if (to[0] !== token) healing.moves.push({ from: token, to, isAllowed });
    else if (isFavourite) {
      healing.favourite = token;
      if (isGreedy) break;
    }
  }
  return healing;
}

export const changesNothing = ({ moves, stalls }: Healing) => !moves.length && !stalls.length;

/** After a colon or a space, one space is as much as a model that wanted something else can mean. */
function stallsAt(place: Place, wanted: number): number[] {
  const { lookup, lastCharacter, matcher } = place;
  if (!/[\s:,[{]/.test(lastCharacter) || /^\s+$/.test(lookup.textOf(wanted))) return [];
  if (!place.allowsAny([' ', '\n', '\t'])) return [];
  const spared = /\s/.test(lastCharacter) ? -1 : lookup.find(' ');
  const mask = new Uint32Array(blocksFor(matcher.vocabulary.size));
  matcher.fillMask(mask);
  return lookup.whitespace.filter((token) => token !== spared && (mask[token >>> 5] >>> token) & 1);
}

/**
 * The logits that change, by token. A token at -Infinity was banned by someone, and stays so.
 * @param keepsFavourite No sum may overtake a favourite that needs no healing, as the draw may be greedy.
 */
export function healedLogits(healing: Healing, logits: Float32Array, keepsFavourite = false): Map<number, number> {
  const { moves, stalls, favourite } = healing;
  const edits = new Map<number, number>();
  for (const token of stalls) if (token < logits.length) edits.set(token, logits[token] - DEMOTION);
  const best = keepsFavourite && favourite !== undefined ? logits[favourite] : undefined;
  const ceiling = best === undefined ? Infinity : best - 1e-3 * (1 + Math.abs(best));
  for (const { from, to, isAllowed } of moves) {
    const target = to.reduce((a, b) => (logits[b] > logits[a] ? b : a));
    const own = edits.get(target) ?? logits[target];
    if (!(own > -Infinity)) continue;
    const sum = Math.max(own, logits[from]) + Math.log1p(Math.exp(-Math.abs(own - logits[from])));
    edits.set(target, target === favourite ? sum : Math.max(own, Math.min(sum, ceiling)));
    if (isAllowed) edits.set(from, logits[from] - DEMOTION);
  }
  return edits;
}
