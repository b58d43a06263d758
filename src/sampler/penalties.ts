/** Shifts the logits of earlier tokens and of chosen ones. It comes before the mask, so it cannot break a constraint. */

export interface PenaltyOptions {
  /** As in Transformers: a factor, for the tokens of the prompt and the output. */
  repetition?: number;
  /** As in OpenAI's API: subtracted from the output's tokens, once and for each use. */
  presence?: number;
  frequency?: number;
  bias?: readonly (readonly [token: number, shift: number])[];
}

export class Penalties {
  readonly #options: PenaltyOptions;
  /** How often the output has each earlier token: 0 for those of the prompt alone. */
  readonly #counts = new Map<number, number>();
  #shifted: Float32Array | undefined;

  constructor(options: PenaltyOptions, prompt: Iterable<number>) {
    this.#options = options;
    if ((options.repetition ?? 1) !== 1) for (const token of prompt) this.#counts.set(token, 0);
  }

  add(token: number): void {
    this.#counts.set(token, (this.#counts.get(token) ?? 0) + 1);
  }

  /** A shifted copy, which lasts until the next call. */
  apply(logits: Float32Array): Float32Array {
    const { repetition = 1, presence = 0, frequency = 0, bias = [] } = this.#options;
    if (this.#shifted?.length !== logits.length) this.#shifted = new Float32Array(logits.length);
    const shifted = this.#shifted;
    shifted.set(logits);
    for (const [token, shift] of bias) shifted[token] += shift;
    for (const [token, count] of this.#counts) {
      shifted[token] *= shifted[token] > 0 ? 1 / repetition : repetition;
      if (count) shifted[token] -= presence + frequency * count;
    }
    return shifted;
  }
}
