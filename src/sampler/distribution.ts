/** One step's probabilities at temperature 1: one pass of exponentials, and then cheap sums over masks. */
import type { Kernels } from '../../wasm/kernels.ts';
import { blocksFor, kernelsFor, loadLogits, maskAndMax, trimMask } from './buffers.ts';
import { likelyTokens } from './likely.ts';

/** An infinite logit is clamped and NaN counts as lowest, so that every figure is a number. */
const clamped = (logit: number) => (logit > -LARGEST ? Math.min(logit, LARGEST) : -LARGEST);
const LARGEST = 2 ** 100;
/** Tokens this far below the best weigh under 4% together at 128k, so rough weights leave the total within 0.007%. */
const ROUGH_DEPTH_LOGITS = 15;
/** Allowed tokens that weigh less than this beside the best one are weighed again, on their own scale. */
const LEAST_EXACT_WEIGHT = 0.25;

/** Turns a logit into a log-probability. */
export interface Normaliser {
  max: number;
  logTotal: number;
}

/** It lives in the kernels' buffers, so it lasts only until something else uses them. */
export class Distribution {
  /** Among all tokens, or after `narrow` among the allowed ones. */
  normaliser: Normaliser;
  readonly #logits: Float32Array;
  readonly #kernels: Kernels;
  readonly #blocks: number;

  /** @param loadedMax What `loadLogits` gave, where the buffer is still as it left it. */
  constructor(logits: Float32Array, loadedMax?: number) {
    this.#logits = logits;
    this.#kernels = kernelsFor(logits.length);
    this.#blocks = blocksFor(logits.length);
    const max = loadedMax ?? loadLogits(this.#kernels, logits);
    this.normaliser = this.#weigh(max === clamped(max) ? max : this.#loadClamped(undefined));
  }

  logprob(token: number, { max, logTotal }: Normaliser): number {
    // Rounding must not lift a certain token above 0.
    return Math.min(0, clamped(this.#logits[token]) - max - logTotal);
  }

  /** The log-probability of the tokens that are in both masks. */
  logprobOfAll(mask: Uint32Array, other?: Uint32Array): number {
    const words = this.#setMask(mask);
    if (other) for (let word = 0; word < this.#blocks; word++) words[word] &= other[word];
    return Math.log(this.#kernels.sumAllowed(this.#blocks)) - this.normaliser.logTotal;
  }

  /** Makes the probabilities those among the allowed tokens, and says how many these are. */
  narrow(mask: Uint32Array): number {
    this.#setMask(mask);
    const count = this.#kernels.countAllowed(this.#blocks);
    const weight = this.#kernels.sumAllowed(this.#blocks);
    if (weight < LEAST_EXACT_WEIGHT) {
      const max = this.#loadMasked(mask);
      this.normaliser = this.#weigh(max === clamped(max) ? max : this.#loadClamped(mask));
    } else this.normaliser = { max: this.normaliser.max, logTotal: Math.log(weight) };
    return count;
  }

  /** The likeliest allowed tokens, best first. No sum can be asked for afterwards. */
  likeliest(mask: Uint32Array, count: number): number[] {
    const search = () => likelyTokens(this.#kernels, this.#blocks, count).map(({ token }) => token);
    this.#loadMasked(mask);
    const found = search();
    if (found.length >= Math.min(count, this.#kernels.countAllowed(this.#blocks))) return found;
    this.#loadClamped(mask);
    return search();
  }

  #weigh(max: number): Normaliser {
    return { max, logTotal: Math.log(this.#kernels.weigh(this.#blocks, max, Math.LOG2E, max - ROUGH_DEPTH_LOGITS)) };
  }

  #setMask(mask: Uint32Array | undefined): Uint32Array {
    const words = this.#kernels.mask;
    if (mask) words.set(mask.subarray(0, this.#blocks));
    else words.fill(0xffffffff, 0, this.#blocks);
    trimMask(this.#kernels, this.#logits.length);
    return words;
  }

  #loadMasked(mask: Uint32Array): number {
    this.#kernels.values.set(this.#logits);
    this.#setMask(mask);
    return maskAndMax(this.#kernels, this.#logits.length);
  }

  #loadClamped(mask: Uint32Array | undefined): number {
    const { values } = this.#kernels;
    const logits = this.#logits;
    for (let token = 0; token < logits.length; token++) values[token] = clamped(logits[token]);
    this.#setMask(mask);
    return maskAndMax(this.#kernels, logits.length);
  }
}
