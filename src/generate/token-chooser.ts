/**
 * Chooses the tokens of one output: forced ones without the model, the others from its logits.
 *
 * A token is drawn as if there were no budget, and drawn again under the budget only if that refuses it.
 * So a budget that is never in the way changes nothing, and `closedEarly` means that the model was overruled.
 */

import type { Vocabulary } from '../../tokenizer/vocabulary.ts';
import type { Matcher } from '../engine/index.ts';
import type { ReaderState } from '../frames/output-reader.ts';
import type { Sampler } from '../sampler/index.ts';
import { type Score, scoreToken } from './confidence.ts';
import type { Plan } from './plan.ts';
import type { Sequence } from './sequence.ts';
import type { GenerateRequest } from './types.ts';

/** Reasoning without a limit of its own leaves this share of the spare tokens to the answer, up to a fixed number. */
const ANSWER_SHARE = 0.25;
const MAX_ANSWER_RESERVE = 1024;

export interface Choice {
  id: number;
  forced: boolean;
  score?: Score;
}

export class TokenChooser {
  /** Where the budget last overruled the model. */
  closedEarly: 'reasoning' | 'answer' | undefined;
  count = 0;
  isFinished = false;

  readonly #vocabulary: Vocabulary;
  readonly #plan: Plan;
  readonly #sampler: Sampler;
  readonly #jumps: boolean;
  readonly #needsLogits: boolean;
  readonly #unlimited: Matcher | undefined;
  readonly #limited: Matcher | undefined;
  /** Has a smaller budget, and counts only until the reasoning ends. */
  #whileReasoning: Matcher | undefined;
  #forced: number[] = [];
  #masks: Uint32Array[] | undefined;

  constructor(vocabulary: Vocabulary, plan: Plan, sampler: Sampler, request: GenerateRequest) {
    const { constraint, budget, outputFormat } = plan;
    this.#vocabulary = vocabulary;
    this.#plan = plan;
    this.#sampler = sampler;
    this.#jumps = request.jumpForward !== false;
    this.#needsLogits = plan.alternatives !== undefined || !!request.topK || (request.topP ?? 1) < 1;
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
    let matcher = unlimited;
    let advanced: Matcher | undefined;
    let logits: Float32Array | undefined;

    if (unlimited && limited && this.#jumps && !this.#forced.length)
      this.#forced = this.#findForced(unlimited, limited);
    let id = this.#forced.pop();
    const forced = id !== undefined;
    if (id === undefined) {
      const mask = sequence.canPick && !this.#needsLogits && this.#maskForPick(unlimited, limited);
      if (mask) {
        id = await sequence.pick({ mask, temperature: this.#sampler.temperature, random: this.#sampler.random() });
      } else {
        logits = await sequence.step();
        id = this.#sampler.sample(logits.subarray(0, this.#vocabulary.size), unlimited);
        if (!limited || limited.advance(id)) advanced = limited;
        else {
          this.closedEarly = isReasoning ? 'reasoning' : 'answer';
          matcher = limited;
          id = this.#sampler.sample(logits, limited);
        }
      }
    }

    let score: Score | undefined;
    if (alternatives !== undefined) {
      logits ??= await sequence.step();
      score = scoreToken(this.#vocabulary, logits, matcher && this.#mask(matcher, 0), id, alternatives);
    }
    const advance = (each: Matcher | undefined) => each === advanced || each?.advance(id);
    if (unlimited && !(advance(unlimited) && advance(this.#limited))) {
      throw new Error(`Token ${id} was chosen, which the mask did not allow.`);
    }
    if (!advance(this.#whileReasoning)) this.#whileReasoning = undefined;
    sequence.waiting.push(id);
    this.count++;
    this.isFinished = this.#vocabulary.eosTokenIds.includes(id);
    return { id, forced, score };
  }

  /** The tokens that need no model step, last first. */
  #findForced(unlimited: Matcher, limited: Matcher): number[] {
    const { eosTokenIds } = this.#vocabulary;
    let tokens = unlimited.forcedTokens();
    if (!tokens.length) {
      const allowed = unlimited.allowedTokens();
      if (allowed?.length === 1 || allowed?.every((token) => eosTokenIds.includes(token))) tokens = [allowed[0]];
    }
    return tokens.length ? tokens.slice(0, limited.validate(tokens)).reverse() : [];
  }

  /** A session cannot pick twice, so there is no mask for it while the budget narrows the choice. */
  #maskForPick(unlimited: Matcher | undefined, limited: Matcher | undefined): Uint32Array | undefined {
    const mask = this.#mask(unlimited, 0);
    return !limited || this.#mask(limited, 1).every((word, index) => word === mask[index]) ? mask : undefined;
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
