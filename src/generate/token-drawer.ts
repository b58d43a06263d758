/** Draws one token from a step's logits: the penalties first, then healing, then the sampler under the mask. */

import type { Matcher } from '../engine/index.ts';
import { kernelsFor } from '../sampler/buffers.ts';
import { Distribution } from '../sampler/distribution.ts';
import { canonicalToken } from '../sampler/healing/canonical.ts';
import { changesNothing, healedLogits, MARGIN_LOGITS, planHealing, tokensToHeal } from '../sampler/healing/healing.ts';
import { admitHealable } from '../sampler/healing/heirs.ts';
import { Place } from '../sampler/healing/place.ts';
import type { Sampler } from '../sampler/index.ts';

import { Penalties } from '../sampler/penalties.ts';
import type { Plan } from './plan.ts';
import type { Sequence } from './sequence.ts';

export class TokenDrawer {
  readonly sampler: Sampler;
  readonly heals: boolean;
  /** The request asks for more than a session's `pick` can do. */
  readonly needsLogits: boolean;

  lastToken: number | undefined;

  readonly #penalties: Penalties | undefined;
  /** The largest logit, where the last draw left the model's own logits in the kernels' buffer. */
  #loadedMax: number | undefined;
  #logits: Float32Array = new Float32Array(0);

  constructor({ sampler, request, penalties, prompt, constraint, alternatives }: Plan) {
    const { topK, topP, minP, healing } = request;
    this.sampler = sampler;
    this.heals = !!constraint && healing !== false;
    this.needsLogits = alternatives !== undefined || !!(penalties || topK || minP) || (topP ?? 1) < 1;
    this.#penalties = penalties && new Penalties(penalties, prompt);
  }

  /** Hears of each token of the output, forced ones too. */
  add(token: number): void {
    this.lastToken = token;
    this.#penalties?.add(token);
  }

  /** Has the session choose, from a mask that the budget does not narrow. */
  async pick(sequence: Sequence, matcher: Matcher | undefined, mask: Uint32Array): Promise<number> {
    const place = matcher && this.heals ? new Place(matcher, this.lastToken) : undefined;
    const heirs = place && admitHealable(place, mask);
    const picked = await sequence.pick({ mask, temperature: this.sampler.temperature, random: this.sampler.random() });
    const token = heirs?.get(picked) ?? picked;
    return place?.allows(token) ? canonicalToken(place, token) : token;
  }

  /** How near to the best allowed token a masked one must come for healing to matter. */
  get marginLogits(): number {
    return !this.heals ? -Infinity : this.sampler.isGreedy ? 0 : MARGIN_LOGITS;
  }

  /** Whether healing leaves an allowed token as it is. */
  keeps(matcher: Matcher, token: number): boolean {
    const place = new Place(matcher, this.lastToken);
    return !this.heals || !place.allows(token) || canonicalToken(place, token) === token;
  }

  draw(own: Float32Array, matcher: Matcher | undefined, random?: number): number {
    const { sampler } = this;
    const logits = this.#penalties?.apply(own) ?? own;
    this.#logits = logits;

    this.#loadedMax = undefined;
    if (!matcher || !this.heals) return sampler.draw(logits, matcher, { random });

    const place = new Place(matcher, this.lastToken);
    // A draw among few tokens reads only those. A greedy one mostly needs no mask at all.
    const allowed = sampler.isGreedy ? undefined : matcher.allowedTokens();
    const likely = tokensToHeal(kernelsFor(matcher.vocabulary.size), logits, place, !allowed);
    const healing = planHealing(place, likely, sampler.isGreedy);
    if (sampler.isGreedy && healing.favourite !== undefined) {
      if (logits === own) this.#loadedMax = likely[0].logit;
      return healing.favourite;
    }
    const edits = changesNothing(healing) ? undefined : healedLogits(healing, logits);
    return sampler.draw(logits, matcher, { edits, isLoaded: !allowed, allowed, random });
  }

  /** From the same logits, under a narrower mask. A `",` that the budget refuses still means that the string ends. */
  drawAgain(matcher: Matcher): number {
    this.#loadedMax = undefined;
    const logits = this.#logits;
    if (!this.heals) return this.sampler.draw(logits, matcher, {});
    const place = new Place(matcher, this.lastToken);
    const likely = tokensToHeal(kernelsFor(matcher.vocabulary.size), logits, place);
    const edits = healedLogits(planHealing(place, likely, this.sampler.isGreedy), logits);
    return this.sampler.draw(logits, matcher, { edits });
  }

  /** The model's own probabilities. After a draw, no `await` may come before this. */
  distributionOf(logits: Float32Array): Distribution {
    const loadedMax = this.#loadedMax;
    this.#loadedMax = undefined;
    return new Distribution(logits, loadedMax);
  }
}
