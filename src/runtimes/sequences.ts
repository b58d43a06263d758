/** The sessions of one decoder whose cache is tensors that we hold: how they are fed, and what they leave behind. */

import type { ModelSession, PickOptions } from '../generate/model.ts';
import { CacheHistory } from './cache-history.ts';
import { type Cache, type CacheLayout, type CacheTensor, SharedTensors } from './cache-tensors.ts';
import { checkTokenRange, chunkLength } from './feeding.ts';
import { KeptCaches } from './kept-caches.ts';
import { stableLength } from './prefixes.ts';
import type { SerialJobs } from './serial-jobs.ts';

/** A checkpoint inside a prompt costs one more run, which a prompt shorter than this seldom earns back. */
const LONG_PROMPT_TOKENS = 96;
/** About how many tokens of a prompt cost as much as one token in a run of its own. */
const LONE_TOKEN_COST = 4;

export interface Decoder<Tensor> extends CacheLayout<Tensor> {
  /** The number of logits. */
  width: number;
  /** The most tokens in a sequence's first run and in each later one, where the graph decides that. */
  firstRun?: number;
  cachedRun?: number;
  /** The config's `sliding_window`. Most exports keep every token all the same, which only a run can tell. */
  windowLength?: number;
  /** Runs `tokens` after `past`, whose cache this is. It neither changes nor frees that cache. */
  run(
    tokens: readonly number[],
    past: readonly number[],
    cache: Cache<Tensor>,
  ): Promise<{ logits: Tensor; cache: Cache<Tensor> }>;
  read(logits: Tensor): Float32Array | Promise<Float32Array>;
  pick?(logits: Tensor, options: PickOptions): Promise<number>;
}

interface Sequence<Tensor extends CacheTensor> {
  history: CacheHistory<Tensor>;
  /** Set by `reuse`. A session that takes nothing from the kept caches leaves nothing there. */
  prompt?: { length: number; likelyForks: number[] };
}

/** A model that is dropped without a word must not keep its GPU buffers. */
const abandoned = /* @__PURE__ */ new FinalizationRegistry<{ clear(): void }>((kept) => kept.clear());

export class Sequences<Tensor extends CacheTensor> {
  private readonly decoder: Decoder<Tensor>;
  private readonly queue: SerialJobs;
  private readonly eosTokenIds: readonly number[];
  private readonly tensors: SharedTensors<Tensor>;
  private readonly kept: KeptCaches<Tensor>;
  private readonly open = new Set<Sequence<Tensor>>();
  /** The length from which the cache may not be cut back: 0 for a recurrent state, Infinity for plain attention. */
  private uncutFrom: number;
  private isClosed = false;

  constructor(decoder: Decoder<Tensor>, queue: SerialJobs, eosTokenIds: readonly number[], cacheBytes: number) {
    this.decoder = decoder;
    this.queue = queue;
    this.eosTokenIds = eosTokenIds;
    this.tensors = new SharedTensors(decoder);
    this.kept = new KeptCaches(decoder.slots.length > 0 ? cacheBytes : 0);
    const isRecurrent = decoder.slots.some((slot) => decoder.tokenAxis(slot) === undefined);
    this.uncutFrom = isRecurrent ? 0 : (decoder.windowLength ?? Infinity);
    abandoned.register(this, this.kept);
  }

  createSession(): ModelSession {
    const { read, pick } = this.decoder;
    const sequence: Sequence<Tensor> = { history: new CacheHistory(this.tensors) };
    this.open.add(sequence);
    const inTurn = <Result>(job: () => Promise<Result>) =>
      this.queue.run(async () => {
        if (this.isClosed) throw new Error('This model has been disposed. Load it again to use it.');
        if (!this.open.has(sequence)) throw new Error('This session has been disposed.');
        return job();
      });
    return {
      reuse: (prompt) => inTurn(() => this.reuse(sequence, prompt)),
      step: (tokens) => inTurn(() => this.step(sequence, tokens, read)),
      pick: pick && ((tokens, options) => inTurn(() => this.step(sequence, tokens, (logits) => pick(logits, options)))),
      reviewsPicks: true,
      dispose: () => this.queue.run(() => this.end(sequence)),
    };
  }

  clearKept(): Promise<void> {
    return this.queue.run(async () => this.kept.clear());
  }

  /** Frees every cache and refuses later steps. Call it from a job of the queue. */
  close(): void {
    this.isClosed = true;
    for (const { history } of this.open) history.dispose();
    this.open.clear();
    this.kept.clear();
  }

  private async reuse(sequence: Sequence<Tensor>, prompt: readonly number[]): Promise<number> {
    if (sequence.history.tokens.length > 0) throw new Error('A session can reuse a cache only before its first step.');
    if (this.kept.maxBytes === 0) return 0;
    const { history, length, sharedLength } = this.kept.find(prompt);
    const { firstRun, cachedRun } = this.decoder;
    const slowsAfterCache = cachedRun === 1 && firstRun !== 1;
    const earnsForks = !slowsAfterCache && (sharedLength > 0 || prompt.length >= LONG_PROMPT_TOKENS);
    // Where this prompt left an earlier one, as after a system prompt, the next is likely to leave it too.
    const forks = sharedLength - length >= LONG_PROMPT_TOKENS / 4 ? [sharedLength] : [];
    const likelyForks = earnsForks ? [...forks, stableLength(prompt, this.eosTokenIds)] : [];
    sequence.prompt = { length: prompt.length, likelyForks };
    if (!history || (slowsAfterCache && (prompt.length - length) * LONE_TOKEN_COST > prompt.length)) return 0;
    sequence.history = await history.branch(length);
    return length;
  }

  private async step<Result>(
    sequence: Sequence<Tensor>,
    tokens: readonly number[],
    use: (logits: Tensor) => Result | Promise<Result>,
  ): Promise<Result> {
    if (tokens.length === 0) throw new RangeError('A step needs at least one token.');
    checkTokenRange(tokens, this.decoder.width);
    const { history } = sequence;
    for (let fed = 0; ; ) {
      const chunk = tokens.slice(fed, fed + this.longestRun(sequence));
      const { logits, cache } = await this.decoder.run(chunk, history.tokens, history.cache);
      fed += chunk.length;
      try {
        history.append(chunk, cache, !!sequence.prompt);
        this.takeCheckpoint(sequence);
        if (fed === tokens.length) return await use(logits);
      } finally {
        this.decoder.free(logits);
      }
    }
  }

  private longestRun({ history, prompt }: Sequence<Tensor>): number {
    const { slots, cachedRun, firstRun, width } = this.decoder;
    if (slots.length === 0) return Infinity;
    const past = history.tokens.length;
    const forks = prompt && prompt.length >= this.uncutFrom ? prompt.likelyForks.filter((each) => each > past) : [];
    return Math.min((past === 0 ? firstRun : cachedRun) ?? chunkLength(width), Math.min(...forks) - past);
  }

  private takeCheckpoint({ history, prompt }: Sequence<Tensor>): void {
    const { length } = history.tokens;
    const { needsCheckpoints } = history;
    if (needsCheckpoints) this.uncutFrom = Math.min(this.uncutFrom, length);
    else if (length > this.uncutFrom) this.uncutFrom = Infinity;
    if (!prompt || !needsCheckpoints) return;
    if (length >= prompt.length || prompt.likelyForks.includes(length)) history.checkpoint(length <= prompt.length);
    history.shrinkTo(this.kept.maxBytes);
  }

  private async end(sequence: Sequence<Tensor>): Promise<void> {
    if (!this.open.delete(sequence)) return;
    if (sequence.prompt) await this.kept.keep(sequence.history, sequence.prompt.length);
    else sequence.history.dispose();
  }
}
