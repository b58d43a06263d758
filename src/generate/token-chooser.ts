/**
 * Chooses the tokens of one output: forced ones without the model, the others from its logits.
 *
 * A token is drawn as if there were no budget, and drawn again under the budget only if that refuses it.
 * So a budget that is never in the way changes nothing, and `closedEarly` means that the model was overruled.
 */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { Matcher } from '../engine/index.ts';
import type { ReaderState } from '../frames/output-reader.ts';
import { Place } from '../sampler/healing/place.ts';
import type { PickOptions } from './model.ts';
import type { Plan } from './plan.ts';
import { type Score, scoreToken } from './result/confidence.ts';
import type { Sequence } from './sequence.ts';
import { TokenDrawer } from './token-drawer.ts';

/** Reasoning without a limit of its own leaves this share of the spare tokens to the answer, up to a fixed number. */
const ANSWER_SHARE = 0.25;
const MAX_ANSWER_RESERVE = 1024;

export interface Choice {
  id: number;
  forced: boolean;
  /** The token that the model wanted here, where the budget refused it outside the reasoning. */
  refused?: number;
  score?: Score;
}

export class TokenChooser {
  /** Where the budget last overruled the model. */
  closedEarly: 'reasoning' | 'answer' | undefined;
  count = 0;
  isFinished = false;

  readonly #vocabulary: Vocabulary;
  readonly #plan: Plan;
  readonly #drawer: TokenDrawer;
  readonly #jumps: boolean;

  readonly #unlimited: Matcher | undefined;
  readonly #limited: Matcher | undefined;
  /** Has a smaller budget, and counts only until the reasoning ends. */
  #whileReasoning: Matcher | undefined;
  #forced: number[] = [];
  #masks: Uint32Array[] | undefined;

  constructor(vocabulary: Vocabulary, plan: Plan) {
    const { constraint, budget, outputFormat, request } = plan;
    this.#vocabulary = vocabulary;
    this.#plan = plan;
    this.#drawer = new TokenDrawer(plan);
    this.#jumps = request.jumpForward !== false;

    this.#unlimited = constraint?.matcher();
    this.#limited = constraint?.matcher({ maxTokens: budget });
    if (constraint && outputFormat.reasoning && outputFormat.reasoning.maxTokens === undefined) {
      const reserve = Math.min(Math.floor((budget - constraint.minTokens) * ANSWER_SHARE), MAX_ANSWER_RESERVE);
      this.#whileReasoning = constraint.matcher({ maxTokens: budget - reserve });
    }
  }

  /** Whether the next token is known without the model. */
  get hasForcedToken(): boolean {
    return this.#forced.length > 0;
  }

  async next(sequence: Sequence, state: ReaderState): Promise<Choice> {
    const { alternatives } = this.#plan;
    const unlimited = this.#unlimited;
    const isReasoning = state === 'reasoning';
    if (!isReasoning && state !== 'start') this.#whileReasoning = undefined;
    const limited = (isReasoning && this.#whileReasoning) || this.#limited;
    // The engine keeps what it builds, so the draw finds the mask ready.
    const prepareMask = unlimited && (() => void this.#mask(unlimited, 1));
    let advanced: Matcher | undefined;
    let refused: number | undefined;
    let logits: Float32Array | undefined;
    const draw = (from: Float32Array, random?: number): number => {
      const wanted = this.#drawer.draw(from.subarray(0, this.#vocabulary.size), unlimited, random);
      if (!limited || limited.advance(wanted)) {
        advanced = limited;
        return wanted;
      }
      this.closedEarly = isReasoning ? 'reasoning' : 'answer';
      refused = wanted;
      return this.#drawer.drawAgain(limited);
    };

    if (unlimited && limited && this.#jumps && !this.#forced.length)
      this.#forced = this.#findForced(unlimited, limited);
    let id = this.#forced.pop();
    const forced = id !== undefined;
    if (id === undefined) {
      const mayPick = sequence.canPick && !this.#drawer.needsLogits;
      if (mayPick && unlimited && sequence.reviewsPicks) {
        id = await sequence.pick(this.#reviewedPick(unlimited, limited, draw), prepareMask);
      } else if (mayPick && !this.#isNarrowed(limited)) {
        // A session cannot pick twice, as the budget may need.
        id = await this.#drawer.pick(sequence, unlimited, this.#mask(unlimited, 0));
      } else {
        logits = await sequence.step(prepareMask);
        id = draw(logits);
      }
    }

    let score: Score | undefined;
    if (alternatives !== undefined) {
      logits ??= await sequence.step(prepareMask);
      const mask = this.#mask(refused === undefined ? unlimited : limited, 0);
      const distribution = this.#drawer.distributionOf(logits.subarray(0, this.#vocabulary.size));
      score = scoreToken(this.#vocabulary, distribution, mask, [this.#drawer.lastToken, id], alternatives);
    }
    const advance = (each: Matcher | undefined) => each === advanced || each?.advance(id);
    if (unlimited && !(advance(unlimited) && advance(this.#limited))) {
      throw new Error(`Token ${id} was chosen, which the mask did not allow.`);
    }
    if (!advance(this.#whileReasoning)) this.#whileReasoning = undefined;
    sequence.waiting.push(id);
    this.#drawer.add(id);
    this.count++;
    this.isFinished = this.#vocabulary.eosTokenIds.includes(id);
    return { id, forced, score, refused: isReasoning ? undefined : refused };
  }

  /** The tokens that need no model step, last first. */
  #findForced(unlimited: Matcher, limited: Matcher): number[] {
    const { eosTokenIds } = this.#vocabulary;
    let tokens = unlimited.forcedTokens();
    // Building the mask is left for when the model runs, wherever there is plainly a choice.
    if (!tokens.length && !new Place(unlimited, undefined).offersChoice) {
      const allowed = unlimited.allowedTokens();
      if (allowed?.length === 1 || allowed?.every((token) => eosTokenIds.includes(token))) tokens = [allowed[0]];
    }
    return tokens.length ? tokens.slice(0, limited.validate(tokens)).reverse() : [];
  }

  /** The mask is read late, so that it can be built while the model runs. */
  #reviewedPick(
    unlimited: Matcher,
    limited: Matcher | undefined,
    draw: (logits: Float32Array, random: number) => number,
  ): PickOptions {
    const drawer = this.#drawer;
    const random = drawer.sampler.random();
    const fillMask = () => this.#mask(unlimited, 0);
    return {
      get mask() {
        return fillMask();
      },
      temperature: drawer.sampler.temperature,
      random,
      review: {
        marginLogits: drawer.marginLogits,
        accepts: (token) => drawer.keeps(unlimited, token) && limited?.validate([token]) !== 0,
        choose: (logits) => draw(logits, random),
      },
    };
  }

  /** Whether the budget masks a token that the constraint allows. */
  #isNarrowed(limited: Matcher | undefined): boolean {
    if (!limited) return false;
    const mask = this.#mask(this.#unlimited, 0);
    return this.#mask(limited, 1).some((word, index) => word !== mask[index]);
  }

  #mask(matcher: Matcher | undefined, slot: number): Uint32Array {
    const { size } = this.#vocabulary;
    this.#masks ??= [0, 1].map(() => new Uint32Array(Math.ceil(size / 32)));
    const mask = this.#masks[slot];
    if (matcher) matcher.fillMask(mask);
    else mask.fill(-1)[mask.length - 1] >>>= -size & 31;
    return mask;
  }
}
