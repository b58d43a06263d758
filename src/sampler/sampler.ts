/**
 * Picks the next token from logits, among those that a matcher allows.
 * A sparse mask costs as much as it has tokens. A dense one costs a copy and two SIMD passes, and nothing is sorted.
 */
import type { KernelFactory, Kernels } from '../../wasm/kernels.ts';
import { fastestKernels } from '../../wasm/load.ts';
import type { Matcher } from '../engine/index.ts';
import { blocksFor, kernelsFor, maskAndMax } from './buffers.ts';
import { Penalties } from './penalties.ts';
import { seededRandom } from './random.ts';
import { topIndices } from './top-k.ts';

/** They apply in this order: the penalty, the mask, temperature, `topK`, then `topP` and `minP` over what is left. */
export interface SamplerOptions {
  /** Divides the logits. 0 always takes the likeliest token. Default 1. */
  temperature?: number;
  /** Keeps only so many of the likeliest tokens. Default 0, which keeps all. */
  topK?: number;
  /** Keeps the fewest of the likeliest tokens whose probabilities add up to this. Default 1. */
  topP?: number;
  /** Keeps the tokens that have at least this share of the likeliest one's probability. Default 0. */
  minP?: number;
  /** Divides the positive logits of earlier tokens, and multiplies the negative ones. Default 1. */
  repetitionPenalty?: number;
  /** A whole number. The same seed and logits give the same tokens, with or without wasm. */
  seed?: number;
}

/** @internal */
export interface DrawOptions {
  /** Logits that stand in for those of some tokens. */
  edits?: ReadonlyMap<number, number>;
  /** `loadLogits` has put these logits in the shared buffer. */
  isLoaded?: boolean;
  /** What `matcher.allowedTokens()` gave, where it was asked before. */
  allowed?: Int32Array;
  /** The first random number, where it was taken before. */
  random?: number;
}

function check(name: string, value: unknown, isValid: boolean, expected: string): void {
  if (typeof value === 'number' && isValid) return;
  throw new RangeError(`${name} must be ${expected}, not ${typeof value === 'string' ? `"${value}"` : value}.`);
}

/** Loads only `source[at]` for each of `indices`, which must ascend if `source` is the kernels' own buffer. */
function gather(kernels: Kernels, source: Float32Array, indices: ArrayLike<number>, count: number): void {
  for (let i = 0; i < count; i++) kernels.values[i] = source[indices[i]];
  kernels.mask.fill(0xffffffff, 0, blocksFor(count));
}

/** The index at which the running total of weights passes `target`. Rounding never leads it to a weight of 0. */
function locate({ values, summary }: Kernels, blocks: number, target: number): number {
  let block = 0;
  let rest = target;
  for (; block < blocks - 1 && rest >= summary[block]; block++) rest -= summary[block];
  while (summary[block] === 0) block--;
  let at = 32 * block;
  for (; at < 32 * block + 31 && rest >= values[at]; at++) rest -= values[at];
  while (values[at] === 0) at--;
  return at;
}

export class Sampler {
  /** @internal Tests and the benchmark choose between wasm and its twin here. */
  kernelFactory: KernelFactory = fastestKernels;
  /** @internal */
  readonly temperature: number;
  /** @internal The next uniform number in [0, 1), for a runtime that samples on its own device. */
  readonly random: () => number;
  /** @internal */
  readonly isGreedy: boolean;
  readonly #minP: number;
  readonly #repetitionPenalty: number;
  readonly #drawn = new Set<number>();
  readonly #scale: number;
  readonly #topK: number;
  readonly #topP: number;

  constructor(options: SamplerOptions = {}) {
    const temperature = options.temperature ?? 1;
    const topK = options.topK ?? 0;
    const topP = options.topP ?? 1;
    const minP = options.minP ?? 0;
    const penalty = options.repetitionPenalty ?? 1;
    const seed = options.seed ?? Math.floor(Math.random() * 2 ** 53);
    check('temperature', temperature, temperature >= 0 && temperature < Infinity, 'a finite number, 0 or more');
    check('topK', topK, topK >= 0 && (Number.isInteger(topK) || topK === Infinity), 'a whole number, 0 or more');
    check('topP', topP, topP >= 0 && topP <= 1, 'a number from 0 to 1');
    check('minP', minP, minP >= 0 && minP <= 1, 'a number from 0 to 1');
    check('repetitionPenalty', penalty, penalty > 0 && penalty < Infinity, 'a finite number above 0');
    check('seed', seed, Number.isInteger(seed), 'a whole number');
    this.isGreedy = temperature === 0 || topK === 1 || topP === 0;
    // Kept inside float32's range, where neither 0 nor Infinity can meet the other in a product.
    this.#scale = Math.min(Math.max(Math.LOG2E / temperature, 1e-30), 1e30);
    this.#topK = topK || Infinity;
    this.#topP = topP;
    this.#minP = minP;
    this.#repetitionPenalty = penalty;
    this.temperature = temperature;
    this.random = seededRandom(seed);
  }

  /**
   * Returns an allowed token. It neither advances the matcher nor changes the logits, which may be wider or
   * narrower than the vocabulary. A token whose logit is NaN is never picked.
   * @param earlier The tokens that `repetitionPenalty` applies to. By default, those that this sampler has returned.
   */
  sample(logits: Float32Array, matcher?: Matcher, earlier: Iterable<number> = this.#drawn): number {
    if (this.#repetitionPenalty === 1) return this.draw(logits, matcher, {});
    checkLogits(logits);
    const token = this.draw(new Penalties({ repetition: this.#repetitionPenalty }, earlier).apply(logits), matcher, {});
    this.#drawn.add(token);
    return token;
  }

  /** @internal As `sample`, without the penalty. */
  draw(logits: Float32Array, matcher: Matcher | undefined, options: DrawOptions): number {
    checkLogits(logits);
    const size = matcher?.vocabulary.size ?? logits.length;
    const kernels = kernelsFor(size, this.kernelFactory);
    const { edits, isLoaded, random, allowed = matcher?.allowedTokens() } = options;
    let length = allowed?.length ?? Math.min(size, logits.length);
    if (allowed) {
      while (allowed[length - 1] >= logits.length) length--;
      gather(kernels, logits, allowed, length);
    } else {
      if (!isLoaded) kernels.values.set(logits.subarray(0, length));
      if (matcher) matcher.fillMask(kernels.mask.subarray(0, blocksFor(size)));
      else kernels.mask.fill(0xffffffff, 0, blocksFor(size));
    }
    for (const [token, logit] of edits ?? []) {
      kernels.values[allowed ? allowed.indexOf(token) : token] = logit;
      kernels.summary[token >>> 5] = Number.NaN;
    }
    let max = maskAndMax(kernels, length, isLoaded && !allowed);
    if (max === -Infinity) {
      if (!matcher) throw new RangeError('Every logit is NaN or -Infinity, so there is no token to sample.');
      max = levelAllowed(kernels, length, logits, allowed);
    }
    const index = this.#pick(kernels, length, max, random);
    return allowed ? allowed[index] : index;
  }

  #pick(kernels: Kernels, length: number, max: number, random: number | undefined): number {
    if (this.isGreedy) return kernels.values.indexOf(max, 32 * kernels.summary.indexOf(max));
    if (this.#topK >= length) return this.#drawWeighed(kernels, blocksFor(length), max, random);
    const top = topIndices(kernels, blocksFor(length), this.#topK);
    gather(kernels, kernels.values, top, top.length);
    maskAndMax(kernels, top.length);
    return top[this.#drawWeighed(kernels, blocksFor(top.length), max, random)];
  }

  /**
   * Top-p and min-p by rejection: a draw is inside the nucleus when the tokens ahead of it weigh less than the nucleus.
   * Otherwise the nucleus lies among those tokens, and the next draw is from them alone.
   */
  #drawWeighed(kernels: Kernels, blocks: number, max: number, first = this.random()): number {
    let total = kernels.weigh(blocks, max, this.#scale);
    const nucleus = this.#topP * total;
    for (let random = first; ; random = this.random()) {
      const index = locate(kernels, blocks, random * total);
      // The likeliest token weighs 1.
      const isHeavy = kernels.values[index] >= this.#minP;
      if (isHeavy && this.#topP === 1) return index;
      total = kernels.keepHeavier(blocks, index);
      if (isHeavy && total < nucleus) return index;
    }
  }
}

function checkLogits(logits: Float32Array): void {
  if (!logits?.[Symbol.toStringTag]?.startsWith('Float') || logits.length === 0) {
    throw new TypeError('Expected the logits of one position, as a Float32Array that is not empty.');
  }
}

/** When the model rules out all that the constraint allows, the constraint wins: those tokens become equally likely. */
function levelAllowed(kernels: Kernels, length: number, logits: Float32Array, allowed: Int32Array | undefined): number {
  kernels.values.fill(0, 0, length);
  const max = maskAndMax(kernels, length);
  if (max === -Infinity) {
    throw new RangeError(
      `The constraint allows no token among the model's ${logits.length} logits. Compile it with this model's vocabulary.`,
    );
  }
  for (let i = 0; i < length; i++) {
    if (kernels.values[i] === 0 && Number.isNaN(logits[allowed ? allowed[i] : i])) {
      throw new RangeError('The logits of the allowed tokens are NaN. The model may overflow: try a wider dtype.');
    }
  }
  return max;
}
