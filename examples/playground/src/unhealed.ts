/** Follows an output with masks alone and the same random numbers, to tell which tokens healing changed. */

import { type Constraint, type GeneratedToken, type Matcher, Sampler } from 'tokenrail';
import type { RunRequest } from './protocol.ts';

export class Unhealed {
  readonly #sampler: Sampler;
  /** Without the budget, and with it. */
  readonly #matchers: Matcher[];
  readonly #masks: Uint32Array[];
  #isInStep = true;

  constructor(constraint: Constraint, { temperature, seed, maxTokens }: RunRequest) {
    this.#sampler = new Sampler({ temperature, seed });
    this.#matchers = [constraint.matcher(), constraint.matcher({ maxTokens })];
    this.#masks = this.#matchers.map(() => new Uint32Array(Math.ceil(constraint.vocabulary.size / 32)));
  }

  /** The token that masks alone would have given in this one's place, if that is another. */
  otherThan(token: GeneratedToken, logits: Float32Array): number | undefined {
    const [unlimited, limited] = this.#masks;
    for (const [index, matcher] of this.#matchers.entries()) matcher.fillMask(this.#masks[index]);
    // Once the budget narrows the mask, a change may be its doing.
    this.#isInStep &&= unlimited.every((word, index) => word === limited[index]);
    const drawn = this.#isInStep && !token.forced ? this.#sampler.sample(logits, this.#matchers[0]) : token.id;
    this.#isInStep &&= this.#matchers.every((matcher) => matcher.advance(token.id));
    return this.#isInStep && drawn !== token.id ? drawn : undefined;
  }
}
