/** The caches of a model's ended sequences, within a bound, for later prompts that start in the same way. */

import { type CacheHistory, totalBytes } from './cache-history.ts';
import type { CacheTensor } from './cache-tensors.ts';
import { commonLength } from './prefixes.ts';

const DEFAULT_CACHE_BYTES = 2 ** 30;
const MAX_SEQUENCES = 8;

export function readCacheBytes(cacheBytes: number = DEFAULT_CACHE_BYTES): number {
  if (typeof cacheBytes === 'number' && cacheBytes >= 0) return cacheBytes;
  throw new RangeError(`cacheBytes must be a number of bytes, or 0 to keep nothing, not ${String(cacheBytes)}.`);
}

export class KeptCaches<Tensor extends CacheTensor> {
  readonly maxBytes: number;
  /** With the length of each one's prompt. The least recently used comes first. */
  private readonly histories = new Map<CacheHistory<Tensor>, number>();

  constructor(maxBytes: number) {
    this.maxBytes = maxBytes;
  }

  /** The history that covers most of the prompt, short of its last token, and the most tokens that any shares. */
  find(prompt: readonly number[]): { history?: CacheHistory<Tensor>; length: number; sharedLength: number } {
    let best: CacheHistory<Tensor> | undefined;
    let length = 0;
    let sharedLength = 0;
    for (const history of this.histories.keys()) {
      const shared = Math.min(commonLength(prompt, history.tokens), prompt.length - 1);
      const reachable = shared > 0 ? history.reachable(shared) : 0;
      sharedLength = Math.max(sharedLength, shared);
      if (reachable > 0 && reachable >= length) [best, length] = [history, reachable];
    }
    if (best) {
      const promptLength = this.histories.get(best) as number;
      this.histories.delete(best);
      this.histories.set(best, promptLength);
    }
    return { history: best, length, sharedLength };
  }

  /** Takes the history over. Of one that is too large, it keeps the start. */
  async keep(whole: CacheHistory<Tensor>, promptLength: number): Promise<void> {
    const history = await this.fitted(whole);
    if (!history) return;
    for (const [older, olderPromptLength] of this.histories) {
      // A conversation's next turn replaces its last.
      const needed = Math.min(olderPromptLength, older.tokens.length);
      if (commonLength(older.tokens, history.tokens) >= needed) this.evict(older);
    }
    this.histories.set(history, promptLength);
    for (const oldest of this.histories.keys()) {
      const bytes = totalBytes([...this.histories.keys()].flatMap(({ held }) => held));
      if (this.histories.size <= MAX_SEQUENCES && bytes <= this.maxBytes) break;
      this.evict(oldest);
    }
  }

  clear(): void {
    for (const history of this.histories.keys()) this.evict(history);
  }

  private async fitted(history: CacheHistory<Tensor>): Promise<CacheHistory<Tensor> | undefined> {
    history.shrinkTo(this.maxBytes);
    if (history.tokens.length > 0 && history.bytes <= this.maxBytes) return history;
    try {
      const length = Math.floor((history.tokens.length * this.maxBytes) / (history.bytes || 1));
      return length > 0 && !history.needsCheckpoints ? await history.branch(length) : undefined;
    } finally {
      history.dispose();
    }
  }

  private evict(history: CacheHistory<Tensor>): void {
    this.histories.delete(history);
    history.dispose();
  }
}
