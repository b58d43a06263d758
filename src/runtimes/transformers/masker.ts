/** Masks the logits of each row that Transformers.js hands a processor, in the calling conventions of 2, 3 and 4. */

import type { Constraint, Matcher } from '../../engine/index.ts';
import { kernelsFor } from '../../sampler/buffers.ts';
import { healedLogits, planHealing, tokensToHeal } from '../../sampler/healing/healing.ts';
import { Place } from '../../sampler/healing/place.ts';
import { BranchingRows, GrowingRows, type History, refusedToken } from './rows.ts';
import type { Tensor } from './shapes.ts';

const isPossible = (logit: number) => logit > Number.NEGATIVE_INFINITY;

let words = new Uint32Array(0);

/** Reads only allowed logits, and almost always just the first. */
function hasPossibleToken(matcher: Matcher, logits: Float32Array): boolean {
  const length = (matcher.vocabulary.size + 31) >>> 5;
  if (words.length !== length) words = new Uint32Array(length);
  matcher.fillMask(words);
  for (let word = 0; word < length; word++) {
    for (let bits = words[word]; bits !== 0; bits &= bits - 1) {
      if (isPossible(logits[32 * word + 31 - Math.clz32(bits & -bits)])) return true;
    }
  }
  return false;
}

function heal(place: Place, logits: Float32Array): void {
  const { size } = place.matcher.vocabulary;
  const likely = tokensToHeal(kernelsFor(size), logits.subarray(0, size), place);
  for (const [token, logit] of healedLogits(planHealing(place, likely, false), logits, true)) logits[token] = logit;
}

export class Masker {
  private readonly constraint: Constraint;
  private readonly maxTokens: number | undefined;
  private readonly heals: boolean;
  private readonly growing = new GrowingRows();
  private readonly branching = new BranchingRows();
  /** The last row masked. Later processors change its logits in place, so it shows what they did. */
  private last: { matcher: Matcher; logits: Float32Array } | undefined;

  constructor(constraint: Constraint, maxTokens: number | undefined, heals: boolean) {
    this.heals = heals;
    this.constraint = constraint;
    this.maxTokens = maxTokens;
  }

  /** Version 2 passes one row and its logits. Later versions pass the whole batch. */
  mask(inputIds: History | readonly History[], { data, dims, type }: Tensor): void {
    const histories = (typeof inputIds[0] === 'object' ? inputIds : [inputIds]) as readonly History[];
    const all = data as Float32Array;
    const width = dims[dims.length - 1];
    if (all instanceof Uint16Array) {
      throw new TypeError(
        `These logits are raw ${type} bits, which Transformers.js would sample as integers. ` +
          'Use version 4, another dtype, or fromTransformers.',
      );
    }
    if (all.length !== histories.length * width) {
      throw new RangeError(`Got logits of shape [${dims}] for ${histories.length} sequences: each needs one row.`);
    }
    // Every row is found before any is added, or a prompt could pass for the continuation of its neighbour.
    const matchers = histories.map((history) => this.growing.advance(history) ?? this.continued(history));
    histories.forEach((history, index) => {
      const matcher = matchers[index] ?? this.started(history);
      const row = all.subarray(index * width, (index + 1) * width);
      const logits = row instanceof Float32Array ? row : new Float32Array(row);
      const lastToken = matchers[index] && Number(history[history.length - 1]);
      if (this.heals && !matcher.isFinished) heal(new Place(matcher, lastToken), logits);
      this.maskRow(matcher, logits);
      if (logits !== row) row.set(logits);
    });
  }

  private continued(history: History): Matcher | undefined {
    // Beam search expands masked tokens too, with a score of -Infinity. Such a beam never wins, and cannot be told
    // from a second call with a longer prompt, so it starts afresh. Only a later processor's doing is an error.
    const matcher = this.branching.advance(history, (parent, token) => {
      const logits = this.last?.matcher === parent ? this.last.logits : undefined;
      if (logits && (isPossible(logits[token]) || !logits.some(isPossible))) throw refusedToken(token);
    });
    if (matcher) this.growing.add(history, matcher);
    return matcher;
  }

  private started(history: History): Matcher {
    const matcher = this.constraint.matcher({ maxTokens: this.maxTokens });
    this.growing.add(history, matcher);
    this.branching.add(history, matcher);
    return matcher;
  }

  private maskRow(matcher: Matcher, logits: Float32Array): void {
    matcher.applyMask(logits);
    this.last = { matcher, logits };
    if (hasPossibleToken(matcher, logits)) return;

    const eos = this.constraint.vocabulary.eosTokenIds.find((token) => token < logits.length);
    if (matcher.isFinished && eos !== undefined) {
      // A finished row stays on EOS until the batch ends, whatever `no_repeat_ngram_size` thinks of that.
      logits[eos] = 0;
      return;
    }
    throw new Error(
      'No token is left: every token that the constraint allows has a logit of -Infinity or NaN. Remove the option ' +
        'that bans them, such as min_new_tokens, no_repeat_ngram_size, bad_words_ids or suppress_tokens, and check ' +
        "that the constraint was compiled for this model's tokenizer.",
    );
  }
}
