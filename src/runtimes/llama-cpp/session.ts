/** One sequence of tokens on a llama.cpp context, which shows probabilities and no logits. */

import type { Vocabulary } from '../../../tokenizer/vocabulary.ts';
import type { ModelSession, PickOptions } from '../../generate/model.ts';
import { checkTokenRange } from '../feeding.ts';
import { commonLength, stableLength } from '../prefixes.ts';
import { type Head, pickFromHead } from './head.ts';
import type { LlamaContext, LlamaSequence } from './shapes.ts';
import type { Turns } from './turns.ts';

/** At temperature 1, a float32 probability is 0 from about 100 below the best logit, and a mask may leave only those. */
const FLATTENING = 8;
const LEAST_FLOAT32 = 2 ** -149;
const logitOf = (probability: number) => FLATTENING * Math.log(Math.max(probability, LEAST_FLOAT32));

/** How many tokens a head has. A draw needs more, to bound the weight of the rest. */
const HEAD_TOKENS = { greedy: 64, drawn: 1024 };
const ALL_TOKENS = 0;
/** A head that does not settle a step wastes a run of the model, so it is not tried while most fail. */
const MAX_MISS_RATE = 0.5;
const MISS_RATE_STEPS = 4;

export interface Host {
  context: LlamaContext;
  vocabulary: Vocabulary;
  turns: Turns;
  isDisposed: boolean;
}

export function createSession(host: Host): ModelSession {
  const session = new Session(host);
  const { isRecurrent, isHybrid } = host.context.model.fileInsights;
  return {
    reuse: (prompt) => session.reuse(prompt),
    step: (tokens) => session.step(tokens),
    // A pick may have to run its last token again, which a recurrent state cannot take back.
    pick: isRecurrent || isHybrid ? undefined : (tokens, options) => session.pick(tokens, options),
    reviewsPicks: true,
    dispose: () => session.dispose(),
  };
}

/** Cuts the sequence back to what it has in common with `tokens`, short of the last. Gives that length. */
async function rewind(sequence: LlamaSequence, tokens: readonly number[]): Promise<number> {
  const held = sequence.contextTokens;
  const start = Math.min(commonLength(tokens, held), tokens.length - 1);
  if (start < held.length) await sequence.eraseContextTokenRanges([{ start, end: held.length }]);
  return start;
}

/** The probabilities of the likeliest `count` tokens after `tokens`, likeliest first. */
async function predict(sequence: LlamaSequence, tokens: readonly number[], count: number) {
  const start = await rewind(sequence, tokens);
  const options = { temperature: FLATTENING, topK: count, topP: 1 };
  const outputs = await sequence.controlledEvaluate([
    ...tokens.slice(start, -1),
    [tokens[tokens.length - 1], { generateNext: { probabilities: true, options } }],
  ]);
  const probabilities = outputs.at(-1)?.next.probabilities;
  if (!probabilities?.size) throw new Error('llama.cpp gave no probabilities. Is this a model that generates text?');
  return probabilities;
}

class Session {
  private readonly host: Host;
  private tokens: readonly number[] = [];
  /** Where the next turn's prompt is likely to leave this one. 0 once that is passed. */
  private checkpointLength = 0;
  private missRate = 0;
  private logits: Float32Array | undefined;
  private isDisposed = false;

  constructor(host: Host) {
    this.host = host;
  }

  async reuse(prompt: readonly number[]): Promise<number> {
    if (this.tokens.length > 0) throw new Error('A session can reuse a cache only before its first step.');
    this.check(prompt);
    return this.host.turns.run(this, prompt, async (sequence) => {
      const usedBefore = sequence.tokenMeter.usedInputTokens;
      const length = await rewind(sequence, prompt);
      // A cache that cannot be cut back is rebuilt from a checkpoint. The caller feeds those tokens, as uncached.
      const cached = Math.max(0, length - (sequence.tokenMeter.usedInputTokens - usedBefore));
      this.tokens = prompt.slice(0, cached);
      if (sequence.needsCheckpoints) this.checkpointLength = stableLength(prompt, this.host.vocabulary.eosTokenIds);
      return cached;
    });
  }

  step(added: readonly number[]): Promise<Float32Array> {
    return this.append(added, async (sequence, tokens) => this.logitsOf(await predict(sequence, tokens, ALL_TOKENS)));
  }

  pick(added: readonly number[], options: PickOptions): Promise<number> {
    const count = options.temperature === 0 ? HEAD_TOKENS.greedy : HEAD_TOKENS.drawn;
    return this.append(added, async (sequence, tokens) => {
      let probabilities = await predict(sequence, tokens, this.missRate > MAX_MISS_RATE ? ALL_TOKENS : count);
      const settled = pickFromHead(this.headOf(probabilities, count), options);
      this.missRate += (Number(settled === undefined) - this.missRate) / MISS_RATE_STEPS;
      if (settled !== undefined) return settled;

      if (probabilities.size < this.host.vocabulary.size) probabilities = await predict(sequence, tokens, ALL_TOKENS);
      if (options.review) return options.review.choose(this.logitsOf(probabilities));
      const token = pickFromHead(this.headOf(probabilities, Infinity), options);
      if (token === undefined) throw new Error('The mask allows no token that has a probability.');
      return token;
    });
  }

  dispose(): void {
    this.isDisposed = true;
    this.host.turns.leave(this);
  }

  private check(tokens: readonly number[]): void {
    const { context, vocabulary, isDisposed } = this.host;
    if (isDisposed) throw new Error('This model has been disposed. Call fromLlama again to use its context.');
    if (this.isDisposed) throw new Error('This session has been disposed.');
    if (context.disposed) throw new Error('The llama.cpp context has been disposed.');
    if (tokens.length === 0) throw new RangeError('A step needs at least one token.');
    checkTokenRange(tokens, vocabulary.size);
    // node-llama-cpp keeps one cell free, and would silently drop the oldest tokens to do so.
    const length = this.tokens.length + tokens.length;
    if (length >= context.contextSize) {
      throw new RangeError(
        `The context is full: it holds ${context.contextSize} tokens, and these ${length} leave no room for another. ` +
          'Shorten the prompt, or make the context with a larger contextSize.',
      );
    }
  }

  private async append<Result>(
    added: readonly number[],
    job: (sequence: LlamaSequence, tokens: readonly number[]) => Promise<Result>,
  ): Promise<Result> {
    this.check(added);
    const tokens = this.tokens.concat(added);
    return this.host.turns.run(this, tokens, async (sequence) => {
      await this.takeCheckpoint(sequence, tokens);
      const result = await job(sequence, tokens);
      this.tokens = tokens;
      return result;
    });
  }

  private async takeCheckpoint(sequence: LlamaSequence, tokens: readonly number[]): Promise<void> {
    const length = Math.min(this.checkpointLength, tokens.length - 1);
    this.checkpointLength = 0;
    if (length === 0) return;
    const start = await rewind(sequence, tokens);
    if (start >= length) return;
    await sequence.controlledEvaluate(tokens.slice(start, length));
    await sequence.takeCheckpoint();
  }

  private headOf(probabilities: Map<number, number>, count: number): Head {
    const head: Head = { tokens: [], logits: [], floor: -Infinity };
    for (const [token, probability] of probabilities) {
      head.logits.push(logitOf(probability));
      if (head.tokens.push(token) === count) break;
    }
    if (head.tokens.length < this.host.vocabulary.size) head.floor = head.logits[head.logits.length - 1];
    return head;
  }

  /** The model's logits, less a constant. */
  private logitsOf(probabilities: Map<number, number>): Float32Array {
    this.logits ??= new Float32Array(this.host.vocabulary.size);
    const logits = this.logits.fill(-Infinity);
    probabilities.forEach((probability, token) => {
      logits[token] = logitOf(probability);
    });
    return logits;
  }
}
